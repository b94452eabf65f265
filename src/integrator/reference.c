#include "integrator/reference.h"

#include "expr/evaluator.h"
#include "integrator/validity.h"

#include <gsl/gsl_errno.h>
#include <gsl/gsl_odeiv2.h>
#include <math.h>
#include <stdlib.h>

/* The kernel's own step changes nothing, so it only tests for fates. */
void write_reference(recipe *r)
{
    vec3 v = recipe_vector(r, "carry", ROLE_STATE);
    r->traits.adaptive = true;
    move_to(r, &r->start, r->given_x);
    set_vector(&r->start, v, r->given_v);
    move_to(r, &r->step, r->x);
    r->start.report = r->step.report = particle_report(r, r->x, v);
    watch_any_method(r, squared(v));
}

/* An orbit that needs more substeps than this for each radian of gyration is taken as singular. */
static const double most_substeps = 1e5;

struct reference_solver {
    evaluator fields;
    const double *B, *E; /* where they were last evaluated */
    double h, tolerance;
    /* GSL sees x and v in these units, powers of two near their size, so that its tolerance is
     * relative to the vectors and not to components that pass through zero. */
    double x_unit, v_unit;
    gsl_odeiv2_step *stepper;
    gsl_odeiv2_control *control;
    gsl_odeiv2_evolve *evolution;
};

larmor_status reference_create(reference_solver **solver, const field *f, double h,
                               double tolerance, larmor_error *error)
{
    reference_solver *r = *solver = calloc(1, sizeof *r);
    if (!r)
        return OUT_OF_MEMORY(error);
    expr fields[] = {f->B.c[0], f->B.c[1], f->B.c[2], f->E.c[0], f->E.c[1], f->E.c[2]};
    expr_horner(fields, COUNT_OF(fields));
    TRY(evaluator_create(&r->fields, 3, fields, COUNT_OF(fields), error));
    r->B = evaluator_run(&r->fields, (double[]){0, 0, 0});
    r->E = r->B + 3;
    r->h = h;
    r->tolerance = tolerance;
    r->stepper = gsl_odeiv2_step_alloc(gsl_odeiv2_step_rk8pd, 6);
    r->control = gsl_odeiv2_control_y_new(tolerance / 2, tolerance / 2);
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
    evaluator_free(&solver->fields);
    free(solver);
}

/* A failure makes GSL try a shorter substep. */
static int motion(double t, const double y[], double rate[], void *solver)
{
    (void)t;
    const reference_solver *r = solver;
    const double *B = r->B, *E = r->E, *v = y + 3;
    evaluator_run(&r->fields, (double[]){y[0] * r->x_unit, y[1] * r->x_unit, y[2] * r->x_unit});
    for (int i = 0; i < 3; i++) {
        int j = (i + 1) % 3, k = (i + 2) % 3;
        rate[i] = v[i] * (r->v_unit / r->x_unit);
        rate[3 + i] = v[j] * B[k] - v[k] * B[j] + E[i] / r->v_unit;
    }
    return isfinite(rate[3] + rate[4] + rate[5]) ? GSL_SUCCESS : GSL_FAILURE;
}

static double unit_for(double size) { return isnormal(size) ? ldexp(1, ilogb(size)) : 1; }

/* The length of a substep, in radians of gyration, that an eighth-order method can take. */
static double radians_a_substep(const reference_solver *r) { return 6 * pow(r->tolerance, 0.125); }

static bool last_field_is_finite(const reference_solver *r)
{
    return isfinite(length_of(r->B) + length_of(r->E));
}

larmor_fate reference_start(reference_solver *r, const double x[3])
{
    evaluator_run(&r->fields, x);
    return last_field_is_finite(r) ? LARMOR_ALIVE : LARMOR_NOT_FINITE;
}

larmor_fate reference_step(reference_solver *r, double x[3], double v[3])
{
    if (reference_start(r, x) != LARMOR_ALIVE)
        return LARMOR_NOT_FINITE;
    double B = length_of(r->B), E = length_of(r->E);
    double substep = fmin(r->h, radians_a_substep(r) / B);
    r->v_unit = unit_for(length_of(v) + substep * E);
    r->x_unit = unit_for(length_of(x) + substep * r->v_unit);
    double y[6], t = 0;
    for (int i = 0; i < 3; i++) {
        y[i] = x[i] / r->x_unit;
        y[3 + i] = v[i] / r->v_unit;
    }
    gsl_odeiv2_system system = {.function = motion, .dimension = 6, .params = r};
    gsl_odeiv2_evolve_reset(r->evolution);
    while (t < r->h) {
        int status = gsl_odeiv2_evolve_apply(r->evolution, r->control, r->stepper, &system, &t,
                                             r->h, &substep, y);
        if (status != GSL_SUCCESS || (double)r->evolution->count > most_substeps * (1 + B * t))
            return last_field_is_finite(r) ? LARMOR_UNSOLVED : LARMOR_NOT_FINITE;
    }
    for (int i = 0; i < 3; i++) {
        x[i] = y[i] * r->x_unit;
        v[i] = y[3 + i] * r->v_unit;
    }
    return LARMOR_ALIVE;
}

double reference_step_seconds(const reference_solver *solver, double B)
{
    const double evaluations = 14, each = 30e-9 + 3e-9 * (double)solver->fields.code.length;
    return evaluations * each * (1 + solver->h * B / radians_a_substep(solver));
}
