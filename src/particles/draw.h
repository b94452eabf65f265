/* Random perturbations that depend on the seed and the particle's number alone. */
#pragma once

#include <gsl/gsl_rng.h>

#include "base/partition.h"
#include "input/input.h"

const char *generator_name(int row);

/* Starts the stream of a block of particles. A draw from it is normal, or else between -1 and 1. */
void draw_seed(gsl_rng *stream, uint64_t seed, int64_t block);
double draw_one(gsl_rng *stream, bool gaussian);

/* How many streams the input's generator has, if they are few and it draws; otherwise 0. */
int draw_few_streams(const larmor_input *input);

/* Adds them to the positions and velocities of some particles. */
larmor_status draw_perturbations(const larmor_input *input, index_range own, double *positions,
                                 double *velocities, larmor_error *error);

/* A few of GSL's generators have fewer streams than seeds. The first refuses one if the ensemble
 * would hold the same draws twice, and the second warns of any. */
larmor_status draw_refuse_repeats(const larmor_input *input, int64_t particles,
                                  larmor_error *error);
void draw_warn(const larmor_input *input, buffer *warnings);
