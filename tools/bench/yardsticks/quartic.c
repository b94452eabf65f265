/* The speed to reach: three integrators written by hand for the one field of
 * tests/data/quartic.ini.
 *
 * It takes every short cut that a general program cannot: no test for blow-up or convergence, no
 * diagnostics, a fixed number of corrections. It prints, for each method or the one named,
 * nanoseconds per particle and step on one core, over the whole run and in its best round. Then
 * comes x after 1000 steps, which tests/data/orbits.csv confirms.
 *
 *     cc -O3 -march=native -ffp-contract=fast quartic.c -lm && ./a.out
 */
#include <math.h>
#include <stdio.h>
#include <string.h>
#include <time.h>

#ifdef __AVX512F__
enum { LANES = 8 };
#else
enum { LANES = 4 };
#endif
#ifndef CHAINS /* try 2, 3 and 4, and count the fastest for each method */
#define CHAINS 4
#endif
enum { CORRECTIONS = 2 };

typedef double real __attribute__((vector_size(LANES * sizeof(double))));
typedef struct {
    real x, y, z;
} vec;
/* A position and the displacement that led to it, h times the half-step velocity. */
typedef struct {
    vec x, d;
} state;
typedef enum { BORIS, VARIATIONAL, FILTERED } scheme;

#define INLINE static inline __attribute__((always_inline))
#define SECONDS 1.2
#define STEP 0.01
#define EPSILON 1e-4
#define B0_X 1.0
#define B0_Z 0.5
#define B0_SQUARED (B0_X * B0_X + B0_Z * B0_Z)
#define HALF_TURN (STEP * sqrt(B0_SQUARED) / (2 * EPSILON))

INLINE vec add(vec a, vec b) { return (vec){a.x + b.x, a.y + b.y, a.z + b.z}; }
INLINE real dot(real sum, vec a, vec b) { return sum + a.x * b.x + a.y * b.y + a.z * b.z; }
INLINE real all(double value) { return value - (real){0}; }

INLINE vec add_cross(vec sum, vec a, vec b)
{
    return (vec){sum.x + a.y * b.z - a.z * b.y, sum.y + a.z * b.x - a.x * b.z,
                 sum.z + a.x * b.y - a.y * b.x};
}

/* h/2 B(p) */
INLINE vec turn(vec p)
{
    const double k = STEP / 2;
    return (vec){k * (p.y - p.z) + k * B0_X / EPSILON, k * (p.x + p.z),
                 k * (p.y - p.x) + k * B0_Z / EPSILON};
}

/* h^2/2 E(p) */
INLINE vec kick(vec p)
{
    const double k = STEP * STEP / 2;
    return (vec){p.x * p.x * (-0.8 * k * p.x - 3 * k), p.y * p.y * (-4 * k * p.y + 3 * k),
                 p.z * p.z * (-4 * k * p.z)};
}

/* 2 (A1(x + d) - A1(x) - A1'(x) d), which for this A1 does not depend on x. */
INLINE vec curvature(vec d)
{
    real xx = d.x * d.x, yy = d.y * d.y, zz = d.z * d.z;
    return (vec){zz - yy, zz - xx, yy - xx};
}

INLINE state boris_step(state s)
{
    vec x = add(s.x, s.d), t = turn(x), e = kick(x), p = add(s.d, e);
    vec q = add_cross((vec){0}, add_cross(p, p, t), t);
    real f = 2 / dot(all(1), t, t);
    p = add(p, e);
    return (state){x, {p.x + f * q.x, p.y + f * q.y, p.z + f * q.z}};
}

/* Solves K m - m x t = 2 r in closed form for the change m of d; K is 1 along B0, `mass` across. */
INLINE state implicit_step(state s, double mass)
{
    const double bxx = B0_X * B0_X / B0_SQUARED, bxz = B0_X * B0_Z / B0_SQUARED, bzz = 1 - bxx;
    const double along = 1 - mass, adj = mass * (mass - 1);
    vec x = add(s.x, s.d), t = turn(x), kt = t;
    if (mass != 1)
        kt = (vec){(mass + along * bxx) * t.x + along * bxz * t.z, mass * t.y,
                   (mass + along * bzz) * t.z + along * bxz * t.x};
    real f = 2 / dot(all(mass * mass), t, kt);
    real xy = t.x * t.y, yz = t.y * t.z, xz = t.x * t.z + adj * bxz;
    vec row_x = {t.x * t.x + (mass + adj * bxx), xy + kt.z, xz - kt.y};
    vec row_y = {xy - kt.z, t.y * t.y + mass, yz + kt.x};
    vec row_z = {xz + kt.y, yz - kt.x, t.z * t.z + (mass + adj * bzz)};

    vec force = add_cross(kick(x), s.d, t), r = force, behind = curvature(s.d), d;
    const double k = STEP / 8;
    force = (vec){force.x + k * behind.x, force.y + k * behind.y, force.z + k * behind.z};
    for (int i = 0;; i++) {
        d = (vec){s.d.x + f * (row_x.x * r.x + row_x.y * r.y + row_x.z * r.z),
                  s.d.y + f * (row_y.x * r.x + row_y.y * r.y + row_y.z * r.z),
                  s.d.z + f * (row_z.x * r.x + row_z.y * r.y + row_z.z * r.z)};
        if (i == CORRECTIONS)
            return (state){x, d};
        vec ahead = curvature(d);
        r = (vec){force.x - k * ahead.x, force.y - k * ahead.y, force.z - k * ahead.z};
    }
}

/* Independent chains, unrolled side by side, hide the latency of a step. */
INLINE void advance(state *particles, long steps, scheme method)
{
    for (long n = 0; n < steps; n++)
#pragma GCC unroll 4
        for (int i = 0; i < CHAINS; i++)
            particles[i] = method == BORIS
                               ? boris_step(particles[i])
                               : implicit_step(particles[i],
                                               method == FILTERED ? HALF_TURN / tan(HALF_TURN) : 1);
}

static double seconds(void)
{
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
}

/* x0 and x1 are rows 0 and 1 of the method's orbit in tests/data/orbits.csv. */
INLINE void measure(const char *wanted, const char *name, scheme method, const double x0[3],
                    const double x1[3])
{
    if (wanted && strcmp(wanted, name) != 0)
        return;
    static state particles[CHAINS];
    const long steps = 400000;
    for (int i = 0; i < CHAINS; i++)
        particles[i] = (state){{all(x0[0]), all(x0[1]), all(x0[2])},
                               {all(x1[0] - x0[0]), all(x1[1] - x0[1]), all(x1[2] - x0[2])}};
    advance(particles, 1000, method);
    double check = particles[0].x.x[0], best = INFINITY, total = 0, rounds = 0;
    for (; total < SECONDS; rounds++) {
        double start = seconds();
        advance(particles, steps, method);
        __asm__ volatile("" : : "r"(particles) : "memory");
        const double spent = seconds() - start;
        best = fmin(best, spent);
        total += spent;
    }
    const double unit = 1e9 / ((double)steps * CHAINS * LANES);
    printf("%-22s %.3f %.3f %.12f\n", name, unit * total / rounds, unit * best, check);
}

int main(int argc, char **argv)
{
    const char *wanted = argc > 1 ? argv[1] : NULL;
    measure(wanted, "boris-modified", BORIS,
            (double[]){2.0000000000000003e-06, 1.0000124, 0.099996},
            (double[]){0.0015214861662446216, 1.0000124180687522, 0.10075682667385624});
    measure(wanted, "variational-modified", VARIATIONAL,
            (double[]){2.0000000000000003e-06, 1.0000124, 0.099996},
            (double[]){0.0015214861663978092, 1.0000124180682948, 0.10075682667324565});
    measure(wanted, "filtered", FILTERED, (double[]){0.0, 1.0, 0.1},
            (double[]){0.0015263049359222837, 1.0000047571783017, 0.10074717880988975});
}
