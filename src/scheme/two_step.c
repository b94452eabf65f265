#include "scheme/two_step.h"

#include "model/lorentz.h"
#include "model/validity.h"

#include <math.h>

/* The size of the last coefficient in a sum, or 1. */
static double last_coefficient(expr sum)
{
    expr term = expr_has_op(sum, OP_ADD) ? expr_arg(sum, 1) : sum;
    bool scaled = expr_has_op(term, OP_MUL) && expr_is_constant(expr_arg(term, 0));
    double size = scaled ? fabs(expr_node_of(expr_arg(term, 0)).value) : 1;
    return size * (1 / size) == 1 ? size : 1;
}

/* Until remainder_at replaces them, x is a point's position, and d stands in for its velocity. */
static setting setting_create(builder *r, bool uses_A1)
{
    const field *f = r->field;
    const expr h = r->h;
    vec3 d = vec3_variable(f->graph, VARIABLE_V), remainder = vec3_zero(f->graph),
         rough = remainder, behind = remainder, A1 = f->A1;
    if (uses_A1 && f->given_B1 && vector_potential_needs_base(f->B1))
        A1 = vector_potential_of(f->B1, builder_origin(r));
    for (int i = 0; i < 3 && uses_A1; i++) {
        remainder.c[i] = expr_taylor_remainder(A1.c[i], d.c, NULL);
        rough.c[i] = expr_rough_part(A1.c[i]);
    }
    const bool caches = !vec3_is_zero(rough);
    const vec3 before = caches ? builder_vector(r, "rough_A1", ROLE_CACHE) : rough;
    for (int i = 0; i < 3 && caches; i++)
        behind.c[i] = expr_taylor_remainder(A1.c[i], d.c, &before.c[i]);
    vec3 tidy = nested(remainder);
    double unit = last_coefficient(tidy.c[expr_is(tidy.c[0], 0) ? 2 : 0]);

    /* One pass over all, so that they keep sharing subexpressions. */
    const vec3 parts[] = {times(expr_scale(0.5, h), f->B),
                          times(expr_scale(0.5, expr_mul(h, h)), f->E), scale(1 / unit, remainder),
                          scale(1 / unit, behind), rough};
    expr all[3 * COUNT_OF(parts)];
    for (int i = 0; i < COUNT_OF(all); i++)
        all[i] = parts[i / 3].c[i % 3];
    expr_horner(all, COUNT_OF(all));
    vec3 done[COUNT_OF(parts)];
    for (int i = 0; i < COUNT_OF(all); i++)
        done[i / 3].c[i % 3] = all[i];
    return (setting){.field = f,
                     .h = h,
                     .turn = done[0],
                     .kick = done[1],
                     .remainder = done[2],
                     .remainder_unit = unit,
                     .behind = done[caches ? 3 : 2],
                     .rough = done[4],
                     .rough_before = before};
}

vec3 remainder_at(vec3 remainder, vec3 x, vec3 d)
{
    expr_substitute(remainder.c, 3, 0, 6, (expr[]){x.c[0], x.c[1], x.c[2], d.c[0], d.c[1], d.c[2]});
    return remainder;
}

expr sinc_of_step(const field *f, expr h)
{
    const expr angle = expr_div(h, f->eps);
    return f->strong && !expr_is(angle, 0) ? expr_div(expr_apply(OP_SIN, angle), angle)
                                           : expr_constant(f->graph, 1);
}

vec3 along(const field *f, vec3 v) { return times(dot(f->b, v), f->b); }

vec3 across(const field *f, expr factor, vec3 v)
{
    if (expr_is(factor, 1))
        return v;
    vec3 parallel = along(f, v);
    return add(parallel, times(factor, sub(v, parallel)));
}

vec3 drift(const field *f, vec3 x, vec3 v)
{
    vec3 force = add_cross(at(f->E, x), along(f, v), at(f->B1, x));
    return times(f->eps, cross(force, f->b));
}

/* d' = h w + Psi (h w x t + e + h/4 (R(-d) - R(d'))), where d = 2 h w - d'. */
step_equation start_with_mean_velocity(const setting *s, expr psi, vec3 x, vec3 w)
{
    vec3 mean = times(s->h, w), force = add_cross(at(s->kick, x), mean, at(s->turn, x));
    vec3 back = sub(s->unknown, scale(2, mean));
    vec3 gap = sub(remainder_at(s->remainder, x, back), remainder_at(s->remainder, x, s->unknown));
    return (step_equation){.guess = add(mean, across(s->field, psi, force)),
                           .gain = expr_scale(s->remainder_unit / 4, s->h),
                           .correction = across(s->field, psi, gap),
                           .noise = times(expr_scale(s->remainder_unit / 2, s->h),
                                          remainder_at(s->remainder, x, mean))};
}

step_equation unfiltered_start(const setting *s, vec3 x, vec3 v)
{
    return start_with_mean_velocity(s, expr_constant(s->field->graph, 1), x, v);
}

vec3 unfiltered_velocity(const setting *s, vec3 x, vec3 w)
{
    (void)s;
    (void)x;
    return w;
}

static vec3 starting_velocity(const field *f, start_kind kind, vec3 x, vec3 given)
{
    return kind == MODIFIED ? add(along(f, given), drift(f, x, given)) : given;
}

/* The next position is known before the step's equation is solved there. */
static void begin_at(const builder *r, routine *p, vec3 next, vec3 value)
{
    assign_vector(&p->phases[PHASE_BEGIN], next, value);
    set_vector(p, r->x, next);
}

static const char *modified_start_warning(const field *f, const field_values *there)
{
    return length_of(there->B1) * f->typical_eps <= SMALL_B1
               ? NULL
               : "B1 is not small beside B0/epsilon at the start, so a -modified start keeps the "
                 "wrong part of the velocity";
}

/* The force -mu grad |B| is the mean of v x B over a gyration. A modified start leaves no gyration,
 * and the filtered scheme feels one that is sinc(h/eps) times too slow. */
static void say_where_valid(builder *r, const scheme *chosen, start_kind kind, const setting *s,
                            vec3 x, expr turn_size)
{
    const bool is_large = kind == MODIFIED || (chosen->filtered && r->field->strong);
    const extremes seen =
        watch_every_step(r, &r->later.phases[PHASE_SOLVE], turn_size,
                         times(expr_scale(2, expr_power(r->h, -2)), at(s->kick, x)), is_large);
    if (kind == MODIFIED)
        r->layout->traits.start_warning = modified_start_warning;
    if (is_large) {
        r->layout->traits.why_resolve = "B1 is not small beside B0/epsilon";
        watch_large_steps(
            r, seen,
            expr_sub(number(r, 1), kind == MODIFIED ? number(r, 0) : sinc_of_step(r->field, r->h)));
        return;
    }
    r->layout->traits.why_resolve = chosen->filtered ? "with B0 = 0 nothing is filtered" : NULL;
    watch_resolved_gyration(r, seen, 1);
}

static larmor_status check_direction(const field *f, const larmor_input *input, const char *name,
                                     buffer *warnings, larmor_error *error)
{
    (void)warnings;
    return length_of(f->typical_b) > 0
               ? LARMOR_OK
               : input_refuse(
                     input, KEY_METHODS, error,
                     "%s needs the direction of B0, which is 0 here; give B0, or use the method "
                     "without -modified",
                     name);
}

/* The size of the turn counts whether it is watched or not, so that the bits are the same. */
static void unfuse(step_equation *e, expr *turn_size)
{
    const vec3 g = e->guess, c = e->correction;
    expr all[] = {g.c[0], g.c[1], g.c[2], e->gain, c.c[0], c.c[1], c.c[2], *turn_size};
    expr_unfuse_shared(all, COUNT_OF(all));
    e->guess = (vec3){{all[0], all[1], all[2]}};
    e->gain = all[3];
    e->correction = (vec3){{all[4], all[5], all[6]}};
    *turn_size = all[7];
}

void write_two_step(builder *r, const scheme *chosen, start_kind kind)
{
    const field *f = r->field;
    if (kind == MODIFIED && !f->strong)
        r->status = check_direction(f, r->input, r->name, NULL, r->error);
    r->layout->traits.check_point = kind == MODIFIED ? check_direction : NULL;
    if (chosen->uses_A1 && f->why_no_A1)
        BUILDER_REFUSE(r, f->file_key != KEY_COUNT ? f->file_key : KEY_B1,
                       "%s needs a vector potential, and none can be derived because B1 %s; %s",
                       r->name, f->why_no_A1,
                       f->file_key != KEY_COUNT
                           ? "set methods to guiding-centre-adaptive, splitting, "
                             "boris-synchronous, boris or reference"
                           : "give A1 in place of B1, or set methods to boris or reference");
    if (r->status != LARMOR_OK)
        return;
    r->layout->traits.uses_A1 = chosen->uses_A1;
    r->field_time = r->next_t;
    vec3 d = builder_vector(r, "displacement", ROLE_STATE),
         next = builder_vector(r, "next", ROLE_SCRATCH);
    iteration solver = iteration_declare(r);
    setting s = setting_create(r, chosen->uses_A1);
    s.unknown = solver.trial;

    vec3 first = r->given_x;
    if (kind == MODIFIED && r->input->start_at_guiding_centre)
        first = add(first, times(f->eps, cross(r->given_v, f->b)));
    step_equation start = chosen->start(&s, next, starting_velocity(f, kind, next, r->given_v));
    begin_at(r, &r->start, next, first);
    iteration_write(&solver, &start, next, &r->start);
    set_vector(&r->start, d, solver.trial);
    r->start.report = particle_report(r, r->x, starting_velocity(f, kind, r->x, r->given_v));

    step_equation step = chosen->step(&s, next, d);
    expr turn_size = size_of_turn(at(s.turn, next));
    if (field_is_polynomial(f)) /* a step with functions has no registers to spare for this */
        unfuse(&step, &turn_size);
    begin_at(r, &r->later, next, add(r->x, d));
    say_where_valid(r, chosen, kind, &s, next, turn_size);
    iteration_write(&solver, &step, next, &r->later);
    if (chosen->uses_A1) {
        set_trial_move(r, &r->start.phases[PHASE_SOLVE], start.guess, r->h);
        set_trial_move(r, &r->later.phases[PHASE_SOLVE], step.guess, r->h);
    }
    set_vector(&r->later, d, solver.trial);
    if (!vec3_is_zero(s.rough)) {
        phase_set(&r->later.phases[PHASE_LOAD], 3, s.rough_before.c, at(s.rough, r->x).c);
        set_vector(&r->later, s.rough_before, at(s.rough, next));
        r->later.phases[PHASE_COMMIT].reuses = true;
    }
    r->field_point = next;
    r->last_velocity = r->velocity;
    r->reach_squared = squared(d);
    vec3 mean_velocity = times(expr_div(number(r, 0.5), r->h), add(vector_before(r, d), d));
    r->later.report = particle_report(r, r->x, chosen->velocity(&s, r->x, mean_velocity));
}
