/* MAKEGRID's grid: br_001, bp_001 and bz_001 for each group of coils, as [phi][Z][R]. R and Z have
 * both their ends, and phi has one period without its end. */
#include "base/length.h"
#include "devices/coils.h"
#include "readers/coil_file.h"
#include "readers/variables.h"

#include <gsl/gsl_statistics_double.h>
#include <stdlib.h>

typedef struct {
    torus_grid grid;
    double *sums; /* of the groups, as [component][phi][Z][R]; on the first rank alone */
} grid_file;

static larmor_status read_grid(torus_grid *g, variable_file *f, int *groups, larmor_error *error)
{
    const int most = 4096;
    const double most_points = 2e8;
    TRY(variable_count(f, "ir", 2, most, &g->nr, error));
    TRY(variable_count(f, "jz", 2, most, &g->nz, error));
    TRY(variable_count(f, "kp", 1, most, &g->planes, error));
    TRY(variable_count(f, "nfp", 1, most, &g->periods, error));
    TRY(variable_count(f, "nextcur", 1, MAX_COIL_GROUPS, groups, error));
    TRY(variable_number(f, "rmin", &g->low.r, error));
    TRY(variable_number(f, "rmax", &g->high.r, error));
    TRY(variable_number(f, "zmin", &g->low.z, error));
    TRY(variable_number(f, "zmax", &g->high.z, error));
    if (!(g->low.r > 0 && g->high.r > g->low.r && g->high.z > g->low.z))
        return REFUSE(error, "%s: its grid needs 0 < rmin < rmax and zmin < zmax", f->path);
    return (double)g->nr * g->nz * g->planes > most_points
               ? REFUSE(error, "%s: its grid has more points than the limit of %g", f->path,
                        most_points)
               : LARMOR_OK;
}

/* `room` is for one array. */
static larmor_status sum_groups(const coil_set *c, const grid_file *m, variable_file *f, int groups,
                                double *room, larmor_error *error)
{
    const torus_grid *g = &m->grid;
    const int64_t points = (int64_t)g->planes * g->nz * g->nr;
    for (int k = 0; k < 3 * groups; k++) {
        char name[32];
        snprintf(name, sizeof name, "b%c_%03d", "rpz"[k % 3], k / 3 + 1);
        TRY(variable_read(f, name, (int64_t[]){g->planes, g->nz, g->nr, 0}, room, error));
        for (int64_t i = 0; i < points; i++)
            m->sums[k % 3 * points + i] += coils_factor(c, k / 3) * room[i];
    }
    return LARMOR_OK;
}

static larmor_status read_file(coil_set *c, grid_file *m, buffer *warnings, larmor_error *error)
{
    variable_file f;
    int groups = 0;
    TRY(variables_open(&f, c->chosen.path, "a grid of MAKEGRID", error));
    TRY(read_grid(&m->grid, &f, &groups, error));
    TRY(coils_check_groups(c, groups, error));
    const size_t points = (size_t)m->grid.planes * (size_t)m->grid.nz * (size_t)m->grid.nr;
    if (!(m->sums = calloc(4 * points, sizeof *m->sums)))
        return OUT_OF_MEMORY(error);
    double *room = m->sums + 3 * points;
    TRY(sum_groups(c, m, &f, groups, room, error));
    c->checksum = f.checksum;
    buffer_print(&c->description, "  coils    %d groups, with %d periods\n", groups,
                 m->grid.periods);
    for (size_t i = 0; i < points; i++)
        room[i] = length_of((double[]){m->sums[i], m->sums[points + i], m->sums[2 * points + i]});
    coils_judge_strength(c, gsl_stats_median(room, 1, points), warnings);
    return LARMOR_OK;
}

/* A grid of one plane is taken twice. */
static larmor_status fill(void *context, int plane, double *numbers, larmor_error *error)
{
    (void)error;
    const grid_file *m = context;
    const int64_t nr = m->grid.nr, nz = m->grid.nz, planes = m->grid.planes;
    for (int64_t k = 0; k < 3; k++)
        for (int64_t i = 0; i < nr * nz; i++)
            numbers[k * nr * nz + i] =
                m->sums[((k * planes + plane % planes) * nz + i % nz) * nr + i / nz];
    return LARMOR_OK;
}

/* The first rank reads it, and hands out the planes. */
larmor_status mgrid_read(coil_set *c, expr_graph *graph, const communicator *ranks,
                         buffer *warnings, larmor_error *error)
{
    grid_file m = {0};
    larmor_status status =
        comm_agree(ranks, ranks->rank == 0 ? read_file(c, &m, warnings, error) : LARMOR_OK, error);
    torus_grid g = m.grid;
    comm_broadcast(ranks, &g, sizeof g, 0);
    comm_broadcast(ranks, &c->checksum, sizeof c->checksum, 0);
    g = (torus_grid){"mgrid",
                     3,
                     c->chosen.degree,
                     g.periods,
                     g.planes > 1 ? g.planes : 2,
                     g.nr,
                     g.nz,
                     g.low,
                     g.high,
                     .bounded = true,
                     .is_on_first_rank = true,
                     .fill = fill,
                     .context = &m};
    if (status == LARMOR_OK)
        status = coils_tabulate(c, &g, graph, ranks, error);
    free(m.sums);
    return status;
}
