#include "scheme/reference.h"

#include "model/validity.h"
#include "scheme/feature.h"

#include <gsl/gsl_errno.h>
#include <gsl/gsl_odeiv2.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

/* The kernel's own step changes nothing, so it only tests for fates. */
void write_reference(builder *r)
{
    vec3 p = builder_vector(r, "carry", ROLE_STATE);
    r->traits.adaptive = true;
    move_to(r, &r->start, r->given_x);
    set_vector(&r->start, p, times(r->given_gamma, r->given_v));
    move_to(r, &r->step, r->x);
    r->start.report = r->step.report = particle_report(r, r->x, p);
    r->gamma = gamma_of(r->c, p);
    watch_any_method(r, squared(r->step.report.velocity));
}

/* An orbit that needs more substeps than this for each radian of gyration is taken as singular. */
static const double most_substeps = 1e5;

enum { EVALUATIONS = 13 }; /* of the field, in a substep */

struct reference_solver {
    evaluator equation;
    double fields[FIELD_PARTS]; /* where a step began */
    event *wall;
    feature_guard features;
    double edge[3]; /* the last point of this substep where the field was not finite, or NaN */
    unsigned substeps;
    double h, tolerance, c;
    double began, sense; /* GSL's time counts from the start of the step, and in its direction */
    const onlooker *looker;
    /* GSL sees x and p in these units, powers of two near their size, so that its tolerance is
     * relative to the vectors and not to components that pass through zero. */
    double x_unit, v_unit;
    gsl_odeiv2_step *stepper;
    gsl_odeiv2_control *control;
    gsl_odeiv2_evolve *evolution;
};

/* The equation's inputs are the position, p in GSL's unit, the time, and these. Its outputs are
 * GSL's six rates, and then the fields. */
enum { V_UNIT = VARIABLE_T + 1, PER_V_UNIT, V_OVER_X_UNIT, INPUTS, RATES = 6 };

/* No product is fused with the difference, so stored results go on with the bits they began with.
 */
static vec3 rounded_cross(vec3 a, vec3 b)
{
    VEC3_OF(expr_sub(expr_apply(OP_COPY, expr_mul(a.c[(i + 1) % 3], b.c[(i + 2) % 3])),
                     expr_apply(OP_COPY, expr_mul(a.c[(i + 2) % 3], b.c[(i + 1) % 3]))));
}

static larmor_status write_equation(reference_solver *r, const expr fields[FIELD_PARTS],
                                    larmor_error *error)
{
    expr_graph *graph = fields->graph;
    const vec3 p = vec3_variable(graph, VARIABLE_V), B = {{fields[0], fields[1], fields[2]}},
               E = {{fields[3], fields[4], fields[5]}};
    const expr gamma = gamma_of(r->c, times(expr_variable(graph, V_UNIT), p));
    const vec3 v = times(expr_scale(r->sense, expr_power(gamma, -1)), p);
    const vec3 force =
        add(rounded_cross(v, B), times(expr_variable(graph, PER_V_UNIT), scale(r->sense, E)));
    const vec3 parts[] = {times(expr_variable(graph, V_OVER_X_UNIT), v), force, B, E};
    expr all[3 * COUNT_OF(parts)];
    for (int i = 0; i < COUNT_OF(all); i++)
        all[i] = parts[i / 3].c[i % 3];
    return evaluator_create(&r->equation, INPUTS, all, COUNT_OF(all), error);
}

larmor_status reference_create(reference_solver **solver, const field *f, event *wall,
                               const larmor_input *input, larmor_error *error)
{
    reference_solver *r = *solver = calloc(1, sizeof *r);
    if (!r)
        return OUT_OF_MEMORY(error);
    expr fields[] = {f->B.c[0], f->B.c[1], f->B.c[2], f->E.c[0], f->E.c[1], f->E.c[2]};
    expr_horner(fields, COUNT_OF(fields));
    TRY(feature_guard_create(&r->features, fields, error));
    r->wall = wall;
    r->h = input->step;
    r->sense = input_signed_step(input) / r->h;
    r->tolerance = input->tolerance;
    r->c = input_is_relativistic(input) ? input->speed_of_light : INFINITY;
    TRY(write_equation(r, fields, error));
    r->stepper = gsl_odeiv2_step_alloc(gsl_odeiv2_step_rk8pd, 6);
    r->control = gsl_odeiv2_control_y_new(r->tolerance / 2, r->tolerance / 2);
    r->evolution = gsl_odeiv2_evolve_alloc(6);
    return r->stepper && r->control && r->evolution ? LARMOR_OK : OUT_OF_MEMORY(error);
}

void reference_free(reference_solver *solver)
{
    if (!solver)
        return;
    gsl_odeiv2_evolve_free(solver->evolution);
    gsl_odeiv2_control_free(solver->control);
    gsl_odeiv2_step_free(solver->stepper);
    evaluator_free(&solver->equation);
    feature_guard_free(&solver->features);
    free(solver);
}

static double gamma_at(const reference_solver *r, const double p[3], double unit)
{
    return isinf(r->c) ? 1
                       : sqrt(1 + (p[0] * p[0] + p[1] * p[1] + p[2] * p[2]) * (unit / r->c) *
                                      (unit / r->c));
}

static double time_at(const reference_solver *r, double t) { return r->began + r->sense * t; }

/* A failure makes GSL try a shorter substep. */
static int motion(double t, const double y[restrict], double rate[restrict], void *solver)
{
    reference_solver *r = solver;
    const batch *b = &r->equation.lanes;
    const long width = b->kernel.width;
    double *frame = b->kernel.frame;
    const double x_unit = r->x_unit, *outputs = batch_output(b, 0);
    /* One loop for all variables: a kernel_set_all for each slows the solver by a twentieth. */
    for (double *lanes = frame; lanes < frame + width; lanes += 2) {
        set_pair(lanes + VARIABLE_T * width, time_at(r, t));
        for (int i = 0; i < 3; i++) {
            set_pair(lanes + (VARIABLE_X + i) * width, y[i] * x_unit);
            set_pair(lanes + (VARIABLE_V + i) * width, y[3 + i]);
        }
    }
    batch_run(b);
    for (int i = 0; i < RATES; i++)
        rate[i] = outputs[i * width];
    if (event_exists(&r->features.outside))
        feature_guard_see(&r->features, outputs + RATES * width, width);
    if (isfinite(rate[3] + rate[4] + rate[5]))
        return GSL_SUCCESS;
    for (int i = 0; i < 3; i++)
        r->edge[i] = y[i] * r->x_unit;
    return GSL_FAILURE;
}

static double unit_for(double size) { return isnormal(size) ? ldexp(1, ilogb(size)) : 1; }

/* The length of a substep, in radians of gyration, that an eighth-order method can take. */
static double radians_a_substep(const reference_solver *r) { return 6 * pow(r->tolerance, 0.125); }

ending reference_start(reference_solver *r, const double x[3], double t)
{
    const double inputs[INPUTS] = {x[0], x[1], x[2], [VARIABLE_T] = t};
    memcpy(r->fields, evaluator_run(&r->equation, inputs) + RATES, sizeof r->fields);
    bool finite = isfinite(length_of(r->fields) + length_of(r->fields + 3));
    return (ending){finite ? LARMOR_ALIVE : LARMOR_NOT_FINITE, t, {x[0], x[1], x[2]}};
}

/* A moment of the orbit, in GSL's units. */
typedef struct {
    double t, y[6];
} moment;

static void point_of(const reference_solver *r, const moment *at, double point[POINT_SIZE])
{
    const double per_unit = r->v_unit / gamma_at(r, at->y + 3, r->v_unit);
    for (int i = 0; i < 3; i++) {
        point[i] = at->y[i] * r->x_unit;
        point[VARIABLE_V + i] = at->y[3 + i] * per_unit;
    }
    point[VARIABLE_T] = at->t;
}

/* It is bent before its times are shifted, which takes digits from their difference. */
static void set_arc(arc *a, const reference_solver *r, const moment *from, const moment *to)
{
    point_of(r, from, a->from);
    point_of(r, to, a->to);
    a->from[VARIABLE_T] *= r->sense;
    a->to[VARIABLE_T] *= r->sense;
    arc_bend(a);
    a->from[VARIABLE_T] += r->began;
    a->to[VARIABLE_T] += r->began;
}

static moment moved_on(reference_solver *r, moment from, double by)
{
    gsl_odeiv2_system system = {.function = motion, .dimension = 6, .params = r};
    double unused[6];
    gsl_odeiv2_step_apply(r->stepper, from.t, by, from.y, unused, NULL, NULL, &system);
    from.t += by;
    return from;
}

/* The solver goes on as if nothing had happened. */
static void show_substep(reference_solver *r, const moment *from, const moment *to)
{
    enum { PIECES = 16 };
    arc a;
    set_arc(&a, r, from, to);
    if (!r->looker->wants(r->looker->context, &a))
        return;
    const feature_guard kept = r->features;
    const double edge[3] = {r->edge[0], r->edge[1], r->edge[2]};
    moment last = *from;
    for (int i = 1; i <= PIECES; i++) {
        const moment next = i < PIECES ? moved_on(r, last, (to->t - from->t) / PIECES) : *to;
        set_arc(&a, r, &last, &next);
        r->looker->see(r->looker->context, &a);
        last = next;
    }
    r->features = kept;
    memcpy(r->edge, edge, sizeof edge);
}

/* Substeps shrink without end before a point where the field ends. Once that is as good as reached,
 * the particle is lost if the wall is there too. */
static ending ending_at_edge(const reference_solver *r, const moment *now, bool stuck)
{
    const double reached = 0x1p-36; /* of the position's size */
    arc a;
    set_arc(&a, r, now, now);
    double gap = distance_between(a.from, r->edge);
    if (!(gap <= reached * r->x_unit || (stuck && isfinite(gap))))
        return (ending){.fate = stuck ? LARMOR_UNSOLVED : LARMOR_ALIVE};
    for (int i = 0; i < 3; i++)
        a.to[i] = r->edge[i] + (r->edge[i] - a.from[i]) * fmax(1, reached * r->x_unit / gap);
    double s = event_locate(r->wall, &a, 0, NULL);
    ending end = {
        isnan(s) ? LARMOR_NOT_FINITE : LARMOR_LOST, now->t, {r->edge[0], r->edge[1], r->edge[2]}};
    if (!isnan(s)) {
        arc_position(&a, s, end.where);
        end.when +=
            distance_between(a.from, end.where) / fmax(length_of(a.from + VARIABLE_V), gap / r->h);
    }
    return end;
}

/* Where the force grows without bound at the edge, rounding stalls the substeps before it. */
static bool stalls_at_edge(reference_solver *r, const moment *now, double taken)
{
    const double stalled = 0x1p-36, near = 0x1p-24; /* of the position's size */
    double speed = sqrt(now->y[3] * now->y[3] + now->y[4] * now->y[4] + now->y[5] * now->y[5]),
           ahead[6] = {0}, unused[6];
    if (!(speed > 0 &&
          (speed * r->v_unit * taken < stalled * r->x_unit || r->c * taken < stalled * r->x_unit)))
        return false;
    for (int i = 0; i < 3; i++)
        ahead[i] = now->y[i] + r->sense * near * now->y[3 + i] / speed;
    return motion(now->t, ahead, unused, r) != GSL_SUCCESS;
}

/* Takes one substep. It is taken back and shortened if it has jumped a feature of the field, or if
 * it meets the wall: the arc of a short one is exact to rounding. */
static ending take_substep(reference_solver *r, moment *now, double *substep, double *longest)
{
    const double finer = 16, least_cut = 1e-3;
    gsl_odeiv2_system system = {.function = motion, .dimension = 6, .params = r};
    const moment before = *now;
    *substep = *substep < *longest ? *substep : *longest;
    r->edge[0] = NAN;
    int status = gsl_odeiv2_evolve_apply(r->evolution, r->control, r->stepper, &system, &now->t,
                                         r->h, substep, now->y);
    if (status != GSL_SUCCESS) {
        *now = before;
        return ending_at_edge(r, now, true);
    }
    arc a; /* left unset where no event would look at it */
    if (event_exists(r->wall) || event_exists(&r->features.outside))
        set_arc(&a, r, &before, now);
    const double taken = now->t - before.t;
    double hit = event_locate(r->wall, &a, 0, NULL),
           jumped = feature_guard_locate(&r->features, &a, r->tolerance / taken,
                                         r->tolerance * r->v_unit / taken);
    if (jumped < 1 || (hit <= 1 && isinf(*longest))) {
        *now = before;
        *substep = taken * (jumped < 1 ? fmax(jumped, least_cut) : 1);
        *longest = jumped < 1 ? *longest : taken / finer;
        gsl_odeiv2_evolve_reset(r->evolution);
        return (ending){.fate = LARMOR_ALIVE};
    }
    if (!isnan(hit))
        *now = moved_on(r, before, hit * taken);
    if (r->looker)
        show_substep(r, &before, now);
    if (isnan(hit) && stalls_at_edge(r, now, taken))
        return ending_at_edge(r, now, true);
    if (isnan(hit))
        return isnan(r->edge[0]) ? (ending){.fate = LARMOR_ALIVE} : ending_at_edge(r, now, false);
    ending end = {LARMOR_LOST, now->t, {0}};
    arc_position(&a, hit, end.where);
    return end;
}

bool reference_step(reference_solver *r, double t, double x[3], double p[3], const onlooker *looker,
                    interruption stop, ending *end)
{
    enum { ASK_EVERY = 64, SHORT_SUBSTEPS = 32 };
    *end = reference_start(r, x, t);
    r->began = t;
    r->looker = looker;
    double B = length_of(r->fields) / gamma_at(r, p, 1), E = length_of(r->fields + 3);
    double substep = fmin(r->h, radians_a_substep(r) / B), longest = INFINITY;
    r->v_unit = unit_for(length_of(p) + substep * E);
    r->x_unit = unit_for(length_of(x) + substep * fmin(r->v_unit, r->c));
    kernel_set_all(&r->equation.lanes.kernel, V_UNIT, r->v_unit);
    kernel_set_all(&r->equation.lanes.kernel, PER_V_UNIT, 1 / r->v_unit);
    kernel_set_all(&r->equation.lanes.kernel, V_OVER_X_UNIT, r->v_unit / r->x_unit);
    moment now = {0};
    for (int i = 0; i < 3; i++) {
        now.y[i] = x[i] / r->x_unit;
        now.y[3 + i] = p[i] / r->v_unit;
    }
    gsl_odeiv2_evolve_reset(r->evolution);
    feature_guard_forget(&r->features, r->fields);
    for (int64_t count = 0, short_ones = 0; now.t < r->h && end->fate == LARMOR_ALIVE; count++) {
        if (++r->substeps % ASK_EVERY == 0 && stop.requested && stop.requested(stop.context))
            return false;
        *end = take_substep(r, &now, &substep, &longest);
        end->when = time_at(r, end->when);
        if (end->fate == LARMOR_ALIVE && (double)count > most_substeps * (1 + B * now.t))
            end->fate = LARMOR_UNSOLVED;
        if (isfinite(longest) && ++short_ones % SHORT_SUBSTEPS == 0)
            longest = INFINITY; /* the wall was only grazed */
    }
    for (int i = 0; i < 3 && (end->fate == LARMOR_ALIVE || end->fate == LARMOR_LOST); i++) {
        x[i] = end->fate == LARMOR_LOST ? end->where[i] : now.y[i] * r->x_unit;
        p[i] = now.y[3 + i] * r->v_unit;
    }
    return true;
}

static double substeps_at(const reference_solver *r, double B)
{
    return 1 + r->h * B / radians_a_substep(r);
}

double reference_step_seconds(const reference_solver *r, double B)
{
    const kernel *k = &r->equation.lanes.kernel;
    return EVALUATIONS * (30e-9 + kernel_step_seconds(k, 1, k->compiled != NULL)) *
           substeps_at(r, B);
}

larmor_status reference_compile(reference_solver *r, const communicator *ranks, double steps,
                                const double x[3], interruption stop, larmor_error *error)
{
    reference_start(r, x, 0);
    const double substeps =
        steps * substeps_at(r, isfinite(length_of(r->fields)) ? length_of(r->fields) : 0);
    const double inputs[INPUTS] = {x[0], x[1], x[2], 0.3, -0.5, 0.7, 0, 1, 1, 1};
    TRY(evaluator_compile(&r->equation, ranks, EVALUATIONS * substeps, inputs, stop, error));
    TRY(event_compile(&r->features.outside, ranks, substeps, x, stop, error));
    return event_compile(r->wall, ranks, substeps, x, stop, error);
}

bool reference_is_compiled(const reference_solver *r)
{
    return r->equation.lanes.kernel.compiled != NULL;
}
