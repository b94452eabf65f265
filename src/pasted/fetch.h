/* Looking numbers up in a table, each lane at its own index. Loading each lane's run and
 * transposing is several times faster than gather instructions. */
#pragma once

#include "pasted/vector.h"

typedef struct {
    const double *lane[LANES];
} places;

/* Four numbers that follow each other, for every lane. */
typedef struct {
    real part[4];
} quad;

/* `index` is in memory, where loading its lanes is cheaper than extracting them from a register. */
INLINE places places_in(const double *table, const real *index)
{
    typedef unsigned long long word __attribute__((may_alias));
    const unsigned long long origin = 0x4330000000000000; /* the bits of INDEX_ORIGIN */
    places at;
    _Pragma("GCC unroll 8") for (int l = 0; l < LANES; l++) at.lane[l] =
        table + (((const volatile word *)index)[l] - origin);
    return at;
}

INLINE quad fetch_quad(places at, long long first)
{
    quad q;
#if LANES > 2 && HAS_BUILTIN(__builtin_shufflevector)
    enum { HALF = LANES / 2 };
    typedef double half __attribute__((vector_size(8 * HALF), aligned(8), may_alias));
    real c[4];
    _Pragma("GCC unroll 4") for (int k = 0; k < 4; k++)
    {
        half low = *(const half *)(at.lane[k % HALF] + first + k / HALF * HALF),
             high = *(const half *)(at.lane[k % HALF + HALF] + first + k / HALF * HALF);
#if LANES == 8
        c[k] = __builtin_shufflevector(low, high, 0, 1, 2, 3, 4, 5, 6, 7);
#else
        c[k] = __builtin_shufflevector(low, high, 0, 1, 2, 3);
#endif
    }
#if LANES == 8
    _Pragma("GCC unroll 2") for (int k = 0; k < 2; k++)
    {
        real a = c[k], b = c[k + 2];
        c[k] = __builtin_shufflevector(a, b, 0, 1, 8, 9, 4, 5, 12, 13);
        c[k + 2] = __builtin_shufflevector(a, b, 2, 3, 10, 11, 6, 7, 14, 15);
    }
#define EVEN_LANES 0, 8, 2, 10, 4, 12, 6, 14
#define ODD_LANES 1, 9, 3, 11, 5, 13, 7, 15
#else
#define EVEN_LANES 0, 4, 2, 6
#define ODD_LANES 1, 5, 3, 7
#endif
    _Pragma("GCC unroll 2") for (int k = 0; k < 4; k += 2)
    {
        q.part[k] = __builtin_shufflevector(c[k], c[k + 1], EVEN_LANES);
        q.part[k + 1] = __builtin_shufflevector(c[k], c[k + 1], ODD_LANES);
    }
#else
    _Pragma("GCC unroll 4") for (int k = 0; k < 4; k++)
        _Pragma("GCC unroll 8") for (int l = 0; l < LANES; l++)
            q.part[k][l] = at.lane[l][first + k];
#endif
    return q;
}

typedef double (*clearance_function)(const void *outline, double r, double z);

static __attribute__((noinline, cold, unused)) real
near_lanes(clearance_function clearance, const double *outline, real bound, real r, real z)
{
    for (int l = 0; l < LANES; l++)
        if (bound[l] == 0)
            bound[l] = clearance(outline, r[l], z[l]);
    return bound;
}

/* The bound on a clearance that was fetched, or where that is 0 the clearance itself. */
INLINE real real_near(clearance_function clearance, const double *outline, real bound, real r,
                      real z)
{
    return __builtin_expect(all_hold(real_less(real_of(0), real_abs(bound))), 1)
               ? bound
               : near_lanes(clearance, outline, bound, r, z);
}
