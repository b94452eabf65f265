#include "plan/trial.h"

#include "base/units.h"
#include "kernel/evaluator.h"
#include "particles/watch.h"

#include <math.h>
#include <string.h>

static int64_t take_strides(const stepper *m, particle_set *s, int64_t steps, double each,
                            double seconds)
{
    const double began = clock_seconds();
    double deadline = began + seconds + 0.1;
    stride all = stride_for_all(0, 0, INPUT_MAX_COUNT);
    leg *way = &all.common;
    way->ends_run = true;
    for (double left = seconds;
         way->to < steps && left > 0 && memchr(s->fate, LARMOR_ALIVE, (size_t)s->count);) {
        double length =
            fmin(fmin(16 + 4 * (double)way->to, (double)(steps - way->to)), 1 + left / each);
        way->from = way->to;
        way->to += (int64_t)length;
        if (!stepper_travel(m, s, all, interruption_at(&deadline)))
            return way->from;
        stepper_advance(m, s, all);
        left = seconds - (clock_seconds() - began);
        each = (seconds - left) / (double)way->to;
    }
    return way->to;
}

trial trial_run(const plan *p, const stepper *m, int64_t particles, int64_t steps, double seconds)
{
    const double longest_step = 1; /* seconds */
    trial t = {.h = fabs(m->h),
               .particles = particles < p->sample.count ? particles : p->sample.count};
    double each = stepper_step_seconds(m, t.particles);
    particle_set s;
    pool memory;
    if (each > longest_step || !particles_create(&s, &memory, &m->layout, t.particles))
        return (trial){0};
    stepper_start(m, &s, plan_sample(p), 0);
    t.steps = take_strides(m, &s, steps, each, seconds);
    evidence seen = watch_evidence(&s, 0);
    int64_t lost = 0;
    for (int64_t i = 0; i < s.count; i++) {
        t.blown_up += fate_is_blowup(s.fate[i]);
        lost += s.fate[i] == LARMOR_LOST;
    }
    t.seen = doubt_report_of(&seen, lost);
    memcpy(t.ends, particles_column(&s, m->layout.position), 3 * (size_t)s.count * sizeof *t.ends);
    pool_free(&memory);
    return t;
}

trial trial_of_run(const plan *p, const stepper *m, double seconds)
{
    int64_t particles = SAMPLE_SIZE, fewest = stepper_is_adaptive(m) ? 8 : MAX_BLOCK;
    while (particles > fewest &&
           stepper_step_seconds(m, particles) * (double)p->input->steps > seconds)
        particles /= 2;
    return trial_run(p, m, particles, p->input->steps, seconds);
}

double trial_fastest_rate(const plan *p, const stepper *m)
{
    if (!m->layout.traits.fastest_rate)
        return 0;
    const field *f = &p->field;
    const vec3 velocity = vec3_variable(f->graph, 3);
    const expr both[] = {field_pinned(f, m->layout.traits.fastest_rate(f, velocity)),
                         field_pinned(f, square_root(expr_div(squared(velocity), squared(f->B))))};
    evaluator e;
    double largest = 0;
    bool built = evaluator_create(&e, 6, both, 2, NULL) == LARMOR_OK;
    for (int64_t i = 0; built && i < p->sample.count; i++) {
        const double *x = p->sample.positions + 3 * i, *v = p->sample.velocities + 3 * i;
        const double *there = evaluator_run(&e, (double[]){x[0], x[1], x[2], v[0], v[1], v[2]});
        double rate = there[0];
        /* A map has a kink on its axis, which no orbit feels. */
        if (x[0] == 0 && x[1] == 0 && f->sources.length > 0)
            rate = fmin(rate, *evaluator_run(&e, (double[]){there[1], 0, x[2], v[0], v[1], v[2]}));
        largest = isfinite(rate) ? fmax(largest, rate) : largest;
    }
    evaluator_free(&e);
    return largest;
}
