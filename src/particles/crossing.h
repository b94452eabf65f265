/* Finding where tracked particles take the formula of `section` upward through 0. */
#pragma once

#include "particles/block.h"
#include "particles/observables.h"
#include "scheme/reference.h"

typedef struct {
    event reached, left; /* the side to which a crossing leads, in the order of the run */
    evaluator value;
    batch screen; /* whether a step may cross, for a whole block */
    double h;
    bool straight; /* steps are chords */
} crossing_finder;

/* Call crossing_finder_free even if it fails. */
larmor_status crossing_finder_create(crossing_finder *c, const field *f, const larmor_input *input,
                                     const method_traits *traits, larmor_error *error);
void crossing_finder_free(crossing_finder *c);

/* Whether one of the block's particles has room for more crossings. Such a block must go a step at
 * a time: crossings_begin after loading it, and crossings_look after each step has been observed
 * and its fates are settled. */
bool crossings_wanted(const block *b);
void crossings_begin(const crossing_finder *c, const block *b, int64_t step);
void crossings_look(const crossing_finder *c, const block *b, int64_t step);

/* The reference method shows its substeps instead. */
typedef struct {
    const crossing_finder *finder;
    particle_set *particle_set;
    int64_t member;
} crosser;

onlooker crossings_onlooker(crosser *who);
bool crossings_have_room(const particle_set *s, int64_t member);
