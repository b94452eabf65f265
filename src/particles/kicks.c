#include "particles/kicks.h"

#include "model/builder.h"

#include <string.h>

static void kick(const block *b)
{
    kernel_run(b->kernel, PHASE_KICK);
    kernel_run(b->kernel, PHASE_KICKED);
}

int64_t kick_block(const block *b, int64_t taken)
{
    const column *due = b->particles->layout->kick_clock;
    for (; due; kick(b)) {
        double steps = 0x1p62;
        for (int lane = 0; lane < b->count; lane++) {
            const double own = *block_cell(b, due, 0, lane) - (double)block_step(b, lane, taken);
            steps = own < steps ? own : steps;
        }
        if (steps > 0)
            return (int64_t)steps;
        block_set_clocks(b, taken);
    }
    return INT64_MAX;
}

/* As kick_is_due has it. */
static bool has_reached(double clock, double elapsed, double due_clock, double due_elapsed)
{
    return clock > due_clock || (clock == due_clock && elapsed >= due_elapsed);
}

bool lane_awaits_kick(const block *b, int lane)
{
    const layout *l = b->particles->layout;
    return l->kick_clock &&
           has_reached(*block_cell(b, l->clock, 0, lane), *block_cell(b, l->elapsed, 0, lane),
                       *block_cell(b, l->kick_clock, 0, lane),
                       *block_cell(b, l->kick_elapsed, 0, lane));
}

bool particle_awaits_kick(const particle_set *s, int64_t member)
{
    const layout *l = s->layout;
    return l->kick_clock && has_reached(particles_column(s, l->clock)[member],
                                        particles_column(s, l->elapsed)[member],
                                        particles_column(s, l->kick_clock)[member],
                                        particles_column(s, l->kick_elapsed)[member]);
}

void kick_stored(const kernel *k, particle_set *s, particle_test which)
{
    block b = {.kernel = k, .particles = s};
    const size_t bytes = (size_t)k->code.variable_count * (size_t)k->width * sizeof *k->frame;
    memcpy(k->saved, k->frame, bytes);
    for (int64_t next = 0; block_fill_with(&b, &next, LARMOR_ALIVE, which);) {
        block_load(&b, false);
        kick(&b);
        block_save(&b);
    }
    memcpy(k->frame, k->saved, bytes);
}
