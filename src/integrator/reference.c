#include "integrator/reference.h"

#include "expr/program.h"

#include <gsl/gsl_errno.h>
#include <gsl/gsl_odeiv2.h>
#include <math.h>
#include <stdlib.h>

enum { SLOT_X = 0, SLOT_B = 3, SLOT_E = 6, SLOT_COUNT = 9 };

/* An orbit that needs more substeps than this for each radian of gyration is taken as singular. */
static const double most_substeps = 1e5;

struct reference_solver {
    program fields;
    double *slots;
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
    section fields = {0};
    section_set(&fields, SLOT_B, 3, f->B.c);
    section_set(&fields, SLOT_E, 3, f->E.c);
    expr_horner(fields.values, fields.count);
    TRY(program_build(&r->fields, SLOT_COUNT, &fields, 1, error));
    r->h = h;
    r->tolerance = tolerance;
    r->slots = calloc((size_t)r->fields.slot_count, sizeof *r->slots);
    r->stepper = gsl_odeiv2_step_alloc(gsl_odeiv2_step_rk8pd, 6);
    r->control = gsl_odeiv2_control_y_new(tolerance / 2, tolerance / 2);
    r->evolution = gsl_odeiv2_evolve_alloc(6);
    return r->slots && r->stepper && r->control && r->evolution ? LARMOR_OK : OUT_OF_MEMORY(error);
}

void reference_free(reference_solver *solver)
{
    if (!solver)
        return;
    gsl_odeiv2_evolve_free(solver->evolution);
    gsl_odeiv2_control_free(solver->control);
    gsl_odeiv2_step_free(solver->stepper);
    program_free(&solver->fields);
    free(solver->slots);
    free(solver);
}

/* A failure makes GSL try a shorter substep. */
static int motion(double t, const double y[], double rate[], void *solver)
{
    (void)t;
    const reference_solver *r = solver;
    const double *B = r->slots + SLOT_B, *E = r->slots + SLOT_E, *v = y + 3;
    for (int i = 0; i < 3; i++)
        r->slots[SLOT_X + i] = y[i] * r->x_unit;
    program_evaluate(&r->fields, 0, r->slots);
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
    return isfinite(length_of(r->slots + SLOT_B) + length_of(r->slots + SLOT_E));
}

larmor_fate reference_start(reference_solver *r, const double x[3])
{
    for (int i = 0; i < 3; i++)
        r->slots[SLOT_X + i] = x[i];
    program_evaluate(&r->fields, 0, r->slots);
    return last_field_is_finite(r) ? LARMOR_ALIVE : LARMOR_NOT_FINITE;
}

larmor_fate reference_step(reference_solver *r, double x[3], double v[3])
{
    if (reference_start(r, x) != LARMOR_ALIVE)
        return LARMOR_NOT_FINITE;
    double B = length_of(r->slots + SLOT_B), E = length_of(r->slots + SLOT_E);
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
    const double evaluations = 14, each = 30e-9 + 3e-9 * (double)solver->fields.length;
    return evaluations * each * (1 + solver->h * B / radians_a_substep(solver));
}
