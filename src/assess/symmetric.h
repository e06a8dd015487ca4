/* Covariances and normal equations, as values. base/cholesky.h says what the operations do. */
#pragma once

#include "base/cholesky.h"

#define SFS_MAX_ORDER 24

typedef struct sfs_symmetric {
    int order;
    double at[SFS_MAX_ORDER][SFS_MAX_ORDER]; /* the lower triangle */
} sfs_symmetric;

/* Adds weight v v^T. */
static inline void sfs_symmetric_add(sfs_symmetric *matrix, const double *v, double weight)
{
    for (int i = 0; i < matrix->order; i++)
        for (int j = 0; j <= i; j++)
            matrix->at[i][j] += weight * v[i] * v[j];
}

static inline bool sfs_symmetric_factor(sfs_symmetric *matrix)
{
    return sfs_cholesky((double *)matrix->at, matrix->order, SFS_MAX_ORDER);
}

static inline void sfs_symmetric_whiten(const sfs_symmetric *factor, double *v)
{
    sfs_cholesky_whiten((const double *)factor->at, factor->order, SFS_MAX_ORDER, v);
}

static inline void sfs_symmetric_solve(const sfs_symmetric *factor, double *v)
{
    sfs_cholesky_solve((const double *)factor->at, factor->order, SFS_MAX_ORDER, v);
}
