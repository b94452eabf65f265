/* Starts that are given by formulas, or by an energy and a pitch. */
#pragma once

#include "field/field.h"
#include "particles/draw.h"

typedef struct {
    const larmor_input *input;
    bool by_energy;
    evaluator position, density, motion; /* the last gives v, or the energy, the pitch and B */
    gsl_rng *stream;
} source;

/* Call source_free even if it fails. */
larmor_status source_create(source *s, const field *f, const larmor_input *input, bool by_energy,
                            larmor_error *error);
void source_free(source *s);

/* Refuses a density that is no chance, or that keeps almost nothing. */
larmor_status source_try_density(const source *s, larmor_error *error);

/* With a file, the arrays come with its values: in place of a velocity the energy, the pitch and
 * the gyrophase, of which the last two may be NaN. `gammas` is NULL unless the run is relativistic,
 * and gets NaN where gamma follows from the velocity. */
larmor_status source_draw(const source *s, index_range own, double *positions, double *velocities,
                          double *gammas, larmor_error *error);
