#include "kernel/evaluator.h"
#include "pasted/philox.h"
#include "unit.h"

static double value_at(expr f, const double x[3])
{
    evaluator code;
    larmor_error error;
    ASSERT_OK(evaluator_create(&code, 3, &f, 1, &error), error);
    const double value = *evaluator_run(&code, x);
    evaluator_free(&code);
    return value;
}

/* Of the first two orders, along a direction that moves every argument. */
static void compare_with_differences(expr f, const double x[3], const char *name)
{
    const double direction[3] = {0.7, -0.4, 0.9}, h = 1e-4;
    for (int order = 1; order <= 2; order++) {
        double difference = 0;
        for (int k = -2; k <= 2; k++) {
            static const double weights[] = {1, -8, 0, 8, -1};
            const double moved[3] = {x[0] + k * h * direction[0], x[1] + k * h * direction[1],
                                     x[2] + k * h * direction[2]};
            difference += weights[k + 2] * value_at(f, moved) / (12 * h);
        }
        expr_differentiate_along(&f, 1, 3, vec3_constant(f.graph, direction).c);
        ck_assert_msg(fabs(value_at(f, x) - difference) < 1e-9 * (1 + fabs(difference)),
                      "derivative %d of %s at %g is %.12g, not %.12g", order, name, x[0],
                      value_at(f, x), difference);
    }
}

/* The tangents of orbits test the tables. A clearance stands in conditions alone. */
START_TEST(every_operation_has_its_derivative)
{
    static const double points[][3] = {
        {0.03, 0.8, 0.5}, {0.6, 0.35, -1.2}, {1.7, 2.4, 0.3}, {7.3, -1.9, 2}, {-0.45, 1.3, 0.7}};
    const expr_op op = (expr_op)_i;
    if (op <= OP_VARIABLE || op == OP_COPY || op == OP_TABLE || op == OP_SUM || op == OP_RANDOM ||
        expr_ops[op].is_condition || (op >= OP_CLEARANCE && op <= OP_NEAR))
        return;
    expr_graph *graph = expr_graph_create();
    vec3 args = vec3_variable(graph, 0);
    if (op == OP_IF)
        args.c[0] = expr_less(args.c[0], args.c[1]).node;
    if (op == OP_BESSELJ || op == OP_BESSELI)
        args.c[1] = expr_constant(graph, 0);
    const expr f = expr_intern(graph, op, op == OP_POWER ? -1.5 : 0, args.c);
    int tried = 0;
    for (int i = 0; i < COUNT_OF(points); i++) {
        const bool is_beside = (op == OP_STUMPFF2 || op == OP_STUMPFF3) && points[i][0] < 0;
        const bool is_steep = points[i][0] == 0.03 && op != OP_STUMPFF2 && op != OP_STUMPFF3;
        if (is_beside || is_steep || !isfinite(value_at(f, points[i])))
            continue;
        compare_with_differences(f, points[i], expr_ops[op].name);
        tried++;
    }
    ck_assert_int_ge(tried, 2);
    compare_with_differences(quotient(2, args.c[2]), points[1], "a constant's quotient");
    expr_graph_free(graph);
}
END_TEST

/* The known answers of the authors' library, Random123. */
START_TEST(philox_gives_the_published_words)
{
    static const uint32_t known[][10] = {
        {0, 0, 0, 0, 0, 0, 0x6627e8d5, 0xe169c58d, 0xbc57ac4c, 0x9b00dbd8},
        {~0U, ~0U, ~0U, ~0U, ~0U, ~0U, 0x408f276d, 0x41c83b0e, 0xa20bc7c6, 0x6d5451fd},
        {0x243f6a88, 0x85a308d3, 0x13198a2e, 0x03707344, 0xa4093822, 0x299f31d0, 0xd16cfe09,
         0x94fdcceb, 0x5001e420, 0x24126ea1}};
    for (int i = 0; i < COUNT_OF(known); i++) {
        const uint32_t *k = known[i];
        real_word counter[4] = {{k[0]}, {k[1]}, {k[2]}, {k[3]}};
        philox(counter, (real_word){k[4]}, (real_word){k[5]});
        for (int word = 0; word < 4; word++)
            ck_assert_uint_eq((uint32_t)counter[word][0], k[6 + word]);
    }
}
END_TEST

/* The product of u^3 over all axes, on uneven nodes from 0 to 2, is a cubic spline itself. */
START_TEST(a_splines_bounds_are_those_of_its_derivatives)
{
    const int rank = 1 + _i;
    const double largest[] = {8, 12, 12, 6}; /* of u^3 and its derivatives */
    spline s = {3, rank, .axes = {{.count = 6}, {7, .argument = 1}, {9, .argument = 2}}};
    spline_lay_out(&s);
    double *data = calloc((size_t)s.size, sizeof *data);
    ck_assert_ptr_nonnull(data);
    for (const spline_axis *a = s.axes; a < s.axes + rank; a++)
        for (int64_t i = 0; i < a->count; i++)
            data[a->nodes + i] = 2 * pow((double)i / (double)(a->count - 1), 1.3);
    for (int64_t i = 0; i < spline_stride(&s, -1); i++) {
        data[i] = 1;
        for (int k = 0; k < rank; k++)
            data[i] *= pow(data[s.axes[k].nodes + i / spline_stride(&s, k) % s.axes[k].count], 3);
    }
    ck_assert(spline_fit(&s, data));
    for (int all = 0; all < 1 << 2 * rank; all++) {
        const int orders[] = {all & 3, all >> 2 & 3, all >> 4};
        double expected = 1;
        for (int k = 0; k < rank && k < SPLINE_MAX_AXES; k++)
            expected *= largest[orders[k]];
        ck_assert_double_eq_tol(spline_bound(&s, data, orders), expected, 1e-6 * expected);
    }
    free(data);
}
END_TEST

START_TEST(a_peak_stands_out_from_the_higher_of_its_valleys)
{
    const double data[] = {9, 4, 6, 1, 8, 3, 5, 2};
    const spline s = {1, 1, .axes = {{.count = COUNT_OF(data)}}};
    const prominence peak = spline_prominence(&s, data, 1), dip = spline_prominence(&s, data, -1);
    ck_assert_double_eq(peak.height, 8 - 2);
    ck_assert_double_eq(peak.ratio, 8 / 2.0);
    ck_assert_double_eq(dip.height, 8 - 1);
    ck_assert_double_eq(dip.ratio, 8 / 1.0);
}
END_TEST

void add_calculus_tests(TCase *all)
{
    tcase_add_test(all, a_peak_stands_out_from_the_higher_of_its_valleys);
    tcase_add_loop_test(all, a_splines_bounds_are_those_of_its_derivatives, 0, SPLINE_MAX_AXES);
    tcase_add_loop_test(all, every_operation_has_its_derivative, 0, OP_COUNT);
    tcase_add_test(all, philox_gives_the_published_words);
}
