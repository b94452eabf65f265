#include "devices/coils.h"

#include "base/length.h"
#include "grid/filaments.h"
#include "kernel/evaluator.h"
#include "readers/coil_file.h"

#include <gsl/gsl_statistics_double.h>

larmor_status coils_check_groups(const coil_set *c, int groups, larmor_error *error)
{
    if (c->chosen.factor_count == 0 || c->chosen.factor_count == groups)
        return LARMOR_OK;
    return REFUSE(error, "%s has %d groups of coils, but coil_factors has %d numbers",
                  c->chosen.path, groups, c->chosen.factor_count);
}

void coils_judge_strength(coil_set *c, double tesla, buffer *warnings)
{
    const double weakest = 0.01;
    buffer_print(&c->description, "  field    typically %.3g T\n", tesla);
    if (tesla < weakest && c->chosen.factor_count == 0)
        buffer_print(warnings,
                     "%s: its field is only %.2g T, so it may be that of one ampere in each group; "
                     "give the currents as coil_factors\n",
                     c->chosen.path, tesla);
}

larmor_status coils_tabulate(coil_set *c, const torus_grid *g, expr_graph *graph,
                             const communicator *ranks, larmor_error *error)
{
    TRY(torus_table_fit(g, graph, ranks, &c->first_table, error));
    c->B = torus_field(c->first_table, cylindrical_position(graph));
    buffer_print(
        &c->description,
        "  table    %d x %d points on %d planes, R from %.4g to %.4g m, Z from %.4g to %.4g m\n",
        g->nr, g->nz, g->planes, g->low.r, g->high.r, g->low.z, g->high.z);
    return LARMOR_OK;
}

static larmor_status write_sum(coil_set *c, const coil_file *file, expr_graph *graph,
                               larmor_error *error)
{
    const int table = expr_declare_table(graph, "coils", false);
    pool *memory = &graph->tables[table].memory;
    graph->tables[table].of_filaments = true;
    if (!filaments_create(memory, (int64_t)file->count - file->circles))
        return OUT_OF_MEMORY(error);
    vec3 A = vec3_zero(graph);
    int64_t segments = 0;
    for (const wire *w = file->wires; w < file->wires + file->count; w++) {
        const double current = w->current * coils_factor(c, w->group);
        if (w->is_circle)
            A = add(
                A, scale(current, loop_potential(expr_constant(graph, w->from[0]),
                                                 vec3_constant(graph, (double[]){0, 0, w->from[2]}),
                                                 vec3_constant(graph, (double[]){0, 0, 1}))));
        else
            filaments_set(memory, segments++, w->from, w->to, current);
    }
    c->B = curl(A);
    for (int k = 0; k < 3 && segments > 0; k++)
        c->B.c[k] = expr_add(c->B.c[k], expr_filament_field(table, k, vec3_variable(graph, 0).c));
    buffer_print(&c->description, "  coils    %d in %d groups, with %lld segments and %d periods\n",
                 file->coils, file->groups, (long long)segments, file->periods);
    return LARMOR_OK;
}

typedef struct {
    torus_grid grid;
    evaluator sum;
} tabulation;

static corner within(const torus_grid *g, double r, double z)
{
    return (corner){g->low.r + r * (g->high.r - g->low.r), g->low.z + z * (g->high.z - g->low.z)};
}

/* A node on a circle's own wire gets no field. */
static larmor_status fill(void *context, int plane, double *numbers, larmor_error *error)
{
    (void)error;
    const tabulation *t = context;
    const torus_grid *g = &t->grid;
    for (int64_t i = 0; i < g->nr; i++)
        for (int64_t j = 0; j < g->nz; j++) {
            double B[3];
            field_along_torus(&t->sum, within(g, (double)i / (g->nr - 1), (double)j / (g->nz - 1)),
                              torus_angle(g, plane), B);
            for (int64_t k = 0; k < 3; k++)
                numbers[(k * g->nr + i) * g->nz + j] = isfinite(B[k]) ? B[k] : 0;
        }
    return LARMOR_OK;
}

enum { SAMPLES = 101 };

/* Of the other field's distance from the sum, relative, at points all over the grid; or of the sum
 * itself. `turn` is added to the other's angle. A median passes over points near a wire. */
static double typical(const tabulation *t, const evaluator *other, double turn)
{
    double values[SAMPLES];
    for (int i = 0; i < SAMPLES; i++) {
        const corner p = within(&t->grid, (i + 0.5) / SAMPLES, fmod((i + 1) * M_SQRT2, 1));
        double B[3], found[3] = {0};
        field_along_torus(&t->sum, p, i, B);
        if (other)
            field_along_torus(other, p, i + turn, found);
        values[i] = distance_between(found, B) / (other ? length_of(B) : 1);
        values[i] = isfinite(values[i]) ? values[i] : 0;
    }
    return gsl_stats_median(values, 1, SAMPLES);
}

static larmor_status check_grid(const coil_set *c, const tabulation *t, const coil_file *file,
                                larmor_error *error)
{
    const double most_work = 2e12, printing = 1e-4;
    const torus_grid *g = &t->grid;
    if ((double)file->count * g->nr * g->nz * g->planes > most_work)
        return REFUSE(error, "%s: its segments times the points of coil_grid pass the limit of %g",
                      c->chosen.path, most_work);
    const double change = typical(t, &t->sum, 2 * M_PI / g->periods);
    return change < printing
               ? LARMOR_OK
               : REFUSE(error,
                        "%s: its field changes by %.2g of itself from one of its %d periods to the "
                        "next, so coil_grid cannot hold it; write 'periods 1' there",
                        c->chosen.path, change, g->periods);
}

static larmor_status tabulate_sum(coil_set *c, tabulation *t, const coil_file *file,
                                  expr_graph *graph, const communicator *ranks, buffer *warnings,
                                  larmor_error *error)
{
    const double large = 1e-3;
    TRY(comm_agree(ranks, check_grid(c, t, file, error), error));
    TRY(coils_tabulate(c, &t->grid, graph, ranks, error));
    evaluator table;
    const larmor_status status = evaluator_create(&table, 3, c->B.c, 3, error);
    const double found = status == LARMOR_OK ? typical(t, &table, 0) : 0;
    evaluator_free(&table);
    buffer_print(&c->description, "  error    of B against the sum: typically %.1e\n", found);
    if (found > large)
        buffer_print(warnings,
                     "%s: the table's B is typically off the sum by %.2g of itself; give coil_grid "
                     "more points, or a smaller range\n",
                     c->chosen.path, found);
    return status;
}

/* Without a grid, the field is judged in the middle of the wires' range. */
static torus_grid grid_of(const coil_set *c, const coil_file *file, tabulation *t)
{
    const double *given = c->chosen.grid;
    torus_grid g = {"coil_grid",  3,           c->chosen.degree, file->periods, .bounded = true,
                    .fill = fill, .context = t};
    for (const wire *w = file->wires; w < file->wires + file->count && !given; w++) {
        g.low.r += hypot(w->from[0], w->from[1]) / (double)file->count * 0.9;
        g.low.z += w->from[2] / (double)file->count;
        g.high = (corner){g.low.r / 0.9, g.low.z};
    }
    if (!given)
        return g;
    g.low = (corner){given[0], given[2]};
    g.high = (corner){given[1], given[3]};
    g.nr = (int)given[4];
    g.nz = (int)given[5];
    g.planes = (int)given[6];
    return g;
}

static larmor_status read_sum(coil_set *c, coil_file *file, tabulation *t, expr_graph *graph,
                              larmor_error *error)
{
    TRY(coil_file_read(file, fopen(c->chosen.path, "re"), c->chosen.path, error));
    TRY(coils_check_groups(c, file->groups, error));
    TRY(write_sum(c, file, graph, error));
    c->checksum = file->checksum;
    t->grid = grid_of(c, file, t);
    return evaluator_create(&t->sum, 3, c->B.c, 3, error);
}

larmor_status coils_read(coil_set *c, coil_choices chosen, expr_graph *graph,
                         const communicator *ranks, buffer *warnings, larmor_error *error)
{
    *c = (coil_set){chosen, .first_table = -1};
    buffer_print(&c->description, "Coils: %s\n", chosen.path);
    if (chosen.is_grid)
        return mgrid_read(c, graph, ranks, warnings, error);
    coil_file file = {0};
    tabulation t = {0};
    larmor_status status = comm_agree(ranks, read_sum(c, &file, &t, graph, error), error);
    if (status == LARMOR_OK && !comm_all_same(ranks, c->checksum))
        status = REFUSE(error, "%s: the ranks have read different files", chosen.path);
    if (status == LARMOR_OK)
        coils_judge_strength(c, typical(&t, NULL, 0), warnings);
    if (status == LARMOR_OK && chosen.grid)
        status = tabulate_sum(c, &t, &file, graph, ranks, warnings, error);
    evaluator_free(&t.sum);
    coil_file_free(&file);
    return comm_agree(ranks, status, error);
}

void coils_free(coil_set *c) { buffer_free(&c->description); }
