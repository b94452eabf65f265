/* The speed to reach in a field from a grid: Boris steps, written by hand, in a tokamak whose psi
 * is a bicubic spline on 129 x 129 nodes and whose F = R B_phi is a cubic spline in psi.
 *
 * Each lane loads its own cell's 16 contiguous coefficients, and shuffles transpose them; gather
 * instructions are slower. The equilibrium is Solov'ev's, of DIII-D's size, and the particles are
 * 80 keV deuterons with 20 steps a gyration. There are no walls and no diagnostics. It prints
 * nanoseconds per particle and step on one core, over the whole run and in its best round, and the
 * change of the two invariants as a check.
 *
 *     cc -O3 -march=native grid.c -lm && ./a.out
 */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

#if defined(__AVX512F__)
#define LANES 8
#define JOIN(a, b) __builtin_shufflevector(a, b, 0, 1, 2, 3, 4, 5, 6, 7)
#define EVEN 0, 8, 2, 10, 4, 12, 6, 14
#define ODD 1, 9, 3, 11, 5, 13, 7, 15
#elif defined(__AVX__)
#define LANES 4
#define JOIN(a, b) __builtin_shufflevector(a, b, 0, 1, 2, 3)
#define EVEN 0, 4, 2, 6
#define ODD 1, 5, 3, 7
#else
#define LANES 2
#define JOIN(a, b) ((real){(a)[0], (b)[0]})
#endif
enum { HALF = LANES / 2, CHAINS = 32 / LANES, BLOCKS = 128, SPRINT = 97, CELLS = 128 };

typedef double real __attribute__((vector_size(8 * LANES)));
typedef double half __attribute__((vector_size(8 * HALF), may_alias));
typedef long long bits __attribute__((vector_size(8 * LANES)));
typedef int whole __attribute__((vector_size(4 * LANES)));
/* A position and the displacement that led to it. */
typedef struct {
    real x, y, z, dx, dy, dz;
} state;

#define INLINE static inline __attribute__((always_inline))
#define UNROLLED _Pragma("GCC unroll 16") for
/* Rolled up, so that indices pass through memory: loading one is cheaper than extracting it. */
#define EACH_CHAIN _Pragma("GCC unroll 1") for (int c = 0; c < CHAINS; c++)

static const double r_min = 0.84, z_min = -1.6, r_cell = 1.7 / CELLS, z_cell = 3.2 / CELLS;
static const double r_axis = 1.7, psi_edge = 0.3, stride = 0.01; /* m, Wb/rad, m a step */
static const double turn = 0.0785; /* q h / 2m in 1/T; the tables are multiplied by it */

static _Alignas(64) double psi_table[CELLS][CELLS][4][4], f_table[CELLS][4];
static state blocks[BLOCKS][CHAINS];

INLINE real root(real a)
{
#ifdef __AVX__
    __asm__("vsqrtpd %0, %0" : "+v"(a));
#else
    for (int l = 0; l < LANES; l++)
        a[l] = sqrt(a[l]);
#endif
    return a;
}

/* Splits a grid coordinate into a cell, always within the table, and the place in that cell. */
INLINE whole locate(real at, real *place)
{
    whole cell = __builtin_convertvector(at, whole) & (CELLS - 1);
    *place = at - __builtin_convertvector(cell, real);
    return cell;
}

/* Sets lane l of c[k] to table[start[l] + k], for k below 4. */
INLINE void fetch(real c[4], const double *table, const int *start)
{
    UNROLLED(int k = 0; k < 4; k++)
    {
        const double *from = table + (long)k / HALF * HALF;
        c[k] = JOIN(*(const half *)(from + start[k % HALF]),
                    *(const half *)(from + start[k % HALF + HALF]));
    }
#if LANES == 8
    UNROLLED(int k = 0; k < 2; k++)
    {
        real a = c[k], b = c[k + 2];
        c[k] = __builtin_shufflevector(a, b, 0, 1, 8, 9, 4, 5, 12, 13);
        c[k + 2] = __builtin_shufflevector(a, b, 2, 3, 10, 11, 6, 7, 14, 15);
    }
#endif
#if LANES > 2
    UNROLLED(int k = 0; k < 4; k += 2)
    {
        real a = c[k], b = c[k + 1];
        c[k] = __builtin_shufflevector(a, b, EVEN);
        c[k + 1] = __builtin_shufflevector(a, b, ODD);
    }
#endif
}

INLINE real cubic(const real c[4], real t, real *slope)
{
    real a = c[3] * t + c[2], b = a * t + c[1];
    *slope = (c[3] * t + a) * t + b;
    return b * t + c[0];
}

/* Each stage is done for all chains before the next, which hides the wait for the loads. */
static void advance(state *block, int steps)
{
    real over_r[CHAINS], u[CHAINS], w[CHAINS], g[CHAINS], psi_r[CHAINS], psi_z[CHAINS];
    union {
        whole all;
        int lane[LANES];
    } cell[CHAINS], piece[CHAINS];

    while (steps--) {
        EACH_CHAIN {
            const state *p = block + c;
            real r = root(p->x * p->x + p->y * p->y);
            over_r[c] = 1 / r;
            cell[c].all = 16 * (CELLS * locate(r * (1 / r_cell) - r_min / r_cell, u + c) +
                                locate(p->z * (1 / z_cell) - z_min / z_cell, w + c));
        }
        EACH_CHAIN {
            real row[4], value[4], slope[4], unused;
            UNROLLED(int i = 0; i < 4; i++)
            {
                fetch(row, (const double *)psi_table + 4L * i, cell[c].lane);
                value[i] = cubic(row, w[c], slope + i);
            }
            real at = cubic(value, u[c], psi_r + c) * (CELLS / (turn * psi_edge));
            psi_z[c] = cubic(slope, u[c], &unused);
            bits inside = at < CELLS; /* outside the plasma F keeps its last value */
            at = (real)(((bits)at & inside) | ((bits)(CELLS - 1e-9 - (real){0}) & ~inside));
            piece[c].all = 4 * locate(at, g + c);
        }
        EACH_CHAIN {
            state *p = block + c;
            real row[4], unused;
            fetch(row, (const double *)f_table, piece[c].lane);
            real f = cubic(row, g[c], &unused), s = psi_z[c] * (1 / z_cell);
            real over_r2 = over_r[c] * over_r[c];
            real tx = -(s * p->x + f * p->y) * over_r2, ty = (f * p->x - s * p->y) * over_r2;
            real tz = psi_r[c] * (1 / r_cell) * over_r[c];
            real ax = p->dx + p->dy * tz - p->dz * ty, ay = p->dy + p->dz * tx - p->dx * tz;
            real az = p->dz + p->dx * ty - p->dy * tx, k = 2 / (1 + tx * tx + ty * ty + tz * tz);
            p->x += p->dx += k * (ay * tz - az * ty);
            p->y += p->dy += k * (az * tx - ax * tz);
            p->z += p->dz += k * (ax * ty - ay * tx);
        }
    }
}

static double solovev(double r, double z)
{
    double d = r * r - r_axis * r_axis;
    return 0.1 * (r * r * z * z + 0.75 * d * d);
}

/* The natural cubic spline through y[0..CELLS], as coefficients of 1, t, t^2, t^3 in each cell. */
static void spline(const double *y, double c[CELLS][4])
{
    double m[CELLS + 1] = {0}, pivot[CELLS] = {0};
    for (int i = 1; i < CELLS; i++) {
        pivot[i] = 1 / (4 - pivot[i - 1]);
        m[i] = (y[i - 1] - 2 * y[i] + y[i + 1] - m[i - 1]) * pivot[i];
    }
    for (int i = CELLS - 1; i >= 0; i--) {
        m[i] -= pivot[i] * m[i + 1];
        double piece[] = {y[i], y[i + 1] - y[i] - 2 * m[i] - m[i + 1], 3 * m[i], m[i + 1] - m[i]};
        memcpy(c[i], piece, sizeof piece);
    }
}

static void make_tables(void)
{
    static double along_z[CELLS + 1][CELLS][4], y[CELLS + 1], c[CELLS][4];
    for (int i = 0; i <= CELLS; i++) {
        for (int j = 0; j <= CELLS; j++)
            y[j] = turn * solovev(r_min + i * r_cell, z_min + j * z_cell);
        spline(y, along_z[i]);
    }
    for (int j = 0; j < CELLS; j++)
        for (int k = 0; k < 4; k++) {
            for (int i = 0; i <= CELLS; i++)
                y[i] = along_z[i][j][k];
            spline(y, c);
            for (int i = 0; i < 4 * CELLS; i++)
                psi_table[i / 4][j][i % 4][k] = c[i / 4][i % 4];
        }
    for (int i = 0; i <= CELLS; i++) /* F is not constant, so that its table matters */
        y[i] = turn * 3.4 * sqrt(1.04 - 0.04 * i / CELLS);
    spline(y, f_table);
}

/* Isotropic, and spread over the inner half of the flux. */
static void draw(state *p, int l)
{
    double r, z, phi = 2 * M_PI * drand48(), gyro = 2 * M_PI * drand48(), up = 2 * drand48() - 1;
    do
        r = 1 + 1.4 * drand48(), z = 2.4 * drand48() - 1.2;
    while (solovev(r, z) > psi_edge / 2);
    double flat = stride * sqrt(1 - up * up);
    p->x[l] = r * cos(phi), p->y[l] = r * sin(phi), p->z[l] = z;
    p->dx[l] = flat * cos(gyro), p->dy[l] = flat * sin(gyro), p->dz[l] = stride * up;
}

/* The toroidal canonical momentum at the half step, in units of psi_edge. */
static double momentum(const state *p, int l)
{
    double x = p->x[l] - p->dx[l] / 2, y = p->y[l] - p->dy[l] / 2, z = p->z[l] - p->dz[l] / 2;
    return ((x * p->dy[l] - y * p->dx[l]) / (2 * turn) + solovev(hypot(x, y), z)) / psi_edge;
}

int main(void)
{
    static double start[BLOCKS * 32];
    const double timed = 1.2, unit = 1e9 / (BLOCKS * 32 * SPRINT);
    double total = 0, rounds = 0, best = INFINITY, energy = 0, drift = 0;
    make_tables();
    for (int n = 0; n < BLOCKS * 32; n++) {
        state *p = &blocks[n / 32][n % 32 / LANES];
        draw(p, n % LANES);
        start[n] = momentum(p, n % LANES);
    }
    for (; total < timed; rounds++) {
        clock_t before = clock();
        for (int b = 0; b < BLOCKS; b++)
            advance(blocks[b], SPRINT);
        const double seconds = (double)(clock() - before) / CLOCKS_PER_SEC;
        best = fmin(best, seconds);
        total += seconds;
    }
    for (int n = 0; n < BLOCKS * 32; n++) {
        const state *p = &blocks[n / 32][n % 32 / LANES];
        real squared = p->dx * p->dx + p->dy * p->dy + p->dz * p->dz;
        energy = fmax(energy, fabs(squared[n % LANES] / (stride * stride) - 1));
        drift = fmax(drift, fabs(momentum(p, n % LANES) - start[n]));
    }
    printf("boris-synchronous %.3f %.3f with %d lanes; energy error %.1e, momentum error %.6e\n",
           unit * total / rounds, unit * best, LANES, energy, drift);
}
