#include "scheme/resonance.h"
#include "unit.h"

#include <complex.h>

static const char *const schemes[] = {"boris", "variational", "filtered", "filtered-corrected",
                                      "boris-synchronous"};

#define CUBIC "[field]\nB0 = 0, 0, 1\nA1 = x*y*z, x*y*z, x*y*z\nphi = (x^2 + y^2 + z^2)/2\n"
static const particle paper_start = {.x = {0.3, 0.2, -1.4}, .v = {-0.7, 0.08, 0.2}};

/* The motion in B = (0, 0, omega) and a constant E, with x + iy as one number. */
static particle helix(particle p, double omega, const double E[3], double t)
{
    double complex drift = (E[0] + I * E[1]) / (I * omega), turn = cexp(-I * omega * t);
    double complex gyration = p.v[0] + I * p.v[1] - drift;
    double complex x = p.x[0] + I * p.x[1] + drift * t + gyration * (1 - turn) / (I * omega);
    double complex v = drift + gyration * turn;
    return (particle){.x = {creal(x), cimag(x), p.x[2] + p.v[2] * t + E[2] * t * t / 2},
                      .v = {creal(v), cimag(v), p.v[2] + E[2] * t}};
}

START_TEST(filtered_is_exact_in_constant_fields)
{
    const double E[3] = {0.3, -0.5, 0.02};
    uint64_t state = 3;
    for (int trial = 0; trial < 40; trial++) {
        double h = pow(10, random_between(&state, -4, 0)), charge = trial % 2 ? -2 : 1,
               omega = 300 * charge;
        if (h * fabs(omega) > 2 && fabs(sin(h * omega)) < 0.1)
            continue;
        larmor_input *input =
            input_of("[field]\nB0 = 0, 0, 3\nepsilon = 0.01\nE = 0.3, -0.5, 0.02\n"
                     "[ensemble]\ncharge_to_mass = %g\n[run]\nstep = %.17g",
                     charge, h);
        particle got = pushed(input, schemes[2 + trial / 2 % 2], paper_start, 50);
        particle exact = helix(paper_start, omega,
                               (double[]){charge * E[0], charge * E[1], charge * E[2]}, 50 * h);
        ck_assert_double_le(distance(got.x, exact.x), 1e-10);
        ck_assert_double_le(distance(got.v, exact.v), 1e-9);
        larmor_input_free(input);
    }
}
END_TEST

START_TEST(variational_is_boris_without_B1)
{
    larmor_input *input =
        input_of("[field]\nB0 = 1, 2, 3\nepsilon = 1e-3\nphi = x^4 + cos(y*z)\n[run]\nstep = 0.01");
    particle boris = pushed(input, "boris", paper_start, 300),
             other = pushed(input, "variational", paper_start, 300);
    ck_assert_double_ge(distance(boris.x, paper_start.x), 0.1);
    ck_assert_double_le(distance(boris.x, other.x) + distance(boris.v, other.v), 1e-11);
    larmor_input_free(input);
}
END_TEST

START_TEST(filtered_is_variational_without_B0)
{
    larmor_input *input = input_of("[field]\nA1 = sin(y), x*z^2, 0\nphi = x^2\n[run]\nstep = 0.05");
    particle plain = pushed(input, "variational", paper_start, 100),
             filtered = pushed(input, "filtered", paper_start, 100);
    ck_assert_double_le(distance(plain.x, filtered.x) + distance(plain.v, filtered.v), 1e-14);
    larmor_input_free(input);
}
END_TEST

START_TEST(boris_keeps_the_half_step_speed_without_E)
{
    larmor_input *input = input_of(
        "[field]\nB0 = 0, 1, 1\nepsilon = 0.01\nA1 = y*z^2, sin(x), x*y\n[run]\nstep = 0.05");
    double first = distance(paper_start.x, pushed(input, "boris", paper_start, 1).x);
    for (int n = 1; n < 5000; n *= 7)
        ck_assert_double_eq_tol(distance(pushed(input, "boris", paper_start, n).x,
                                         pushed(input, "boris", paper_start, n + 1).x),
                                first, 1e-13);
    larmor_input_free(input);
}
END_TEST

START_TEST(schemes_have_order_two_at_small_steps)
{
    larmor_input *coarse = input_of(CUBIC "epsilon = 0.2\n[run]\nstep = 1/200"),
                 *fine = input_of(CUBIC "epsilon = 0.2\n[run]\nstep = 1/400");
    particle exact = pushed(coarse, "reference", paper_start, 200);
    particle a = pushed(coarse, schemes[_i], paper_start, 200),
             b = pushed(fine, schemes[_i], paper_start, 400);
    ck_assert_double_eq_tol(log2(distance(a.x, exact.x) / distance(b.x, exact.x)), 2, 0.02);
    ck_assert_double_eq_tol(log2(distance(a.v, exact.v) / distance(b.v, exact.v)), 2, 0.02);
    larmor_input_free(coarse);
    larmor_input_free(fine);
}
END_TEST

START_TEST(reference_follows_a_helix_in_any_units)
{
    double length = _i ? 1e-9 : 1, time = _i ? 1e-14 : 1;
    const double E[3] = {0.3 * length / time / time, 0, 0.1 * length / time / time};
    larmor_input *input =
        input_of("[field]\nB0 = 0, 0, %.17g\nE = %.17g, 0, %.17g\n[run]\nstep = %.17g", 100 / time,
                 E[0], E[2], 0.5 * time);
    particle start = {.v = {length / time, 0, 0}};
    particle got = pushed(input, "reference", start, 4),
             exact = helix(start, 100 / time, E, 2 * time);
    ck_assert_double_le(distance(got.x, exact.x), 1e-11 * length);
    ck_assert_double_le(distance(got.v, exact.v), 1e-9 * length / time);
    larmor_input_free(input);
}
END_TEST

/* Scaling by powers of two is exact, so a solver with relative tolerances repeats every bit. */
START_TEST(implicit_steps_do_not_depend_on_the_units)
{
    const char *problem =
        "[constants]\nL = 2^%d\nT = 2^%d\n[field]\nB0 = 0, 0, 1/T\nepsilon = 1e-3\n"
        "A1 = x*y*z/L^2/T * (1, 1, 1)\nphi = (x^2 + y^2 + z^2)/2/T^2\n[run]\nstep = 0.01*T";
    larmor_input *scaled = input_of(problem, 0, 0), *tiny = input_of(problem, -14, -30);
    particle start = paper_start;
    for (int k = 0; k < 3; k++) {
        start.x[k] *= 0x1p-14;
        start.v[k] *= 0x1p16;
    }
    particle expected = pushed(scaled, schemes[_i], paper_start, 500),
             got = pushed(tiny, schemes[_i], start, 500);
    for (int k = 0; k < 3; k++)
        ck_assert_double_eq(got.x[k] * 0x1p14, expected.x[k]);
    larmor_input_free(scaled);
    larmor_input_free(tiny);
}
END_TEST

/* A1 is no low polynomial, so its large constant part is subtracted in every correction. */
START_TEST(rounding_noise_in_A1_is_no_failure_to_converge)
{
    larmor_input *plain =
        input_of("[field]\nA1 = 0, sin(x)*cos(z), 0\nphi = x^2 + z^2\n[run]\nstep = 0.1");
    larmor_input *noisy = input_of("[field]\nA1 = 0, sin(x)*cos(z) + 1e5*(sin(x)^2 + cos(x)^2), "
                                   "0\nphi = x^2 + z^2\n[run]\nstep = 0.1");
    ck_assert_int_eq(pushed(noisy, "variational", paper_start, 100000).fate, LARMOR_ALIVE);
    ck_assert_double_le(distance(pushed(plain, "variational", paper_start, 50).x,
                                 pushed(noisy, "variational", paper_start, 50).x),
                        1e-8);
    larmor_input_free(plain);
    larmor_input_free(noisy);
}
END_TEST

START_TEST(a_modified_start_can_keep_its_position)
{
    larmor_input *input = input_of("[field]\nB0 = 0, 0, 2\nepsilon = 0.2\nE = 3, 0, 0\n[run]\nstep "
                                   "= 1\nstart_at_guiding_centre = no");
    particle start = pushed(input, "boris-modified", paper_start, 0);
    ck_assert_mem_eq(start.x, paper_start.x, sizeof start.x);
    ck_assert_double_le(distance(start.v, (double[]){0, -0.3, 0.2}), 1e-16);
    larmor_input_free(input);
}
END_TEST

/* The field of a wire, where a centre circles with its parallel velocity u, and drifts along z
 * with (u^2 + w^2/2)/(N R). */
START_TEST(a_pusher_moves_guiding_centres_round_a_wire)
{
    larmor_input *input = input_of("[field]\nB1 = 1e6*(-y, x, 0)/(x^2 + y^2)\n[run]\nstep = 0.1");
    particle p =
        pushed(input, "guiding-center", (particle){.x = {2, 0, 0}, .v = {0.8, 0.6, 0}}, 100);
    const double angle = 0.6 * 10 / 2, gyroradius = 0.8 / 5e5;
    ck_assert_double_le(distance(p.x, (double[]){2 * cos(angle), 2 * sin(angle), p.x[2]}), 1e-9);
    ck_assert_double_eq_tol(p.x[2] - gyroradius, 10 * (0.36 + 0.32) / 1e6, 1e-10);
    larmor_input_free(input);
}
END_TEST

START_TEST(the_suggested_step_is_near_and_not_resonant)
{
    uint64_t state = 5;
    for (int trial = 0; trial < 200; trial++) {
        const double eps = pow(10, random_between(&state, -12, 0));
        double h = M_PI * eps * ceil(random_between(&state, 0, 1000)),
               good = nonresonant_step_near(eps, h);
        ck_assert_double_le(resonance_margin(eps, h, 1), 1e-9);
        ck_assert_double_ge(fmin(fabs(sin(good / eps)), fabs(cos(good / eps))), 0.17);
        ck_assert_double_le(fabs(good - h), 2 * eps);
    }
}
END_TEST

void add_integrator_tests(TCase *all)
{
    tcase_add_test(all, filtered_is_exact_in_constant_fields);
    tcase_add_test(all, variational_is_boris_without_B1);
    tcase_add_test(all, filtered_is_variational_without_B0);
    tcase_add_test(all, boris_keeps_the_half_step_speed_without_E);
    ADD_FOR_EACH(all, schemes_have_order_two_at_small_steps, schemes);
    tcase_add_loop_test(all, reference_follows_a_helix_in_any_units, 0, 2);
    ADD_FOR_EACH(all, implicit_steps_do_not_depend_on_the_units, schemes);
    tcase_add_test(all, rounding_noise_in_A1_is_no_failure_to_converge);
    tcase_add_test(all, a_modified_start_can_keep_its_position);
    tcase_add_test(all, a_pusher_moves_guiding_centres_round_a_wire);
    tcase_add_test(all, the_suggested_step_is_near_and_not_resonant);
}
