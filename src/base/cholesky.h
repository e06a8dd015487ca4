/* Small symmetric positive definite systems. A matrix has `order` rows, `stride` doubles apart, of
 * which only the lower triangle is read. */
#pragma once

#include <stdbool.h>

/* Replaces the matrix by L, where it was L L^T. False if it is singular, or nearly so. */
bool sfs_cholesky(double *matrix, int order, int stride);

/* Replace v by L^-1 v, and by (L L^T)^-1 v. */
void sfs_cholesky_whiten(const double *factor, int order, int stride, double *v);
void sfs_cholesky_solve(const double *factor, int order, int stride, double *v);
