#include "grid/outline.h"

#include <math.h>
#include <stdlib.h>

#include "base/status.h"
#include "pasted/contract.h"

enum { SQUARES = 1 << 15, BORDER = 3 };

typedef struct {
    corner from, to;
} edge;

typedef struct {
    squares grid;
    corner low;
    double side, per_side;
    int columns, rows;
    double *clearance;
    int64_t *first_edge; /* of each row, and the end of the last */
    edge *edges;
} outline;

static edge edge_of(polygon p, int64_t i)
{
    return (edge){p.corners[i], p.corners[i + 1 < p.count ? i + 1 : 0]};
}

/* Whether the edge crosses the ray from the point towards larger r. */
static bool crosses_ray(edge e, corner p)
{
    return (e.from.z > p.z) != (e.to.z > p.z) &&
           p.r < e.from.r + (p.z - e.from.z) / (e.to.z - e.from.z) * (e.to.r - e.from.r);
}

bool polygon_holds(polygon p, corner point)
{
    bool inside = false;
    for (int64_t i = 0; i < p.count; i++)
        inside ^= crosses_ray(edge_of(p, i), point);
    return inside;
}

const rectangle empty_box = {{INFINITY, INFINITY}, {-INFINITY, -INFINITY}};

void box_widen(rectangle *box, corner point)
{
    box->low = (corner){fmin(box->low.r, point.r), fmin(box->low.z, point.z)};
    box->high = (corner){fmax(box->high.r, point.r), fmax(box->high.z, point.z)};
}

rectangle polygon_box(polygon p)
{
    rectangle box = empty_box;
    for (int64_t i = 0; i < p.count; i++)
        box_widen(&box, p.corners[i]);
    return box;
}

/* Sutherland and Hodgman's rule keeps the part where a r + b z <= c. It frees the old corners. */
static polygon clip(polygon p, double a, double b, double c)
{
    polygon kept = {p.corners ? calloc(2 * (size_t)p.count + 1, sizeof *p.corners) : NULL, 0};
    for (int64_t i = 0; kept.corners && i < p.count; i++) {
        edge e = edge_of(p, i);
        double from = a * e.from.r + b * e.from.z - c, to = a * e.to.r + b * e.to.z - c,
               s = from / (from - to);
        if (from <= 0)
            kept.corners[kept.count++] = e.from;
        if ((from <= 0) != (to <= 0))
            kept.corners[kept.count++] =
                (corner){a != 0 ? c / a : e.from.r + s * (e.to.r - e.from.r),
                         b != 0 ? c / b : e.from.z + s * (e.to.z - e.from.z)};
    }
    free(p.corners);
    return kept;
}

polygon polygon_clipped(polygon p, corner low, corner high)
{
    polygon copy = {calloc((size_t)p.count + 1, sizeof *p.corners), p.count};
    for (int64_t i = 0; copy.corners && i < p.count; i++)
        copy.corners[i] = p.corners[i];
    return clip(clip(clip(clip(copy, 1, 0, high.r), -1, 0, -low.r), 0, 1, high.z), 0, -1, -low.z);
}

static inline double distance_squared(edge e, corner p)
{
    double r = e.to.r - e.from.r, z = e.to.z - e.from.z;
    double s = ((p.r - e.from.r) * r + (p.z - e.from.z) * z) / (r * r + z * z);
    s = s > 0 ? s < 1 ? s : 1 : 0;
    r = e.from.r + s * r - p.r;
    z = e.from.z + s * z - p.z;
    return r * r + z * z;
}

/* Up to the side of a square. A point on the outline is inside. */
static double near_clearance(const outline *o, int row, corner p)
{
    bool inside = false;
    double least = o->side * o->side;
    for (const edge *e = o->edges + o->first_edge[row]; e < o->edges + o->first_edge[row + 1];
         e++) {
        double here = distance_squared(*e, p);
        least = here < least ? here : least;
        inside ^= crosses_ray(*e, p);
    }
    return inside ? sqrt(least) : -sqrt(least);
}

/* The edges that come within a side of each row. They are only counted while `edges` is NULL. */
static int64_t list_edges(outline *o, polygon p)
{
    int64_t count = 0;
    for (int row = 0; row < o->rows; row++) {
        const double low = o->low.z + (row - 1) * o->side, high = low + 3 * o->side;
        for (int64_t i = 0; i < p.count; i++) {
            edge e = edge_of(p, i);
            if (fmax(e.from.z, e.to.z) < low || fmin(e.from.z, e.to.z) > high)
                continue;
            if (o->edges)
                o->edges[count] = e;
            count++;
        }
        if (o->edges)
            o->first_edge[row + 1] = count;
    }
    return count;
}

static void fill_squares(outline *o, polygon p)
{
    const double half_diagonal = 0.71 * o->side;
    for (int row = 1; row < o->rows - 1; row++)
        for (int column = 1; column < o->columns - 1; column++) {
            corner centre = {o->low.r + (column + 0.5) * o->side, o->low.z + (row + 0.5) * o->side};
            double least = INFINITY;
            for (int64_t i = 0; i < p.count; i++) {
                double here = distance_squared(edge_of(p, i), centre);
                least = here < least ? here : least;
            }
            least = sqrt(least) - half_diagonal;
            o->clearance[row * o->columns + column] =
                least < o->side ? 0 : copysign(least, near_clearance(o, row, centre));
        }
}

static outline *lay_out(outline shape, pool *memory, int64_t edges)
{
    outline *o = pool_take(memory, 1, sizeof *o);
    shape.clearance =
        pool_take(memory, (double)shape.rows * shape.columns + FETCH_RUN, sizeof(double));
    shape.first_edge = pool_take(memory, shape.rows + 1, sizeof(int64_t));
    shape.edges = pool_take(memory, (double)edges, sizeof(edge));
    if (o) {
        *o = shape;
        o->grid = (squares){
            .r = {.count = o->columns, .low = o->low.r, .high = o->low.r + o->columns * o->side},
            .z = {.count = o->rows, .low = o->low.z, .high = o->low.z + o->rows * o->side},
            .bounds = o->clearance - (double *)o};
    }
    return o;
}

bool outline_create(pool *memory, polygon p, polygon other)
{
    rectangle both = polygon_box(p);
    for (int64_t i = 0; i < other.count; i++)
        box_widen(&both, other.corners[i]);
    const corner low = both.low, high = both.high;
    const double width = high.r - low.r, height = high.z - low.z;
    const double side =
        fmax(sqrt(width * height / SQUARES), fmax(width, height) / (SQUARES / 16.0));
    if (!isnormal(side * side))
        return false;
    outline shape = {.low = {low.r - BORDER * side, low.z - BORDER * side},
                     .side = side,
                     .per_side = 1 / side,
                     .columns = (int)(width / side) + 2 * BORDER + 1,
                     .rows = (int)(height / side) + 2 * BORDER + 1};
    const int64_t edges = list_edges(&shape, p);
    lay_out(shape, memory, edges);
    if (!pool_allocate(memory))
        return false;
    outline *o = lay_out(shape, memory, edges);
    list_edges(o, p);
    fill_squares(o, p);
    return true;
}

double outline_clearance(const void *data, double r, double z)
{
    const outline *o = data;
    const double row = fmin(fmax((z - o->low.z) * o->per_side, 0), o->rows - 1);
    return isnan(r + z) ? NAN : near_clearance(o, (int)row, (corner){r, z});
}
