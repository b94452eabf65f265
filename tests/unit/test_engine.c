#include "model/lorentz.h"
#include "particles/advance.h"
#include "unit.h"

#include <gsl/gsl_errno.h>
#include <gsl/gsl_odeiv2.h>

#define TWISTED                                                                                    \
    "[field]\nB0 = 0, 1, 2\nepsilon = 0.1\nB1 = sin(z), cos(x + t), 0\n"                           \
    "E = -x, -y*cos(t), -sin(z)\n[run]\nstep = 0.04\n"

/* The same problem for GSL. Its state is x and gamma v, and its parameter 1/c^2. */
static int twisted_rate(double t, const double *y, double *rate, void *slowness)
{
    const double B[3] = {sin(y[2]), 10 + cos(y[0] + t), 20},
                 E[3] = {-y[0], -y[1] * cos(t), -sin(y[2])},
                 gamma = sqrt(1 + *(double *)slowness * (y[3] * y[3] + y[4] * y[4] + y[5] * y[5]));
    for (int k = 0; k < 3; k++)
        rate[k] = y[3 + k] / gamma;
    for (int k = 0; k < 3; k++)
        rate[3 + k] =
            E[k] + rate[(k + 1) % 3] * B[(k + 2) % 3] - rate[(k + 2) % 3] * B[(k + 1) % 3];
    return GSL_SUCCESS;
}

static const struct {
    const char *method, *keys;
    double slowness, error;
} accurate[] = {{"reference", "", 0, 1e-11},
                {"reference", "speed_of_light = 2", 0.25, 1e-11},
                {"splitting", "", 0, 1e-8}};

START_TEST(accurate_methods_agree_with_rk8pd)
{
    larmor_input *input = input_of(TWISTED "%s", accurate[_i].keys);
    double slowness = accurate[_i].slowness;
    uint64_t state = 7;
    for (int trial = 0; trial < 5; trial++) {
        particle start = {0};
        for (int k = 0; k < 3; k++) {
            start.x[k] = random_between(&state, -1, 1);
            start.v[k] = random_between(&state, -1, 1);
        }
        const double gamma = 1 / sqrt(1 - slowness * pow(length_of(start.v), 2));
        double y[6], t = 0;
        for (int k = 0; k < 3; k++) {
            y[k] = start.x[k];
            y[3 + k] = gamma * start.v[k];
        }
        gsl_odeiv2_system system = {twisted_rate, NULL, 6, &slowness};
        gsl_odeiv2_driver *driver =
            gsl_odeiv2_driver_alloc_y_new(&system, gsl_odeiv2_step_rk8pd, 1e-3, 1e-14, 0);
        ck_assert_int_eq(gsl_odeiv2_driver_apply(driver, &t, 4, y), GSL_SUCCESS);
        gsl_odeiv2_driver_free(driver);
        ck_assert_double_le(distance(pushed(input, accurate[_i].method, start, 100).x, y),
                            accurate[_i].error);
    }
    larmor_input_free(input);
}
END_TEST

#define WELL                                                                                       \
    "[field]\nB0 = 0, 1, 2\nA1 = 0, x*z, sin(y)\nphi = x^2 + z^4\nepsilon = %.17g\n"               \
    "[ensemble]\ncharge_to_mass = %.17g\n[run]\nstep = %.17g"

/* Three keys become parameters, and each particle must then move as in a run of its own. */
START_TEST(each_lane_can_have_its_own_step_and_field)
{
    enum { COUNT = 5, STEPS = 40 };
    static const input_key keys[] = {KEY_EPSILON, KEY_CHARGE_TO_MASS, KEY_STEP};
    static const double values[3][COUNT] = {
        {0.01, 0.02, 0.003, 0.05, 0.01}, {1, -1, 2, 0.5, 1}, {0.01, 0.003, 0.002, 0.02, 0.0125}};
    const particle start = {.x = {0.3, 0.2, -0.4}, .v = {-0.7, 0.1, 0.2}};
    larmor_input *input = input_of(WELL, values[0][0], values[1][0], values[2][0]);
    input->parameter_count = COUNT_OF(keys);
    for (int k = 0; k < COUNT_OF(keys); k++)
        input->varying[keys[k]].c[0] = expr_variable(input->graph, VARIABLE_PARAMETER + k);
    double x[COUNT][3], v[COUNT][3], parameters[COUNT][3];
    for (int i = 0; i < COUNT; i++) {
        for (int k = 0; k < 3; k++)
            parameters[i][k] = values[k][i];
        memcpy(x[i], start.x, sizeof start.x);
        memcpy(v[i], start.v, sizeof start.v);
    }
    field f;
    stepper m;
    particle_set s;
    pool memory;
    larmor_error error;
    ASSERT_OK(field_create(&f, input, &(communicator){.size = 1}, &error), error);
    ASSERT_OK(stepper_create(&m, method_at(_i), &f, input, WATCHED, COUNT, &error), error);
    ck_assert(particles_create(&s, &memory, &m.layout, COUNT));
    stepper_start(
        &m, &s, (starting_values){COUNT, (double *)x, (double *)v, NULL, (double *)parameters}, 0);
    const stride way = stride_for_all(0, STEPS, 7);
    stepper_travel(&m, &s, way, (interruption){0});
    stepper_advance(&m, &s, way);
    for (size_t i = 0; i < COUNT; i++) {
        larmor_input *own = input_of(WELL, values[0][i], values[1][i], values[2][i]);
        const particle alone = pushed(own, method_name(_i), start, STEPS);
        ck_assert_double_le(distance(particles_column(&s, m.layout.position) + 3 * i, alone.x),
                            1e-12);
        ck_assert_double_le(distance(particles_column(&s, m.layout.velocity) + 3 * i, alone.v),
                            1e-10);
        larmor_input_free(own);
    }
    pool_free(&memory);
    stepper_free(&m);
    field_free(&f);
    larmor_input_free(input);
}
END_TEST

static void write_resting(builder *r)
{
    set_vector(&r->start, r->x, r->given_x);
    r->start.report = r->later.report = particle_report(r, r->x, times(number(r, 0), r->x));
}

static void write_without_a_position(builder *r)
{
    write_resting(r);
    set_vector(&r->later, r->x, add(r->x, r->field->E));
}

static void write_to_a_formula(builder *r)
{
    write_resting(r);
    set_vector(&r->later, times(r->h, r->x), r->x);
}

static void (*const mistakes[])(builder *r) = {write_without_a_position, write_to_a_formula};

START_TEST(a_wrong_column_is_refused)
{
    larmor_input *input = input_of("[field]\nphi = x^2\n[run]\nstep = 0.25");
    field f;
    stepper m;
    larmor_error error;
    ASSERT_OK(field_create(&f, input, &(communicator){.size = 1}, &error), error);
    ck_assert_int_ne(stepper_create(&m, &(method){"mistaken", .write = mistakes[_i]}, &f, input,
                                    UNWATCHED, 1, &error),
                     LARMOR_OK);
    ASSERT_MENTIONS(error.message, "no column");
    stepper_free(&m);
    field_free(&f);
    larmor_input_free(input);
}
END_TEST

/* Against their series, which converges quickly enough up to u = 30. */
START_TEST(stumpffs_functions_are_right_on_both_sides_of_their_seam)
{
    expr_graph *graph = expr_graph_create();
    evaluator e;
    larmor_error error;
    ASSERT_OK(evaluator_create(&e, 1,
                               (expr[]){expr_apply(_i == 2 ? OP_STUMPFF2 : OP_STUMPFF3,
                                                   expr_variable(graph, 0))},
                               1, &error),
              error);
    for (int i = 0; i <= 3000; i++) {
        const double u = i / 100.0;
        long double sum = 0, term = _i == 2 ? 0.5L : 1 / 6.0L;
        for (int n = _i; n < 80; n += 2) {
            sum += term;
            term *= -(long double)u / ((n + 1) * (n + 2));
        }
        ck_assert_double_eq_tol(*evaluator_run(&e, &u), (double)sum, 3e-16);
    }
    evaluator_free(&e);
    expr_graph_free(graph);
}
END_TEST

void add_engine_tests(TCase *all)
{
    int methods = 0;
    while (method_at(methods))
        methods++;
    ADD_FOR_EACH(all, accurate_methods_agree_with_rk8pd, accurate);
    tcase_add_loop_test(all, each_lane_can_have_its_own_step_and_field, 0, methods);
    ADD_FOR_EACH(all, a_wrong_column_is_refused, mistakes);
    tcase_add_loop_test(all, stumpffs_functions_are_right_on_both_sides_of_their_seam, 2, 4);
}
