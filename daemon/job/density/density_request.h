/* What `respin density` was asked for (docs/density.md). */
#ifndef JOB_DENSITY_DENSITY_REQUEST_H
#define JOB_DENSITY_DENSITY_REQUEST_H

#include "setup/setup.h"
#include "spin/spin_axes.h"

/* Without edges there is one bin, which holds everything. */
typedef struct {
    size_t edge_count;
    double *edges;
} density_binning;

typedef struct {
    size_t pdg_count;
    int *pdgs; /* of the chosen particles, in the order that results list them */
    spin_convention convention;
    bool average;
    density_binning mass, cos_theta;
} density_request;

/* After models_load_production(). The result lives in the setup's memory. */
int density_request_read(density_request *out, job_setup *setup, const job_request *request,
                         rs_error *err);

/* "frame", "basis", "beam" and "axes", as results state them. */
json_t *density_request_conventions(const density_request *request);

static inline size_t density_bin_count(const density_binning *binning)
{
    return binning->edge_count ? binning->edge_count - 1 : 1;
}

/* A bin holds its lower edge, and the last one its upper edge too. False if `value` is in none. */
bool density_find_bin(const density_binning *binning, double value, size_t *bin);

#endif
