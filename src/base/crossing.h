/* Where two curves cross. */
#pragma once

#include "base/curve.h"

#define SFS_MAX_CROSSINGS 8

/* Writes the parameters on `a`, in rising order, of the points that it shares with `b`, ends
 * included, and returns their number. They are as exact as the angle of crossing allows. A mere
 * touch may be reported or not, and curves that run together report none. Meant for cutting: the
 * middle of each part of `a` then tells on which side of `b` the whole part lies. */
size_t sfs_crossings(const sfs_curve *a, const sfs_curve *b, double s[SFS_MAX_CROSSINGS]);
