/* What the unit tests share. They run from the project's root. */
#pragma once

#include "input/input.h"

#include <check.h>
#include <math.h>
#include <stdlib.h>

void add_expr_tests(TCase *all);
void add_calculus_tests(TCase *all);
void add_input_tests(TCase *all);
void add_csv_tests(TCase *all);
void add_integrator_tests(TCase *all);
void add_kernel_tests(TCase *all);
void add_engine_tests(TCase *all);
void add_ensemble_tests(TCase *all);
void add_stats_tests(TCase *all);
void add_fit_tests(TCase *all);
void add_walk_tests(TCase *all);
void add_collision_tests(TCase *all);

/* A test that runs once for each row of a table, which it finds at _i. */
#define ADD_FOR_EACH(all, test, table) tcase_add_loop_test(all, test, 0, COUNT_OF(table))

#define ASSERT_OK(call, error) ck_assert_msg((call) == LARMOR_OK, "%s", (error).message)
#define ASSERT_MENTIONS(text, part)                                                                \
    ck_assert_msg(strstr(text, part) != NULL, "'%s' does not mention '%s'", text, part)

/* Fails the test if the text is refused. */
PRINTF_LIKE(1) larmor_input *input_of(const char *format, ...);

/* Seeded random numbers, the same on every machine. */
double random_between(uint64_t *state, double low, double high);
double random_normal(uint64_t *state);

typedef struct {
    double x[3], v[3];
    larmor_fate fate;
} particle;

particle pushed(const larmor_input *input, const char *name, particle start, int64_t steps);
particle centre_state_of(const larmor_input *input);
double distance(const double a[3], const double b[3]);
