/* How far a curve stays within one patch of a field. */
#pragma once

#include "base/isa.h"
#include "field/field.h"

/* A patch is taken to reach this far past its gates, so that a curve that runs along a seam stays
 * in it, and what is left of a curve starts clear of it. */
#define SFS_GATE_SLACK 1e-10

/* Narrows `stay` to the stretch round `s` that lies in the patch. False if the gates vary too much
 * along the curve to tell: try its halves. */
typedef bool sfs_stay_kernel(const sfs_field *field, double t, const sfs_patch *patch,
                             const sfs_curve *curve, double s, sfs_range *stay);

SFS_DECLARE_KERNEL(sfs_stay_kernel, sfs_stay);
