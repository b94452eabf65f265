/* One method's particles on one rank. A particle that has ended keeps the values of its last step.
 */
#pragma once

#include "base/memory.h"
#include "larmor.h"

enum { ENERGY, MOMENT, INVARIANT_COUNT };
enum { FATE_COUNT = LARMOR_LOST + 1, FATE_UNSTARTED = FATE_COUNT };

/* A particle's probed errors since the last row. */
typedef struct {
    double sum, min, max;
} window;

typedef struct {
    int64_t count;
    double *position, *velocity; /* three a particle */
    double *carry;               /* three a particle: what the method needs for its next step */
    double *invariant[INVARIANT_COUNT], *origin[INVARIANT_COUNT]; /* now, and at step 0 */
    double *error[INVARIANT_COUNT];                               /* their difference */
    window *window[INVARIANT_COUNT]; /* meaningless while there has been no probe */
    uint8_t *fate;
    int64_t *end_step;
} swarm;

void swarm_lay_out(swarm *s, pool *memory, int64_t count);

/* Unstarted particles in a pool of their own, which the caller frees. */
bool swarm_create(swarm *s, pool *memory, int64_t count);
