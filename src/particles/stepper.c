#include "particles/stepper.h"

#include <math.h>

#include "base/hash.h"
#include "particles/fate.h"
#include "particles/watch.h"

larmor_status stepper_create(stepper *m, const method *chosen, const field *f,
                             const larmor_input *input, watching watch, int64_t particles,
                             larmor_error *error)
{
    *m = (stepper){.method = chosen,
                   .h = input_signed_step(input),
                   .speed_of_light = input->speed_of_light,
                   .blowup_radius = input->blowup_radius};
    TRY(assemble(chosen, f, input, watch, &m->layout, &m->start.code, &m->step.code, error));
    TRY(event_create(&m->wall, f->wall, 0, error));
    expr size = expr_constant(f->graph, 0);
    for (int i = 0; i < 3; i++) {
        size = expr_add(size, expr_add(expr_abs(f->B.c[i]), expr_abs(f->E.c[i])));
        size = m->layout.traits.uses_A1 ? expr_add(size, expr_abs(f->A1.c[i])) : size;
    }
    TRY(evaluator_create(&m->field_size, POINT_SIZE, &size, 1, error));
    if (m->layout.traits.adaptive)
        TRY(reference_create(&m->reference, f, &m->wall, input, error));
    TRY(kernel_open(&m->start, &m->layout.columns, particles, error));
    return kernel_open(&m->step, &m->layout.columns, particles, error);
}

larmor_status stepper_add_measures(stepper *m, const field *f, const larmor_input *input,
                                   larmor_error *error)
{
    TRY(observables_create(&m->observables, f, input, &m->layout.traits, error));
    return input_has(input, KEY_SECTION)
               ? crossing_finder_create(&m->crossings, f, input, &m->layout.traits, error)
               : LARMOR_OK;
}

void stepper_free(stepper *m)
{
    kernel_close(&m->start);
    kernel_close(&m->step);
    buffer_free(&m->layout.warnings);
    event_free(&m->wall);
    observables_free(&m->observables);
    crossing_finder_free(&m->crossings);
    evaluator_free(&m->field_size);
    reference_free(m->reference);
    m->reference = NULL;
}

typedef struct {
    const stepper *stepper;
    starting_values sample;
} kernel_check;

/* Goes through every section, and past the end of a block. */
static uint64_t run_trial(void *context)
{
    const kernel_check *t = context;
    particle_set s;
    pool memory;
    int64_t count = t->sample.count <= MAX_BLOCK ? t->sample.count : MAX_BLOCK + 1;
    if (!particles_create(&s, &memory, &t->stepper->layout.columns, count))
        return (uint64_t)t->stepper->step.width + (t->stepper->step.compiled != NULL);
    stepper_start(t->stepper, &s, t->sample, 0);
    stepper_advance(t->stepper, &s, (stride){.to = 5, .probe_every = 3, .windows_empty = true});
    uint64_t hash =
        hash_bytes(hash_bytes(0, s.largest, sizeof s.largest), memory.base, (size_t)memory.bytes);
    pool_free(&memory);
    return hash;
}

void stepper_compile(stepper *m, const communicator *ranks, workload work, starting_values sample,
                     interruption stop, buffer *notes)
{
    larmor_error why;
    kernel_trial check = {run_trial, &(kernel_check){m, sample}};
    const larmor_status status =
        m->reference ? reference_compile(m->reference, ranks, work.steps * (double)work.particles,
                                         sample.positions, stop, &why)
                     : kernel_compile(&m->step, ranks, work, check, stop, &why);
    if (status != LARMOR_OK && notes->length == 0)
        buffer_print(notes, "%s\n", why.message);
}

void stepper_describe(const stepper *m, buffer *to)
{
    if (m->reference)
        buffer_print(to, "GSL rk8pd, %s",
                     reference_is_compiled(m->reference) ? "compiled" : "interpreted");
    else
        kernel_describe(&m->step, to);
}

double stepper_step_seconds(const stepper *m, int64_t particles, double B)
{
    return m->reference ? (double)particles * reference_step_seconds(m->reference, B)
                        : kernel_step_seconds(&m->step, particles, m->step.compiled != NULL);
}

/* Near c the difference loses its digits, unless the squares are exact. */
double gamma_from_velocity(const double v[3], double c)
{
    long double gap = c * c, errors = fma(c, c, -c * c);
    for (int k = 0; k < 3; k++) {
        gap -= v[k] * v[k];
        errors -= fma(v[k], v[k], -v[k] * v[k]);
    }
    return c / sqrt((double)(gap + errors));
}

static void load_given(const stepper *m, block *b, starting_values given, int64_t step)
{
    const layout *plan = &m->layout;
    block_gather(b, plan->given_x, given.positions, 3);
    block_gather(b, plan->given_v, given.velocities, 3);
    for (int lane = 0; plan->given_step && lane < b->kernel->width; lane++)
        *block_cell(b, plan->given_step, lane) = (double)step;
    for (int lane = 0; plan->given_gamma && lane < b->kernel->width; lane++) {
        const int64_t i = b->member[lane < b->count ? lane : 0];
        *block_cell(b, plan->given_gamma, lane) =
            given.gammas ? given.gammas[i]
                         : gamma_from_velocity(given.velocities + 3 * i, m->speed_of_light);
    }
    for (int lane = 0; m->reference && lane < b->count; lane++)
        b->end[lane] = reference_start(m->reference, given.positions + 3 * b->member[lane],
                                       (double)step * m->h);
}

void stepper_start(const stepper *m, particle_set *s, starting_values given, int64_t step)
{
    block b = {.kernel = &m->start, .particle_set = s};
    for (int64_t next = 0; block_fill(&b, &next, FATE_UNSTARTED);) {
        load_given(m, &b, given, step);
        bool alarm;
        kernel_advance(b.kernel, 1, &alarm);
        alarm |= !kernel_run(b.kernel, PHASE_OBSERVE);
        kernel_run(b.kernel, PHASE_COMPARE);
        if (alarm || m->reference)
            fates_settle(m, &b, 0);
        block_store(&b, 0, true);
    }
}

static bool take_reference_step(const stepper *m, block *b, int64_t step, interruption stop)
{
    int velocity = column_find(b->particle_set->columns, "carry", "")->first;
    for (int lane = 0; lane < b->count; lane++) {
        if (b->member[lane] == NOBODY)
            continue;
        double x[3], v[3];
        block_get(b, 0, lane, x);
        block_get(b, velocity, lane, v);
        crosser who = {&m->crossings, b->particle_set, b->member[lane]};
        const onlooker looker = crossings_onlooker(&who);
        if (!reference_step(m->reference, (double)step * m->h, x, v,
                            crossings_have_room(b->particle_set, who.member) ? &looker : NULL, stop,
                            &b->end[lane]))
            return false;
        block_put(b, 0, lane, x);
        block_put(b, velocity, lane, v);
    }
    return true;
}

static int64_t least(int64_t a, int64_t b) { return a < b ? a : b; }

static bool advance_block(const stepper *m, block *b, stride way)
{
    const kernel *k = b->kernel;
    block_load(b, !way.windows_empty);
    kernel_run(k, PHASE_LOAD);
    if (way.windows_empty)
        kernel_run(k, PHASE_CLEAR);
    int64_t probe = way.from + way.probe_every - way.from % way.probe_every;
    int64_t watch = m->layout.watched ? watch_after(way.from) : INT64_MAX;
    bool crossing = !m->reference && crossings_wanted(b);
    if (crossing)
        crossings_begin(&m->crossings, b, way.from);
    for (int64_t step = way.from; b->living > 0;) {
        if (m->reference && !take_reference_step(m, b, step, way.stop))
            return false;
        bool alarm;
        int64_t taken = kernel_advance(
            k, m->reference || crossing ? 1 : least(way.to, least(probe, watch)) - step, &alarm);
        step += taken;
        b->particle_set->steps_taken += (double)(taken * b->living);
        alarm |= !kernel_run(k, PHASE_OBSERVE) || m->reference;
        if (step == probe) {
            kernel_run(k, PHASE_PROBE);
            probe += way.probe_every;
        }
        const bool pauses = alarm || step == way.to || step == watch;
        if (pauses)
            kernel_run(k, PHASE_COMPARE);
        if (alarm)
            fates_settle(m, b, step);
        if (crossing) {
            crossings_look(&m->crossings, b, step);
            crossing = crossings_wanted(b);
        }
        if (!pauses)
            continue;
        if (m->layout.watched && (alarm || step == way.to))
            watch_ends(&m->layout, b, step, way.ends_run && step == way.to && step < watch);
        if (step == watch) {
            watch_all(&m->layout, b, step);
            watch = watch_after(step);
        }
        if (alarm || step == way.to)
            block_store(b, step, step == way.to);
    }
    return true;
}

bool stepper_advance(const stepper *m, particle_set *s, stride way)
{
    block b = {.kernel = &m->step, .particle_set = s};
    s->at_end = (evidence){0};
    for (int64_t next = 0; way.from < way.to && block_fill(&b, &next, LARMOR_ALIVE);)
        if (!advance_block(m, &b, way))
            return false;
    return true;
}
