#include "ensemble/mover.h"

#include "ensemble/block.h"
#include "integrator/recipe.h"

larmor_status mover_create(mover *m, const method *chosen, const field *f,
                           const larmor_input *input, int64_t particles, larmor_error *error)
{
    *m = (mover){.method = chosen, .blowup_radius = input->blowup_radius};
    TRY(method_check(chosen, f, input, error));
    TRY(recipe_build(chosen, f, input, &m->start.code, &m->step.code, error));
    if (!chosen->scheme)
        TRY(reference_create(&m->reference, f, input->step, input->tolerance, error));
    TRY(kernel_open(&m->start, particles, error));
    return kernel_open(&m->step, particles, error);
}

void mover_free(mover *m)
{
    kernel_close(&m->start);
    kernel_close(&m->step);
    reference_free(m->reference);
    m->reference = NULL;
}

void mover_compile(mover *m, const team *ranks, int64_t particles, double steps, interruption stop,
                   buffer *notes)
{
    larmor_error why;
    if (!m->reference &&
        kernel_compile(&m->step, ranks, particles, steps, stop, &why) != LARMOR_OK &&
        notes->length == 0)
        buffer_print(notes, "%s\n", why.message);
}

void mover_describe(const mover *m, buffer *to)
{
    if (m->reference)
        buffer_print(to, "GSL rk8pd, interpreted");
    else
        kernel_describe(&m->step, to);
}

double mover_step_seconds(const mover *m, int64_t particles, double B)
{
    return m->reference ? (double)particles * reference_step_seconds(m->reference, B)
                        : kernel_step_seconds(&m->step, particles, m->step.compiled != NULL);
}

void mover_start(const mover *m, swarm *s, const double *positions, const double *velocities)
{
    block b = {.kernel = &m->start, .swarm = s, .blowup_radius = m->blowup_radius};
    for (int64_t next = 0; block_fill(&b, &next, FATE_UNSTARTED);) {
        block_load_start(&b, positions, velocities);
        for (int lane = 0; m->reference && lane < b.count; lane++)
            b.verdict[lane] = reference_start(m->reference, positions + 3 * b.member[lane]);
        kernel_advance(b.kernel, (leg){.steps = 1, .until_probe = 2});
        block_settle(&b, 0, true);
    }
}

/* The kernel's own step then changes nothing, and only observes. */
static void take_reference_step(reference_solver *solver, block *b)
{
    for (int lane = 0; lane < b->count; lane++) {
        if (b->member[lane] == NOBODY)
            continue;
        double state[6]; /* VAR_X and VAR_D, which is the velocity */
        for (int k = 0; k < 6; k++)
            state[k] = kernel_variable(b->kernel, VAR_X + k)[lane];
        b->verdict[lane] = reference_step(solver, state, state + 3);
        for (int k = 0; k < 6; k++)
            kernel_variable(b->kernel, VAR_X + k)[lane] = state[k];
    }
}

void mover_advance(const mover *m, swarm *s, stretch way)
{
    block b = {.kernel = &m->step, .swarm = s, .blowup_radius = m->blowup_radius};
    for (int64_t next = 0; way.from < way.to && block_fill(&b, &next, LARMOR_ALIVE);) {
        block_load(&b, way.windows_empty);
        for (int64_t step = way.from; b.living > 0;) {
            if (m->reference)
                take_reference_step(m->reference, &b);
            step += kernel_advance(b.kernel,
                                   (leg){.steps = m->reference ? 1 : way.to - step,
                                         .until_probe = way.probe_every - step % way.probe_every,
                                         .probe_every = way.probe_every});
            block_settle(&b, step, step == way.to);
        }
    }
}
