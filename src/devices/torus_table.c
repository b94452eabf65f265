#include "devices/torus_table.h"

#include "base/sharing.h"
#include "base/units.h"
#include "grid/periodic.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static spline shape_of(const torus_grid *g)
{
    spline s = {g->degree, 3,
                .axes = {{g->planes + g->degree, 2, .period = 2 * M_PI / g->periods},
                         {g->nr, .argument = 0},
                         {g->nz, .argument = 1}}};
    spline_lay_out(&s);
    return s;
}

/* Returns whether this rank writes the tables. It does if it is a node's first, or if it cannot map
 * that one's. */
static bool allocate(expr_table *tables, int count, const communicator *node)
{
    const double bytes = tables->shape.size * sizeof(double);
    bool has_all = true;
    for (int k = 0; k < count && node->size > 1; k++) {
        pool_handle handle = {.descriptor = -1};
        tables[k].memory.bytes = bytes;
        if (node->rank == 0)
            pool_allocate_shared(&tables[k].memory, &handle);
        has_all &= pool_share(&tables[k].memory, handle, node);
    }
    if (has_all && node->size > 1)
        return node->rank == 0;
    for (int k = 0; k < count; k++) {
        pool_free(&tables[k].memory);
        tables[k].memory.bytes = bytes;
        pool_allocate(&tables[k].memory);
    }
    return true;
}

static void store_plane(const torus_grid *g, const expr_table *tables, int plane,
                        const double *numbers)
{
    const int64_t nodes = (int64_t)g->nr * g->nz, image = g->planes - plane;
    for (int k = 0; k < g->values; k++, numbers += nodes) {
        double *data = (double *)tables[k].memory.base;
        memcpy(data + plane * nodes, numbers, (size_t)nodes * sizeof *data);
        for (int64_t i = 0; i < nodes && g->is_symmetric && plane > 0 && image != plane; i++)
            data[image * nodes + i + g->nz - 1 - 2 * (i % g->nz)] =
                k == 0 ? -numbers[i] : numbers[i];
    }
}

/* In each round, every rank works out one plane. `room` has room for two. */
static larmor_status fill_planes(const torus_grid *g, const expr_table *tables,
                                 const communicator *ranks, double *room, larmor_error *error)
{
    const int planes = g->is_symmetric ? g->planes / 2 + 1 : g->planes,
              workers = g->is_on_first_rank ? 1 : ranks->size;
    const size_t count = (size_t)g->values * (size_t)g->nr * (size_t)g->nz;
    for (int first = 0; first < planes; first += workers) {
        TRY(comm_agree(ranks,
                       ranks->rank < workers && first + ranks->rank < planes
                           ? g->fill(g->context, first + ranks->rank, room, error)
                           : LARMOR_OK,
                       error));
        for (int from = 0; from < workers && first + from < planes; from++) {
            double *numbers = from == ranks->rank ? room : room + count;
            comm_broadcast(ranks, numbers, count * sizeof *numbers, from);
            if (tables)
                store_plane(g, tables, first + from, numbers);
        }
    }
    return LARMOR_OK;
}

static larmor_status fit(const torus_grid *g, expr_table *t, larmor_error *error)
{
    double *data = (double *)t->memory.base;
    const spline_axis *a = t->shape.axes;
    for (int i = 0; i < g->planes; i++)
        data[a[0].nodes + i] = torus_angle(g, i);
    for (int i = 0; i < g->nr; i++)
        data[a[1].nodes + i] = g->low.r + (g->high.r - g->low.r) * i / (g->nr - 1);
    for (int i = 0; i < g->nz; i++)
        data[a[2].nodes + i] = g->low.z + (g->high.z - g->low.z) * i / (g->nz - 1);
    if (!periodic_fit(&t->shape, (int64_t[]){g->planes, g->nr, g->nz}, data))
        return OUT_OF_MEMORY(error);
    return isfinite(*data) ? LARMOR_OK : REFUSE(error, "the table of %s overflows", g->name);
}

static larmor_status fill_and_fit(const torus_grid *g, expr_table *tables,
                                  const communicator *ranks, const communicator *node,
                                  larmor_error *error)
{
    const bool writes = allocate(tables, g->values, node);
    double *room = calloc((size_t)(2 * g->values) * (size_t)g->nr * (size_t)g->nz, sizeof *room);
    bool has_memory = room != NULL;
    for (int k = 0; k < g->values; k++)
        has_memory &= tables[k].memory.base != NULL;
    larmor_status status = comm_agree(ranks, has_memory ? LARMOR_OK : OUT_OF_MEMORY(error), error);
    if (status == LARMOR_OK && has_memory)
        status = fill_planes(g, writes ? tables : NULL, ranks, room, error);
    free(room);
    for (int k = 0; k < g->values && status == LARMOR_OK && writes && has_memory; k++)
        status = fit(g, &tables[k], error);
    for (int k = 0; k < g->values; k++)
        comm_broadcast(node, &tables[k].shape, sizeof tables[k].shape, 0);
    return comm_agree(ranks, status, error);
}

larmor_status torus_table_fit(const torus_grid *g, expr_graph *graph, const communicator *ranks,
                              int *first, larmor_error *error)
{
    static const char *const names[TORUS_MAX_VALUES] = {"B_R", "B_phi", "B_Z", "flux"};
    const double bytes = g->values * shape_of(g).size * sizeof(double),
                 room = fmin(memory_of_node(), memory_of_process());
    TRY(comm_agree(ranks,
                   g->nr <= g->degree || g->nz <= g->degree || g->planes < 2
                       ? REFUSE(error,
                                "%s has %d x %d points on %d planes, and a spline of degree %d "
                                "needs %d each way on 2",
                                g->name, g->nr, g->nz, g->planes, g->degree, g->degree + 1)
                   : bytes > room / 2
                       ? REFUSE(error,
                                "the table of %s needs %s of memory, which is too much of the %s "
                                "that there are; use a coarser grid",
                                g->name, size_label(bytes).text, size_label(room).text)
                       : LARMOR_OK,
                   error));
    *first = graph->table_count;
    for (int k = 0; k < g->values; k++) {
        char name[sizeof graph->tables->name];
        snprintf(name, sizeof name, "%s %s", g->name, names[k]);
        graph->tables[expr_declare_table(graph, name, g->bounded)].shape = shape_of(g);
    }
    communicator node = comm_of_node(ranks);
    const larmor_status status = fill_and_fit(g, graph->tables + *first, ranks, &node, error);
    comm_leave(&node);
    return status;
}

vec3 cylindrical_position(expr_graph *graph)
{
    const vec3 x = vec3_variable(graph, 0);
    return (vec3){{square_root(expr_add(expr_power(x.c[0], 2), expr_power(x.c[1], 2))), x.c[2],
                   expr_call(OP_ATAN2, (expr[]){x.c[1], x.c[0]})}};
}

vec3 torus_field(int first, vec3 arguments)
{
    expr_graph *graph = arguments.c->graph;
    const vec3 x = vec3_variable(graph, 0);
    const expr per_R = expr_power(cylindrical_position(graph).c[0], -1),
               cosine = expr_mul(per_R, x.c[0]), sine = expr_mul(per_R, x.c[1]),
               B_R = expr_look_up(first, arguments.c), B_phi = expr_look_up(first + 1, arguments.c);
    return (vec3){{expr_sub(expr_mul(B_R, cosine), expr_mul(B_phi, sine)),
                   expr_add(expr_mul(B_R, sine), expr_mul(B_phi, cosine)),
                   expr_look_up(first + 2, arguments.c)}};
}

void field_along_torus(const evaluator *B, corner p, double phi, double found[3])
{
    const double c = cos(phi), s = sin(phi),
                 *v = evaluator_run(B, (double[]){p.r * c, p.r * s, p.z});
    found[0] = v[0] * c + v[1] * s;
    found[1] = v[1] * c - v[0] * s;
    found[2] = v[2];
}
