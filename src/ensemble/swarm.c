#include "ensemble/swarm.h"

#include <string.h>

void swarm_lay_out(swarm *s, pool *memory, int64_t count)
{
    double n = (double)count;
    s->count = count;
    s->position = pool_take(memory, 3 * n, sizeof *s->position);
    s->velocity = pool_take(memory, 3 * n, sizeof *s->velocity);
    s->carry = pool_take(memory, 3 * n, sizeof *s->carry);
    for (int q = 0; q < INVARIANT_COUNT; q++) {
        s->invariant[q] = pool_take(memory, n, sizeof *s->invariant[q]);
        s->origin[q] = pool_take(memory, n, sizeof *s->origin[q]);
        s->error[q] = pool_take(memory, n, sizeof *s->error[q]);
        s->window[q] = pool_take(memory, n, sizeof *s->window[q]);
    }
    s->fate = pool_take(memory, n, sizeof *s->fate);
    s->end_step = pool_take(memory, n, sizeof *s->end_step);
}

bool swarm_create(swarm *s, pool *memory, int64_t count)
{
    *memory = (pool){0};
    swarm_lay_out(s, memory, count);
    if (!pool_allocate(memory))
        return false;
    swarm_lay_out(s, memory, count);
    memset(s->fate, FATE_UNSTARTED, (size_t)count);
    return true;
}
