/* Starting values: the ensemble's centre or the rows of its file, and their perturbations. */
#pragma once

#include "base/comm.h"
#include "base/partition.h"
#include "particles/centring.h"
#include "particles/source.h"

typedef struct {
    const larmor_input *input;
    int64_t particles;
    int64_t file_rows;
    bool hdf5;
    bool in_electronvolts;
    bool by_energy;   /* the file has energies in place of velocities */
    bool by_formulas; /* and not by a centre or a file with spreads */
    source formulas;  /* its stream is NULL unless it is needed, for that or for measured draws */
    bool has_weights; /* by the key or by the file */
    evaluator weight;
    centring centring; /* if the positions are guiding centres */
    buffer source,
        remarks; /* on rank 0: where the values stand in the file, and what is left out */
} starts;

/* Counts the particles, and checks the whole file if there is one. Collective. */
larmor_status starts_open(starts *s, const larmor_input *input, const field *f,
                          const communicator *ranks, larmor_error *error);

void starts_free(starts *s);

/* A line on what was read from a file, if anything was. */
void starts_describe(const starts *s, buffer *to);

/* The perturbed starts of some runs of particles at the input's current point, one run after the
 * other. The runs must be in ascending order. */
larmor_status starts_read(const starts *s, const index_range *runs, int run_count, start_arrays to,
                          larmor_error *error);

/* Whether they may differ from point to point. */
bool starts_vary(const starts *s);

/* Sets the parameters that are scanned. */
void starts_set_point(const larmor_input *input, start_arrays to, int64_t count);

/* How many particles an input has, from its file if need be. */
larmor_status starts_count(const larmor_input *input, int64_t *particles, larmor_error *error);

/* Real starts from all over the ensemble. Any leading part of them is spread out too. */
enum { SAMPLE_SIZE = 256 };
typedef struct {
    int64_t count;
    double positions[3 * SAMPLE_SIZE], velocities[3 * SAMPLE_SIZE], gammas[SAMPLE_SIZE],
        parameters[SAMPLE_SIZE * MAX_PARAMETERS];
} sample;

/* Collective. */
larmor_status starts_sample(const starts *s, const communicator *ranks, sample *chosen,
                            larmor_error *error);
