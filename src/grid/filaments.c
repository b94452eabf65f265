/* For a segment from p to p + d, with u = x - p, w = u - d, S = |u| + |w| and P = |u| |w|:
 *
 *     B = mu0 I/(4 pi) (d x u) f,        f = S/(P (P + u . w)). */
#include "grid/filaments.h"

#include "base/constants.h"
#include "base/length.h"
#include "base/status.h"

#include <math.h>

/* The sums are kept in so many parts, whatever the CPU's vectors are. */
enum { SIDE_BY_SIDE = 8 };

typedef struct {
    double p[3][SIDE_BY_SIDE], d[3][SIDE_BY_SIDE], strength[SIDE_BY_SIDE];
} bundle;

typedef struct {
    int64_t bundles;
    double size; /* the mean length of a segment */
    bundle items[];
} filaments;

bool filaments_create(pool *memory, int64_t count)
{
    const int64_t bundles = (count + SIDE_BY_SIDE - 1) / SIDE_BY_SIDE;
    *memory = (pool){.bytes = (double)(sizeof(filaments) + (size_t)bundles * sizeof(bundle))};
    if (!pool_allocate(memory))
        return false;
    ((filaments *)memory->base)->bundles = bundles;
    return true;
}

void filaments_set(pool *memory, int64_t which, const double from[3], const double to[3],
                   double current)
{
    filaments *all = (filaments *)memory->base;
    bundle *b = &all->items[which / SIDE_BY_SIDE];
    const int64_t i = which % SIDE_BY_SIDE;
    for (int k = 0; k < 3; k++) {
        b->p[k][i] = from[k];
        b->d[k][i] = to[k] - from[k];
    }
    b->strength[i] = MU_0 / (4 * M_PI) * current;
    all->size += length_of((double[]){b->d[0][i], b->d[1][i], b->d[2][i]}) /
                 (double)(SIDE_BY_SIDE * all->bundles);
}

/* `f` has the strength in it, and `gap` is P + u . w. */
typedef struct {
    double u[3], w[3], d[3], cross[3], length_u, length_w, gap, f;
} view;

/* On the wire itself, a segment gives nothing. */
static inline __attribute__((always_inline)) view view_of(const bundle *b, int i, const double x[3])
{
    view v;
    for (int k = 0; k < 3; k++) {
        v.d[k] = b->d[k][i];
        v.u[k] = x[k] - b->p[k][i];
        v.w[k] = v.u[k] - v.d[k];
    }
    for (int k = 0; k < 3; k++)
        v.cross[k] = v.d[(k + 1) % 3] * v.u[(k + 2) % 3] - v.d[(k + 2) % 3] * v.u[(k + 1) % 3];
    const double least = 1e-60;
    v.length_u = sqrt(v.u[0] * v.u[0] + v.u[1] * v.u[1] + v.u[2] * v.u[2] + least);
    v.length_w = sqrt(v.w[0] * v.w[0] + v.w[1] * v.w[1] + v.w[2] * v.w[2] + least);
    const double P = v.length_u * v.length_w;
    v.gap = (1 + 0x1p-50) * P + (v.u[0] * v.w[0] + v.u[1] * v.w[1] + v.u[2] * v.w[2]);
    v.f = b->strength[i] * (v.length_u + v.length_w) / (P * v.gap);
    return v;
}

static void add_up(double parts[][SIDE_BY_SIDE], int count, double *sums)
{
    for (int k = 0; k < count; k++) {
        sums[k] = 0;
        for (int i = 0; i < SIDE_BY_SIDE; i++)
            sums[k] += parts[k][i];
    }
}

WIDEST_VECTORS static void sum_field(const filaments *all, const double x[3], double B[3])
{
    double parts[3][SIDE_BY_SIDE] = {0};
    for (const bundle *b = all->items; b < all->items + all->bundles; b++)
        _Pragma("GCC unroll 1") for (int i = 0; i < SIDE_BY_SIDE; i++)
        {
            const view v = view_of(b, i, x);
            for (int k = 0; k < 3; k++)
                parts[k][i] += v.f * v.cross[k];
        }
    add_up(parts, 3, B);
}

/* grad f = f (along_u u + along_w w). The slope of B_k along x_j is at 3 k + j. */
WIDEST_VECTORS static void sum_slopes(const filaments *all, const double x[3], double slopes[9])
{
    double parts[9][SIDE_BY_SIDE] = {0};
    for (const bundle *b = all->items; b < all->items + all->bundles; b++)
        _Pragma("GCC unroll 1") for (int i = 0; i < SIDE_BY_SIDE; i++)
        {
            const view v = view_of(b, i, x);
            const double P = v.length_u * v.length_w, S = v.length_u + v.length_w,
                         common = 1 / (P * S * v.gap), per_u = v.length_w * S * v.gap * common,
                         per_w = v.length_u * S * v.gap * common, per_S = P * v.gap * common,
                         per_gap = P * S * common, both = 1 + P * per_gap,
                         along_u = per_u * (per_S - both * per_u) - per_gap,
                         along_w = per_w * (per_S - both * per_w) - per_gap;
            _Pragma("GCC unroll 3") for (int k = 0; k < 3; k++)
                _Pragma("GCC unroll 3") for (int j = 0; j < 3; j++)
            {
                const double turn = j == k             ? 0
                                    : j == (k + 2) % 3 ? v.d[(k + 1) % 3]
                                                       : -v.d[(k + 2) % 3];
                parts[3 * k + j][i] +=
                    v.f * (turn + v.cross[k] * (along_u * v.u[j] + along_w * v.w[j]));
            }
        }
    add_up(parts, 9, slopes);
}

void filaments_field(const void *memory, const double x[3], int highest, filament_field *field)
{
    const filaments *all = memory;
    const double h = 1e-4 * all->size;
    sum_field(all, x, field->B);
    if (highest > 0)
        sum_slopes(all, x, (double *)field->slopes);
    for (int j = 0; j < 3 && highest > 1; j++) {
        double slopes[2][9];
        for (int side = 0; side < 2; side++) {
            double moved[3] = {x[0], x[1], x[2]};
            moved[j] += side ? h : -h;
            sum_slopes(all, moved, slopes[side]);
        }
        for (int i = 0; i < 9; i++)
            field->curvatures[i / 3][i % 3][j] = (slopes[1][i] - slopes[0][i]) / (2 * h);
    }
}
