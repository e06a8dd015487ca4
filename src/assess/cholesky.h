/* Small symmetric positive definite systems. Only the lower triangle is read. */
#pragma once

#include <stdbool.h>

#define SFS_MAX_ORDER 24

typedef struct sfs_symmetric {
    int order;
    double at[SFS_MAX_ORDER][SFS_MAX_ORDER];
} sfs_symmetric;

/* Adds weight v v^T. */
void sfs_symmetric_add(sfs_symmetric *matrix, const double *v, double weight);

/* Replaces the matrix by L, where it was L L^T. False if it is singular, or nearly so. */
bool sfs_cholesky(sfs_symmetric *matrix);

/* Replace v by L^-1 v, and by (L L^T)^-1 v. */
void sfs_cholesky_whiten(const sfs_symmetric *factor, double *v);
void sfs_cholesky_solve(const sfs_symmetric *factor, double *v);
