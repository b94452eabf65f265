#include "scheme/two_step.h"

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

/* Until remainder_at replaces them, x is the variables 0 to 2 and d the variables 3 to 5. */
static setting setting_create(builder *r, bool uses_A1)
{
    const field *f = r->field;
    const double h = r->h;
    vec3 d = vec3_variable(f->graph, 3), remainder = vec3_zero(f->graph), rough = remainder,
         behind = remainder, A1 = f->A1;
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
    const vec3 parts[] = {scale(h / 2, f->B), scale(h * h / 2, f->E), scale(1 / unit, remainder),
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

vec3 along(const field *f, vec3 v) { return times(dot(direction(f), v), direction(f)); }

vec3 across(const field *f, double factor, vec3 v)
{
    if (factor == 1)
        return v;
    vec3 parallel = along(f, v);
    return add(parallel, scale(factor, sub(v, parallel)));
}

vec3 drift(const field *f, vec3 x, vec3 v)
{
    vec3 force = add_cross(at(f->E, x), along(f, v), at(f->B1, x));
    return scale(f->eps, cross(force, direction(f)));
}

/* d' = h w + Psi (h w x t + e + h/4 (R(-d) - R(d'))), where d = 2 h w - d'. */
step_equation start_with_mean_velocity(const setting *s, double psi, vec3 x, vec3 w)
{
    vec3 mean = scale(s->h, w), force = add_cross(at(s->kick, x), mean, at(s->turn, x));
    vec3 back = sub(s->unknown, scale(2, mean));
    vec3 gap = sub(remainder_at(s->remainder, x, back), remainder_at(s->remainder, x, s->unknown));
    return (step_equation){
        .guess = add(mean, across(s->field, psi, force)),
        .gain = expr_constant(s->field->graph, s->h / 4 * s->remainder_unit),
        .correction = across(s->field, psi, gap),
        .noise = scale(s->h / 2 * s->remainder_unit, remainder_at(s->remainder, x, mean))};
}

step_equation unfiltered_start(const setting *s, vec3 x, vec3 v)
{
    return start_with_mean_velocity(s, 1, x, v);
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
    phase_set(&p->phases[PHASE_BEGIN], 3, next.c, value.c);
    set_vector(p, r->x, next);
    p->next = value;
    p->moves_in = PHASE_BEGIN;
}

static const char *modified_start_warning(const field *f, const field_values *there)
{
    return length_of(there->B1) * f->eps <= SMALL_B1
               ? NULL
               : "B1 is not small beside B0/epsilon at the start, so a -modified start keeps the "
                 "wrong part of the velocity";
}

/* The force -mu grad |B| is the mean of v x B over a gyration. A modified start leaves no gyration,
 * and the filtered scheme feels one that is sinc(h/eps) times too slow. */
static void say_where_valid(builder *r, const scheme *chosen, start_kind kind, vec3 turn)
{
    const double angle = r->h / r->field->eps;
    expr largest_turn = watch_turn(r, PHASE_SOLVE, turn);
    if (kind == MODIFIED)
        r->traits.start_warning = modified_start_warning;
    if (kind == MODIFIED || (chosen->filtered && r->field->strong)) {
        r->traits.why_resolve = "B1 is not small beside B0/epsilon";
        watch_large_steps(r, largest_turn, kind == MODIFIED ? 1 : 1 - sin(angle) / angle);
        return;
    }
    r->traits.why_resolve = chosen->filtered ? "with B0 = 0 nothing is filtered" : NULL;
    watch_resolved_gyration(r, largest_turn);
}

void write_two_step(builder *r, const scheme *chosen, start_kind kind)
{
    const field *f = r->field;
    if (kind == MODIFIED && !f->strong)
        BUILDER_REFUSE(r, KEY_METHODS,
                       "%s needs the direction of B0, which is 0 here; give B0, or use the method "
                       "without -modified",
                       r->name);
    if (chosen->uses_A1 && f->why_no_A1)
        BUILDER_REFUSE(r, f->equilibrium ? KEY_EQDSK : KEY_B1,
                       "%s needs a vector potential, and none can be derived because B1 %s; %s",
                       r->name, f->why_no_A1,
                       f->equilibrium
                           ? "set methods to guiding-centre, boris-synchronous, boris or reference"
                           : "give A1 in place of B1, or set methods to boris or reference");
    if (r->status != LARMOR_OK)
        return;
    r->traits.uses_A1 = chosen->uses_A1;
    r->field_lead = 1;
    vec3 d = builder_vector(r, "carry", ROLE_STATE), next = builder_vector(r, "next", ROLE_SCRATCH);
    iteration solver = iteration_declare(r);
    setting s = setting_create(r, chosen->uses_A1);
    s.unknown = solver.trial;

    vec3 first = r->given_x;
    if (kind == MODIFIED && r->input->start_at_guiding_centre)
        first = add(first, scale(f->eps, cross(r->given_v, direction(f))));
    step_equation start = chosen->start(&s, next, starting_velocity(f, kind, next, r->given_v));
    begin_at(r, &r->start, next, first);
    iteration_write(&solver, &start, next, &r->start);
    set_vector(&r->start, d, solver.trial);
    r->start.report = particle_report(r, r->x, starting_velocity(f, kind, r->x, r->given_v));

    step_equation step = chosen->step(&s, next, d);
    begin_at(r, &r->step, next, add(r->x, d));
    say_where_valid(r, chosen, kind, at(s.turn, next));
    iteration_write(&solver, &step, next, &r->step);
    if (chosen->uses_A1) {
        set_trial_move(r, &r->start, PHASE_SOLVE, start.guess);
        set_trial_move(r, &r->step, PHASE_SOLVE, step.guess);
    }
    set_vector(&r->step, d, solver.trial);
    if (!vec3_is_zero(s.rough)) {
        phase_set(&r->step.phases[PHASE_LOAD], 3, s.rough_before.c, at(s.rough, r->x).c);
        set_vector(&r->step, s.rough_before, at(s.rough, next));
        r->step.phases[PHASE_COMMIT].reuses = true;
    }
    r->field_point = add(r->x, d);
    r->reach_squared = squared(d);
    vec3 mean_velocity = scale(0.5 / r->h, add(builder_before(r, "carry"), d));
    r->step.report = particle_report(r, r->x, chosen->velocity(&s, r->x, mean_velocity));
}
