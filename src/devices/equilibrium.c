#include "devices/equilibrium.h"

#include <errno.h>
#include <math.h>
#include <stdlib.h>
#include <sys/stat.h>

#include "base/files.h"
#include "base/hash.h"

/* A table on even axes, without its values. NULL if memory ran out. */
static double *begin_table(expr_table *t, spline shape)
{
    spline_lay_out(&shape);
    t->shape = shape;
    t->memory.bytes = shape.size * sizeof(double);
    double *data = pool_allocate(&t->memory) ? (double *)t->memory.base : NULL;
    for (const spline_axis *a = shape.axes; data && a < shape.axes + shape.rank; a++)
        for (int64_t i = 0; i < a->count; i++)
            data[a->nodes + i] = a->low + (a->high - a->low) * (double)i / (double)(a->count - 1);
    return data;
}

/* A grid that begins at R = 0 is mirrored there, which keeps B finite on the axis. */
static larmor_status fit_flux(equilibrium *e, expr_graph *graph, larmor_error *error)
{
    const eqdsk *f = &e->file;
    const int mirrored = f->low.r == 0 ? f->nr - 1 : 0, degree = e->chosen.degree;
    if (f->nr <= degree || f->nz <= degree)
        return REFUSE(
            error,
            "%s:1: the grid has only %d x %d points, and a spline of degree %d needs %d each way",
            e->chosen.path, f->nr, f->nz, degree, degree + 1);
    expr_table *t = &graph->tables[e->flux_table = expr_declare_table(graph, "eqdsk psi", false)];
    const spline_axis along_r = {
        .count = f->nr + mirrored, .low = mirrored ? -f->high.r : f->low.r, .high = f->high.r};
    const spline_axis along_z = {.count = f->nz, .argument = 1, .low = f->low.z, .high = f->high.z};
    double *data = begin_table(t, (spline){degree, 2, .axes = {along_r, along_z}});
    for (int64_t i = 0; data && i < f->nr + mirrored; i++)
        for (int64_t j = 0; j < f->nz; j++)
            data[i * f->nz + j] = f->psi[j * f->nr + labs(i - mirrored)];
    if (!data || !spline_fit(&t->shape, data))
        return OUT_OF_MEMORY(error);
    expr psi =
        expr_look_up(e->flux_table, (expr[]){expr_variable(graph, 0), expr_variable(graph, 1),
                                             expr_constant(graph, 0)});
    expr r = derivative(psi, 0), z = derivative(psi, 1);
    return evaluator_create(
        &e->flux, 2, (expr[]){psi, r, z, derivative(r, 0), derivative(r, 1), derivative(z, 1)}, 6,
        error);
}

static larmor_status clearance_from(polygon p, polygon other, const char *name, const expr point[2],
                                    expr *clearance, larmor_error *error)
{
    const int table = expr_declare_table(point->graph, name, false);
    *clearance = expr_clearance(table, point[0], point[1]);
    return outline_create(&point->graph->tables[table].memory, p, other) ? LARMOR_OK
                                                                         : OUT_OF_MEMORY(error);
}

static condition is_between(expr x, double low, double high)
{
    return expr_less(expr_abs(expr_shift(-(low + high) / 2, x)),
                     expr_constant(x.graph, (high - low) / 2));
}

static condition is_in_box(rectangle b, const expr point[2])
{
    return expr_and(is_between(point[0], b.low.r, b.high.r),
                    is_between(point[1], b.low.z, b.high.z));
}

/* Outside the plasma F keeps its edge value, also where psi_n < 1. Lest B jump, the profile's last
 * piece is squeezed, so that F has that value by the least psi_n at which one can leave. */
static larmor_status write_F(const equilibrium *e, expr psi_n, expr *F, larmor_error *error)
{
    const eqdsk *f = &e->file;
    expr_graph *graph = psi_n.graph;
    *F = expr_constant(graph, f->F[f->nr - 1]);
    if (memcmp(f->F, f->F + 1, (size_t)(f->nr - 1) * sizeof *f->F) == 0)
        return LARMOR_OK;
    const int table = expr_declare_table(graph, "eqdsk F", false);
    double *data =
        begin_table(&graph->tables[table],
                    (spline){e->chosen.degree, 1, .axes = {{.count = f->nr, .high = 1}}});
    if (data)
        memcpy(data, f->F, (size_t)f->nr * sizeof *data);
    if (!data || !spline_fit(&graph->tables[table].shape, data))
        return OUT_OF_MEMORY(error);
    const expr one = expr_constant(graph, 1);
    if (e->least_outside < 1)
        psi_n = expr_smaller(
            one, expr_larger(psi_n, expr_shift(1 - 2 * e->least_outside, expr_scale(2, psi_n))));
    *F = expr_if(e->device.in_plasma, expr_look_up(table, (expr[]){psi_n, {graph, 0}, {graph, 0}}),
                 *F);
    return LARMOR_OK;
}

static larmor_status write_formulas(equilibrium *e, expr_graph *graph, larmor_error *error)
{
    const expr scanned = e->chosen.scanned_factor, k = scanned.graph && !expr_is_constant(scanned)
                                                           ? scanned
                                                           : expr_constant(graph, e->chosen.factor);
    const double span = e->file.psi_edge - e->file.psi_axis;
    const vec3 x = vec3_variable(graph, 0);
    /* On a grid from R = 0, the field has a tiny core in which nothing is divided by 0. */
    const double core = e->file.low.r == 0 ? 1e-5 * e->file.high.r / e->file.nr : 0;
    const expr zero = expr_constant(graph, 0),
               R_squared = expr_add(expr_power(x.c[0], 2), expr_power(x.c[1], 2)),
               R = square_root(expr_shift(core * core, R_squared));
    const expr point[2] = {square_root(R_squared), x.c[2]},
               psi = expr_look_up(e->flux_table, (expr[]){R, x.c[2], zero});
    expr psi_n = expr_shift(-e->file.psi_axis / span, expr_scale(1 / span, psi)), clearance, F;
    e->device = (device){.psi = expr_mul(k, psi),
                         .wall_is_material = e->chosen.wall == WALL_LIMITER,
                         .on_surface = e->has_axis ? flux_surface_point : NULL,
                         .owner = e};
    e->device.psi_n =
        expr_if(expr_less(psi_n, zero), zero, psi_n); /* the header and the array differ a little */
    e->device.in_plasma = e->device.holds_starts = expr_less(psi_n, expr_constant(graph, 1));
    if (e->boundary.count > 0) {
        TRY(clearance_from(e->boundary, e->wall, "eqdsk boundary", point, &clearance, error));
        e->device.holds_starts = expr_and(e->device.holds_starts, expr_at_most(zero, clearance));
        if (!e->has_box)
            TRY(clearance_from(e->fence, e->wall, "eqdsk fence", point, &clearance, error));
        e->device.in_plasma =
            expr_and(e->device.in_plasma,
                     e->has_box ? is_in_box(e->box, point) : expr_at_most(zero, clearance));
    }
    TRY(clearance_from(e->wall, e->fence, "eqdsk wall", point, &e->device.clearance, error));
    e->device.lost = expr_less(e->device.clearance, zero);
    TRY(write_F(e, psi_n, &F, error));
    const expr R_B_R = expr_mul(expr_scale(-1, k), expr_table_slope(psi, 1)),
               inverse = expr_power(R, -2);
    e->device.B = (vec3){{expr_mul(inverse, expr_sub(expr_mul(R_B_R, x.c[0]), expr_mul(F, x.c[1]))),
                          expr_mul(inverse, expr_add(expr_mul(R_B_R, x.c[1]), expr_mul(F, x.c[0]))),
                          expr_mul(expr_mul(inverse, R), expr_mul(k, expr_table_slope(psi, 0)))}};
    return LARMOR_OK;
}

larmor_status equilibrium_parse(equilibrium *e, equilibrium_choices chosen, const buffer *content,
                                expr_graph *graph, larmor_error *error)
{
    *e = (equilibrium){.chosen = chosen, .checksum = hash_bytes(0, content->text, content->length)};
    TRY(eqdsk_parse(&e->file, content, chosen.path, error));
    if (chosen.phi_is_clockwise)
        eqdsk_turn_round(&e->file);
    TRY(fit_flux(e, graph, error));
    TRY(flux_settle(e, error));
    TRY(limiter_settle(e, error));
    return write_formulas(e, graph, error);
}

larmor_status equilibrium_read(equilibrium *e, equilibrium_choices chosen, expr_graph *graph,
                               larmor_error *error)
{
    struct stat info;
    buffer content = {0};
    *e = (equilibrium){0};
    if (stat(chosen.path, &info) == 0 && (!S_ISREG(info.st_mode) || info.st_size > EQDSK_MAX_BYTES))
        return REFUSE(error, "%s is not a regular file of at most %d MiB", chosen.path,
                      EQDSK_MAX_BYTES >> 20);
    larmor_status status = file_read(chosen.path, &content)
                               ? equilibrium_parse(e, chosen, &content, graph, error)
                               : REFUSE(error, "cannot read %s: %s", chosen.path, strerror(errno));
    buffer_free(&content);
    return status;
}

void equilibrium_free(equilibrium *e)
{
    eqdsk_free(&e->file);
    evaluator_free(&e->flux);
    buffer_free(&e->notes);
    free(e->boundary.corners);
    free(e->fence.corners);
    free(e->wall.corners);
    *e = (equilibrium){0};
}

static const char *direction(double along_phi)
{
    return along_phi > 0 ? "anticlockwise" : "clockwise";
}

void equilibrium_describe(const equilibrium *e, buffer *to)
{
    static const char *const walls[] = {"the limiter", "the plasma's boundary",
                                        "the edge of the grid"};
    const eqdsk *f = &e->file;
    buffer_print(to,
                 "Equilibrium: %s\n  grid     %d x %d, R from %.4g to %.4g m, Z from %.4g to %.4g "
                 "m, splines of degree %d\n",
                 e->chosen.path, f->nr, f->nz, f->low.r, f->high.r, f->low.z, f->high.z,
                 e->chosen.degree);
    buffer_print(to, "  factor   k = %.10g in B_Z = k psi_R/R\n", e->chosen.factor);
    if (e->has_axis) {
        buffer_print(to, "  axis     R = %.6g m, Z = %.6g m\n", f->axis.r, f->axis.z);
        buffer_print(to, "  field    %.4g T on the axis, %s seen from above\n",
                     fabs(*f->F) / f->axis.r, direction(*f->F));
        buffer_print(to,
                     "  current  %.4g MA within psi_n = 0.9, %s seen from above; the file has %.4g "
                     "MA in all\n",
                     fabs(e->current) / 1e6, direction(e->current), fabs(f->current) / 1e6);
        buffer_print(to, "  q        %.4g at psi_n = 0.5; the file has %.4g\n", e->q, e->q_of_file);
    }
    buffer_print(to, "  wall     %s\n", walls[e->chosen.wall]);
    if (e->has_axis)
        buffer_print(to, "  No file says which way its phi runs, so confirm the two directions.\n"
                         "  The key eqdsk_phi turns both round.\n");
}
