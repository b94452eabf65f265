/* Starts that are given by formulas, or by an energy and a pitch. */
#pragma once

#include "devices/surface.h"
#include "field/field.h"
#include "particles/draw.h"

typedef struct {
    const larmor_input *input;
    bool by_energy, in_electronvolts; /* the second says how the energy was given */
    evaluator position, density,
        motion; /* the last gives v, or the energy, the pitch and B or the direction */
    gsl_rng *stream;
    const device *device; /* these three for surface() */
    evaluator flux;
    surface_bounds *bounds;
} source;

/* Call source_free even if it fails. */
larmor_status source_create(source *s, const field *f, const larmor_input *input, bool by_energy,
                            larmor_error *error);
void source_free(source *s);

/* Refuses a density that is no chance, or that keeps almost nothing. */
larmor_status source_try_density(const source *s, larmor_error *error);

/* Arrays for the starts of some particles. */
typedef struct {
    double *positions, *velocities;
    double *gammas;     /* unused unless the run is relativistic */
    double *parameters; /* as many each as the input has */
    double *weights;    /* NULL unless the particles have any */
} start_arrays;

/* The arrays from a particle on. */
start_arrays start_arrays_from(start_arrays all, const larmor_input *input, int64_t first);

/* For the input's current point. With a file, the arrays come with its values: in place of a
 * velocity the energy, the pitch and the gyrophase, of which the last two may be NaN. A gamma is
 * NaN where it follows from the velocity. Of the parameters it sets the draws. */
larmor_status source_draw(const source *s, index_range own, start_arrays to, larmor_error *error);
