#include "base/bins.h"
#include "model/collisions.h"
#include "unit.h"

#include <stdio.h>
#include <string.h>

/* The values are from mpmath. */
START_TEST(the_rates_are_those_of_the_table)
{
    FILE *table = fopen("tests/data/collisions/coefficients.csv", "re");
    char line[512];
    int rows = 0;
    ck_assert_ptr_nonnull(fgets(line, sizeof line, table));
    for (; fgets(line, sizeof line, table); rows++) {
        enum { SPECIES, N = 2, TE, TI, BACKGROUND, SPEED, DRAG = 8, CELLS = 12 };
        char *cells[CELLS], *rest = line;
        for (int i = 0; i < CELLS; i++)
            cells[i] = strsep(&rest, ",");
        larmor_input *input = input_of(
            "[ensemble]\nspecies = %s\n[collisions]\nelectron = %s, %s*eV\ndeuteron = %s, %s*eV\n",
            cells[SPECIES], cells[N], cells[TE], cells[N], cells[TI]);
        field f;
        larmor_error error;
        const communicator alone = comm_alone();
        ASSERT_OK(field_create(&f, input, &alone, &error), error);
        const collision_rates c =
            collision_rates_of(&f, input, *cells[BACKGROUND] == 'd',
                               expr_constant(f.graph, pow(strtod(cells[SPEED], NULL), 2)));
        const expr found[] = {c.drag, c.D_par, c.D_perp, c.gamma};
        for (int k = 0; k < COUNT_OF(found); k++)
            ck_assert_msg(
                fabs(expr_evaluate(found[k], NULL) / strtod(cells[DRAG + k], NULL) - 1) < 1e-6,
                "row %d: %g for %s", rows, expr_evaluate(found[k], NULL), cells[DRAG + k]);
        field_free(&f);
        larmor_input_free(input);
    }
    fclose(table);
    ck_assert_int_eq(rows, 20);
}
END_TEST

START_TEST(a_bins_sum_is_the_same_in_any_order_and_split)
{
    enum { TERMS = 200 };
    uint64_t state = 11;
    for (int trial = 0; trial < 300; trial++) {
        const double scale = pow(10, random_between(&state, -320, 250)), decades = trial % 50;
        double terms[TERMS];
        long double exact = 0, size = 0;
        bin_sum forward = {0}, parts[3] = {0};
        for (int i = 0; i < TERMS; i++) {
            terms[i] = scale * random_normal(&state) * pow(10, random_between(&state, 0, decades));
            bin_sum_add(&forward, terms[i]);
            exact += terms[i];
            size += fabs(terms[i]);
        }
        for (int i = TERMS - 1; i >= 0; i--)
            bin_sum_add(&parts[(int)random_between(&state, 0, 3)], terms[i]);
        bin_sum_join(&parts[2], parts[0]);
        bin_sum_join(&parts[2], parts[1]);
        ck_assert_mem_eq(&parts[2], &forward, sizeof forward);
        ck_assert(fabsl(bin_sum_value(forward) - exact) <= 2e-16L * size);
        bin_sum_add(&forward, INFINITY);
        ck_assert_double_nan(bin_sum_value(forward));
    }
}
END_TEST

void add_collision_tests(TCase *all)
{
    tcase_add_test(all, the_rates_are_those_of_the_table);
    tcase_add_test(all, a_bins_sum_is_the_same_in_any_order_and_split);
}
