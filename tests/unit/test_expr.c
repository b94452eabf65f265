#include "expr/enclose.h"
#include "field/field.h"
#include "kernel/evaluator.h"
#include "unit.h"

#include <gsl/gsl_sf_bessel.h>
#include <gsl/gsl_sf_ellint.h>

/* Through the whole pipeline: nested, lowered and run as a program. */
static double as_compiled(expr f, const double x[3])
{
    expr_horner(&f, 1);
    evaluator code;
    larmor_error error;
    ASSERT_OK(evaluator_create(&code, 3, &f, 1, &error), error);
    double value = *evaluator_run(&code, x);
    evaluator_free(&code);
    return value;
}

static const struct {
    const char *formula;
    double value; /* at (2, 3, -4) */
} known[] = {
    {"-3^2", -9},
    {"2^3^2", 512},
    {"2**-2", 0.25},
    {"-x^2", -4},
    {"x - y - z", 3},
    {"24/x/y", 4},
    {"(z^2)^0.5", 4},
    {"sqrt(z^2)", 4},
    {"(z^2)^1.5", 64},
    {"(z^3)^2", 4096},
    {"(-z)^3", 64},
    {"abs(z)^3", 64},
    {"z^-3", -1.0 / 64},
    {"x^y", 8},
    {"(x*x)^-1.5", 0.125},
    {"x^2.5/sqrt(x)", 4},
    {"min(x, y, z)", -4},
    {"max(x, z)", 2},
    {"atan2(0*x, z)", M_PI},
    {"SIN(PI/2) + X", 3},
    {"x² + 10⁻¹", 4.1},
    {"1.5d1 × x − 1", 29},
    {"[x + 1]*{y - 1}", 6},
    {"(x - 1e8) + 1e8", 2},
    {"sqrt(z)^2", NAN},
    {"(z^3)^(1/3)", NAN},
    {"max(sqrt(z), 1)", NAN},
    {"min(1, log(z))", NAN},
    {"if(x < y and z < 0, x, log(z))", 2},
    {"sign(z) + 10*sign(x) + sign(x - 2)", 9},
    {"floor(z/3) + mod(z, y) + mod(x, -y)", -1},
    {"hypot(y, z) + hypot(x, y, 6)", 12},
    {"cbrt(x*z) + log10(500*x)", 1},
    {"sech(log(x)) + asinh(y/4) - acosh(z^2/12.8) + 2*atanh(1/y)", 0.8 + M_LN2},
    {"erf(x)", 0.9953222650189527}, /* this and the next six are SciPy's */
    {"besselj0(z)", -0.3971498098638473},
    {"besselj1(z)", 0.06604332802354912},
    {"besseli0(x)", 2.279585302336067},
    {"besseli1(-x)", -1.5906368546373295},
    {"ellipk(z)", 1.0094529099892116},
    {"ellipe(1/x)", 1.3506438810476755},
    {"ellipe(x - 1) + 1/ellipk(x - 1)", 1},
};

START_TEST(formulas_mean_what_they_say)
{
    larmor_input *input = input_of("[field]\nphi = %s", known[_i].formula);
    double x[3] = {2, 3, -4}, direct = expr_evaluate(input->phi, x),
           compiled = as_compiled(input->phi, x);
    if (isnan(known[_i].value))
        ck_assert(isnan(direct) && isnan(compiled));
    else {
        ck_assert_double_eq_tol(direct, known[_i].value, 1e-14);
        ck_assert_double_eq_tol(compiled, known[_i].value, 1e-14);
    }
    larmor_input_free(input);
}
END_TEST

/* Writes a formula that is smooth almost everywhere, and returns its value at x by plain C. */
static double random_formula(buffer *to, uint64_t *state, int depth, const double x[3])
{
    static const char *const shapes[][3] = {{"(", " + ", ")"},
                                            {"(", " - ", ")"},
                                            {"(", " * ", ")"},
                                            {"(", " / (2 + sin(", ")))"},
                                            {"atan2(", ", 3 + cos(", "))"},
                                            {"min(", ", ", ")"},
                                            {"max(", ", ", ")"},
                                            {"((2 + sin(", "))^cos(", "))"},
                                            {"(", NULL, "^2)"},
                                            {"(", NULL, "^3/3)"},
                                            {"sqrt(1 + ", NULL, "^2)"},
                                            {"((1 + ", NULL, "^2)^-1.5)"},
                                            {"exp(-abs(", NULL, "))"},
                                            {"log(2 + tanh(", NULL, "))"},
                                            {"tan(atan(", NULL, ")/2)"},
                                            {"asin(sin(", NULL, ")/2)"},
                                            {"acos(cos(", NULL, ")/2)"},
                                            {"sinh(sin(", NULL, "))"},
                                            {"cosh(cos(", NULL, "))"},
                                            {"((2 + cos(", NULL, "))^0.3)"},
                                            {"erf(asinh(", NULL, "))"},
                                            {"cbrt(log10(3 + sin(", NULL, ")))"},
                                            {"acosh(2 + atanh(sin(", NULL, ")/2))"},
                                            {"besselj1(", NULL, ")"},
                                            {"besseli0(sin(", NULL, "))"},
                                            {"ellipk(sin(", NULL, ")/2)"},
                                            {"ellipe(cos(", NULL, ")/2)"},
                                            {"sech(", NULL, ")"},
                                            {"log(1 + exp(", NULL, "))"},
                                            {"(1/(1 + exp(", NULL, ")))"}};
    int pick = (int)random_between(state, 0, depth > 0 ? COUNT_OF(shapes) + 8 : 4);
    if (depth == 0 && pick < 3) {
        buffer_print(to, "%c", "xyz"[pick]);
        return x[pick];
    }
    if (depth == 0) {
        double constant = round(random_between(state, 1, 30)) / 16;
        buffer_print(to, "%g", constant);
        return constant;
    }
    pick = pick < COUNT_OF(shapes) ? pick : pick % 3; /* more sums and products */
    buffer_print(to, "%s", shapes[pick][0]);
    double a = random_formula(to, state, depth - 1, x), b = 0;
    if (shapes[pick][1]) {
        buffer_print(to, "%s", shapes[pick][1]);
        b = random_formula(to, state, depth - 1, x);
    }
    buffer_print(to, "%s", shapes[pick][2]);
    const double values[] = {a + b,
                             a - b,
                             a * b,
                             a / (2 + sin(b)),
                             atan2(a, 3 + cos(b)),
                             fmin(a, b),
                             fmax(a, b),
                             pow(2 + sin(a), cos(b)),
                             a * a,
                             a * a * a / 3,
                             sqrt(1 + a * a),
                             pow(1 + a * a, -1.5),
                             exp(-fabs(a)),
                             log(2 + tanh(a)),
                             tan(atan(a) / 2),
                             asin(sin(a) / 2),
                             acos(cos(a) / 2),
                             sinh(sin(a)),
                             cosh(cos(a)),
                             pow(2 + cos(a), 0.3),
                             erf(asinh(a)),
                             cbrt(log10(3 + sin(a))),
                             acosh(2 + atanh(sin(a) / 2)),
                             j1(a),
                             gsl_sf_bessel_I0(sin(a)),
                             gsl_sf_ellint_RF(0, 1 - sin(a) / 2, 1, GSL_PREC_DOUBLE),
                             gsl_sf_ellint_RF(0, 1 - cos(a) / 2, 1, GSL_PREC_DOUBLE) -
                                 cos(a) / 6 *
                                     gsl_sf_ellint_RD(0, 1 - cos(a) / 2, 1, GSL_PREC_DOUBLE),
                             1 / cosh(a),
                             log1p(exp(a)),
                             1 / (1 + exp(a))};
    return values[pick];
}

static double value_of_random(uint64_t seed, const double x[3], buffer *text)
{
    buffer_clear(text);
    return random_formula(text, &seed, 4, x);
}

START_TEST(derivatives_of_random_formulas_match_differences)
{
    buffer text = {0};
    for (uint64_t trial = 0, state = 1; trial < 400; trial++) {
        double x[3];
        for (int k = 0; k < 3; k++)
            x[k] = random_between(&state, -1, 1);
        double value = value_of_random(trial << 20, x, &text);
        larmor_input *input = input_of("[field]\nphi = %s", text.text);
        expr_guard(&input->phi, 1);
        ck_assert_double_eq_tol(as_compiled(input->phi, x), value, 1e-12 * (1 + fabs(value)));
        for (int k = 0; k < 3; k++) {
            double above[3] = {x[0], x[1], x[2]}, below[3] = {x[0], x[1], x[2]};
            above[k] += 1e-6;
            below[k] -= 1e-6;
            double difference = (value_of_random(trial << 20, above, &text) -
                                 value_of_random(trial << 20, below, &text)) /
                                2e-6;
            expr slope = input->phi;
            expr_differentiate(&slope, 1, k);
            ck_assert_msg(fabs(as_compiled(slope, x) - difference) <
                              1e-7 * (1 + fabs(difference) + fabs(value)),
                          "d/d%c of %s", "xyz"[k], text.text);
        }
        larmor_input_free(input);
    }
    buffer_free(&text);
}
END_TEST

static const char *const flat_at_the_origin[] = {
    "sqrt(x^2 + y^2)^2",   "sqrt(x^2 + y^2)^3", "sqrt(x^2 + y^2)*sqrt(x^2 + y^2)",
    "sqrt(max(0, x - 1))", "abs(x)^1.5",        "exp(-(hypot(x, y)/2)^2)"};

START_TEST(roots_do_not_make_a_smooth_point_singular)
{
    larmor_input *input = input_of("[field]\nphi = %s", flat_at_the_origin[_i]);
    expr_guard(&input->phi, 1);
    expr_differentiate(&input->phi, 1, 0);
    ck_assert_double_eq(as_compiled(input->phi, (double[]){0, 0, 0}), 0);
    larmor_input_free(input);
}
END_TEST

/* Parts of these overflow, divide by 0 or cancel at x. The second derivative is 0 in all. */
static const struct {
    const char *formula;
    double x, value, slope;
} bounded[] = {{"1/(1 + exp(x))", 1e4, 0, 0},
               {"1/(1 + exp(x))", -1e4, 1, 0},
               {"exp(x)/(1 + exp(x))", 500, 1, 0},
               {"x/(1 + exp(-x))", 1e4, 1e4, 1},
               {"1/(1 + 10^x)", 1e3, 0, 0},
               {"log(1 + exp(2*x))", 1e4, 2e4, 2},
               {"log(cosh(x))", -1e4, 1e4 - M_LN2, -1},
               {"log10(exp(x) + exp(-x))", 1e4, 1e4 * M_LOG10E, M_LOG10E},
               {"1/cosh(x)^2", 400, 0, 0},
               {"sech(x)^2*sinh(x)", -1e4, 0, 0},
               {"sinh(x)/cosh(x)", 1e4, 1, 0},
               {"(exp(x) - exp(-x))/(exp(x) + exp(-x))", -1e4, -1, 0},
               {"log(cosh(x) + 0.3*cos(x))", 1e3, 1e3 - M_LN2, 1},
               {"atan(exp(x))", 1e3, M_PI / 2, 0},
               {"tanh(sinh(x))", 1e3, 1, 0},
               {"exp(-exp(x))", 1e3, 0, 0},
               {"sqrt(exp(-x^2))", 100, 0, 0},
               {"exp(-1/x^2)", 0, 0, 0},
               {"1/(1 + x^200)", 1e3, 0, 0},
               {"sqrt(3*max(0, x)*(1 + x^2))", -1, 0, 0},
               {"max(0, 1 - x^2)^1.5", 2, 0, 0},
               {"sqrt(1 - min(1, x^2))", 2, 0, 0},
               {"acos(min(1, x))", 2, 0, 0},
               {"exp(-1/max(0, 1 - x^2))", 2, 0, 0},
               {"max(0, x)*exp(-1/x)", -1e-5, 0, 0},
               {"if(x > 0, sqrt(x), 0)", -1, 0, 0},
               {"((x - 0.1)/0.3)^(7/3)", 0.1, 0, 0},
               {"(0.1^2 - x^2)^2.5", 0.1, 0, 0},
               {"(1 - (x/49)^2)^2.5", 49, 0, 0},
               {"(x/49 - 1)^2.5", 49, 0, 0},
               {"sign((x - 0.1)/0.3)", 0.1, 0, 0},
               {"floor(x/49)", 49, 1, 0}};

START_TEST(a_bounded_formula_and_its_derivatives_stay_finite)
{
    larmor_input *input = input_of("[field]\nphi = %s", bounded[_i].formula);
    const double expected[] = {bounded[_i].value, bounded[_i].slope, 0};
    expr_guard(&input->phi, 1);
    for (int order = 0; order < 3; order++) {
        double value = as_compiled(input->phi, (double[]){bounded[_i].x, 0, 0});
        ck_assert_msg(fabs(value - expected[order]) <= 1e-14 * (1 + fabs(expected[order])),
                      "derivative %d of %s is %g", order, bounded[_i].formula, value);
        expr_differentiate(&input->phi, 1, 0);
    }
    larmor_input_free(input);
}
END_TEST

/* Each path is asked whether the formula can come near a value that it has on it. */
START_TEST(enclosures_of_random_formulas_hold_their_values)
{
    static const char *const others[] = {"1/(x - y)",
                                         "tan(3*x)",
                                         "atan2(y, x)",
                                         "mod(5*x, 0.7)",
                                         "(x*y - z)^-2",
                                         "hypot(x, y) - z",
                                         "mod(atan2(y, x), 1.1)",
                                         "sin(9*x)*cos(7*y*z)",
                                         "floor(9*z) + sign(x*y)",
                                         "if(x < y or not z < 0, x, 2 - z)"};
    buffer text = {0};
    int tight = 0;
    for (uint64_t trial = 0, state = 3; trial < 1000; trial++) {
        double length = pow(10, random_between(&state, -4, 0)), s = random_between(&state, -1, 1),
               x[3], centre[3], slope[3];
        for (int k = 0; k < 3; k++) {
            centre[k] = random_between(&state, -1, 1);
            slope[k] = length * random_between(&state, -1, 1);
            x[k] = centre[k] + s * slope[k] + length / 9 * random_between(&state, -1, 1);
        }
        value_of_random(trial << 20, x, &text);
        larmor_input *input = input_of(
            "[field]\nphi = %s", trial % 2 ? text.text : others[trial / 2 % COUNT_OF(others)]);
        expr_graph *graph = input->graph;
        enclosure path[3];
        for (int k = 0; k < 3; k++)
            path[k] = (enclosure){expr_constant(graph, centre[k]), expr_constant(graph, slope[k]),
                                  expr_constant(graph, length / 9)};
        double value = expr_evaluate(input->phi, x);
        expr miss = expr_abs(expr_shift(-value, input->phi)),
             size = expr_constant(graph, 1 + fabs(value));
        ck_assert_msg(
            expr_is(expr_may_hold(expr_less(miss, expr_scale(1e-12, size)), path, 3).node, 1),
            "trial %d", (int)trial);
        expr range[2];
        expr_may_hide(input->phi, path, 3, range);
        ck_assert_msg(expr_node_of(range[0]).value <= value + 1e-12 * (1 + fabs(value)) &&
                          expr_node_of(range[1]).value >= value - 1e-12 * (1 + fabs(value)),
                      "trial %d", (int)trial);
        ck_assert_double_eq(expr_evaluate(expr_with_confined_branches(input->phi), x), value);
        tight +=
            expr_never(expr_may_hold(expr_less(expr_scale(100 * length, size), miss), path, 3));
        larmor_input_free(input);
    }
    ck_assert_int_ge(tight, 900);
    buffer_free(&text);
}
END_TEST

static const struct {
    const char *wall;
    bool has_convex, has_other;
} walls[] = {{"x^2 + y^2 > 25", true, false},
             {"hypot(x - 1, 2*y, z) >= 3", true, false},
             {"abs(z) > 2 or x < -1 or 1 - (x/2)^4 - y^2 < z", true, false},
             {"abs(z) > 2 or x^2 + y^2 < 1", true, true},
             {"abs(z - 1) < 0.01", false, true},
             {"x > 1 and y > 1", false, true},
             {"x^2 - y^2 > 1", false, true},
             {"x*y > 1", false, true},
             {"x^3 > y", false, true},
             {"x^-2 > 100", false, true},
             {"sqrt(abs(x)) > y", false, true},
             {"sqrt(x^2 - 1) > y", false, true},
             {"(hypot(x, y) - 3)^2 + z^2 > 1", false, true}};

START_TEST(only_a_convex_vessel_is_tested_at_the_ends_of_chords)
{
    larmor_input *input = input_of("[field]\nphi = if(%s, 1, 0)", walls[_i].wall);
    condition rest = {expr_arg(input->phi, 0)};
    ck_assert_int_eq(!expr_never(expr_take_convex(&rest, 3)), walls[_i].has_convex);
    ck_assert_int_eq(!expr_never(rest), walls[_i].has_other);
    larmor_input_free(input);
}
END_TEST

START_TEST(nesting_keeps_the_digits_of_a_shifted_power)
{
    larmor_input *input = input_of("[field]\nphi = 3*(x - 1000)^8 + (x - 1000)^7");
    ck_assert_double_eq(as_compiled(input->phi, (double[]){1000.5, 0, 0}), 3.0 / 256 + 1.0 / 128);
    larmor_input_free(input);
}
END_TEST

START_TEST(the_remainder_of_a_polynomial_has_no_cancellation)
{
    /* With d = (e, 2e, 3e) at (1, 2, 3), the terms of second order add up to (3 + 18 + 24) e^2. */
    larmor_input *input = input_of("[field]\nphi = 1e9 + 1e6*z + x^3 + x*y*z + y^2*6");
    const double e = 1e-20;
    expr rest = expr_taylor_remainder(
        input->phi, vec3_constant(input->graph, (double[]){e, 2 * e, 3 * e}).c, NULL);
    ck_assert_double_eq_tol(as_compiled(rest, (double[]){1, 2, 3}) / (e * e), 45, 1e-12);
    larmor_input_free(input);
}
END_TEST

static const struct {
    const char *fields, *why_no_A1, *why_no_phi;
    double A1[3], phi; /* at (1, 2, 3) */
} potentials[] = {
    /* A1 = B x x/(degree + 2) for a homogeneous B. */
    {"B1 = 0, 0, 2\nE = x, y, z", NULL, NULL, {-2, 1, 0}, -7},
    {"B1 = 0.1*3*y - 0.3*z, 0.3*(x + z), 0.3*(y - x)\nE = 0.1*3*y, 0.3*x, 1",
     NULL,
     NULL,
     {1, 0.4, -0.6},
     -3.6},
    {"B1 = x, 0, 0\nE = y, -x, 0", "divergence", "curl", {0}, 0},
    {"B1 = sin(y), 0, 0\nE = 1/x, 0, 0", "not a polynomial", "not a polynomial", {0}, 0},
    {"B1 = (y + z)^1000, 0, 0\nE = (x + y + z)^100*(1, 1, 1)", "too large", NULL, {0}, NAN},
};

START_TEST(potentials_are_derived_or_their_lack_is_explained)
{
    larmor_input *input = input_of("[field]\n%s", potentials[_i].fields);
    field f;
    larmor_error error;
    ASSERT_OK(field_create(&f, input, &(communicator){.size = 1}, &error), error);
    const char *expected[] = {potentials[_i].why_no_A1, potentials[_i].why_no_phi},
               *found[] = {f.why_no_A1, f.why_no_phi};
    for (int k = 0; k < 2; k++) {
        ck_assert_int_eq(!expected[k], !found[k]);
        if (expected[k] && found[k])
            ASSERT_MENTIONS(found[k], expected[k]);
    }
    field_values at = field_at(&f, (double[]){1, 2, 3});
    ck_assert_double_le(distance(at.A1, potentials[_i].A1), 1e-14);
    double phi = isnan(potentials[_i].phi) ? -pow(6, 101) / 101 : potentials[_i].phi;
    ck_assert_double_le(fabs(at.phi - phi), 1e-13 * fabs(phi));
    field_free(&f);
    larmor_input_free(input);
}
END_TEST

void add_expr_tests(TCase *all)
{
    ADD_FOR_EACH(all, formulas_mean_what_they_say, known);
    tcase_add_test(all, derivatives_of_random_formulas_match_differences);
    ADD_FOR_EACH(all, roots_do_not_make_a_smooth_point_singular, flat_at_the_origin);
    ADD_FOR_EACH(all, a_bounded_formula_and_its_derivatives_stay_finite, bounded);
    tcase_add_test(all, enclosures_of_random_formulas_hold_their_values);
    tcase_add_loop_test(all, only_a_convex_vessel_is_tested_at_the_ends_of_chords, 0,
                        COUNT_OF(walls));
    tcase_add_test(all, nesting_keeps_the_digits_of_a_shifted_power);
    tcase_add_test(all, the_remainder_of_a_polynomial_has_no_cancellation);
    ADD_FOR_EACH(all, potentials_are_derived_or_their_lack_is_explained, potentials);
}
