#include "base/cholesky.h"

#include <math.h>

bool sfs_cholesky(double *matrix, int order, int stride)
{
    for (int i = 0; i < order; i++) {
        double *row = matrix + i * stride;
        for (int j = 0; j <= i; j++) {
            const double *other = matrix + j * stride;
            double rest = row[j];
            for (int k = 0; k < j; k++)
                rest -= row[k] * other[k];
            if (j == i && !(rest > 1e-13 * row[i]))
                return false;
            row[j] = j == i ? sqrt(rest) : rest / other[j];
        }
    }
    return true;
}

void sfs_cholesky_whiten(const double *factor, int order, int stride, double *v)
{
    for (int i = 0; i < order; i++) {
        for (int k = 0; k < i; k++)
            v[i] -= factor[i * stride + k] * v[k];
        v[i] /= factor[i * stride + i];
    }
}

void sfs_cholesky_solve(const double *factor, int order, int stride, double *v)
{
    sfs_cholesky_whiten(factor, order, stride, v);
    for (int i = order - 1; i >= 0; i--) {
        for (int k = i + 1; k < order; k++)
            v[i] -= factor[k * stride + i] * v[k];
        v[i] /= factor[i * stride + i];
    }
}
