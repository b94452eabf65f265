#include "base/hash.h"
#include "unit.h"

#include <stdarg.h>

larmor_input *input_of(const char *format, ...)
{
    char *text;
    va_list arguments;
    va_start(arguments, format);
    int length = vasprintf(&text, format, arguments);
    va_end(arguments);
    ck_assert_int_ge(length, 0);
    larmor_input *input;
    larmor_error error;
    ASSERT_OK(larmor_input_from_string(text, NULL, &input, &error), error);
    free(text);
    return input;
}

double random_between(uint64_t *state, double low, double high)
{
    return low + (high - low) * (double)(hash_join(1, (*state)++) >> 11) * 0x1p-53;
}

double random_normal(uint64_t *state)
{
    double radius = sqrt(-2 * log(1 - random_between(state, 0, 1)));
    return radius * cos(random_between(state, 0, 2 * M_PI));
}

particle pushed(const larmor_input *input, const char *name, particle start, int64_t steps)
{
    larmor_pusher *pusher;
    larmor_error error;
    ASSERT_OK(larmor_pusher_create(input, name, &pusher, &error), error);
    ASSERT_OK(larmor_pusher_advance(pusher, 1, start.x, start.v, steps, &start.fate, &error),
              error);
    larmor_pusher_free(pusher);
    return start;
}

particle centre_state_of(const larmor_input *input)
{
    particle p = {0};
    for (int k = 0; k < 3; k++) {
        p.x[k] = expr_evaluate(input->position.c[k], NULL);
        p.v[k] = expr_evaluate(input->velocity.c[k], NULL);
    }
    return p;
}

double distance(const double a[3], const double b[3])
{
    return sqrt(pow(a[0] - b[0], 2) + pow(a[1] - b[1], 2) + pow(a[2] - b[2], 2));
}

int main(void)
{
    setenv("LARMOR_CC", "none", 1);
    TCase *all = tcase_create("all");
    tcase_set_timeout(all, 120);
    add_expr_tests(all);
    add_calculus_tests(all);
    add_input_tests(all);
    add_csv_tests(all);
    add_integrator_tests(all);
    add_kernel_tests(all);
    add_engine_tests(all);
    add_ensemble_tests(all);
    add_stats_tests(all);
    add_fit_tests(all);
    add_walk_tests(all);
    add_collision_tests(all);

    Suite *suite = suite_create("larmor");
    suite_add_tcase(suite, all);
    SRunner *runner = srunner_create(suite);
    srunner_run_all(runner, CK_ENV);
    int failed = srunner_ntests_failed(runner);
    srunner_free(runner);
    return failed > 0;
}
