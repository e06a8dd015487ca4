/* The search for the parameters whose expected statistics are a photograph's. */
#pragma once

#include "assess/fit.h"
#include "assess/fit_texture.h"

/* Tries the request's laws and inks. Needs fit->bits; sets `best`, the ranges and `misfit`. */
bool sfs_fit_search(const sfs_fit_request *request, const sfs_texture *texture, sfs_fit *fit,
                    sfs_job *job, sfs_error *err);
