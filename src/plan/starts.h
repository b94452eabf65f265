/* Starting values before perturbation: the ensemble's centre, or the rows of its file. */
#pragma once

#include "base/team.h"
#include "input/input.h"

typedef struct {
    const larmor_input *input;
    int64_t particles;
    int64_t file_rows;
    bool hdf5;
} starts;

/* Counts the particles, and checks the whole file if there is one. Collective. */
larmor_status starts_open(starts *s, const larmor_input *input, const team *ranks,
                          larmor_error *error);

larmor_status starts_read(const starts *s, share own, double *positions, double *velocities,
                          larmor_error *error);
