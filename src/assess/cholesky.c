#include "assess/cholesky.h"

#include <math.h>

void sfs_symmetric_add(sfs_symmetric *matrix, const double *v, double weight)
{
    for (int i = 0; i < matrix->order; i++)
        for (int j = 0; j <= i; j++)
            matrix->at[i][j] += weight * v[i] * v[j];
}

bool sfs_cholesky(sfs_symmetric *matrix)
{
    for (int i = 0; i < matrix->order; i++) {
        for (int j = 0; j <= i; j++) {
            double rest = matrix->at[i][j];
            for (int k = 0; k < j; k++)
                rest -= matrix->at[i][k] * matrix->at[j][k];
            if (j == i && !(rest > 1e-13 * matrix->at[i][i]))
                return false;
            matrix->at[i][j] = j == i ? sqrt(rest) : rest / matrix->at[j][j];
        }
    }
    return true;
}

void sfs_cholesky_whiten(const sfs_symmetric *factor, double *v)
{
    for (int i = 0; i < factor->order; i++) {
        for (int k = 0; k < i; k++)
            v[i] -= factor->at[i][k] * v[k];
        v[i] /= factor->at[i][i];
    }
}

void sfs_cholesky_solve(const sfs_symmetric *factor, double *v)
{
    sfs_cholesky_whiten(factor, v);
    for (int i = factor->order - 1; i >= 0; i--) {
        for (int k = i + 1; k < factor->order; k++)
            v[i] -= factor->at[k][i] * v[k];
        v[i] /= factor->at[i][i];
    }
}
