/* The plain loop that a user would write: one particle, doubles, libm, fields coded by hand.
 *
 *     scalar FIELD SCHEME STEPS x0 y0 z0 x1 y1 z1
 *
 * Starts from the positions at steps 0 and 1. Prints nanoseconds a step, and x at step 1000.
 */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

#define INLINE static inline __attribute__((always_inline))

typedef struct {
    double x, y, z;
} vec;

/* Rows of A1', and E. */
typedef struct {
    vec x, y, z, E;
} slopes;

typedef struct {
    vec uniform; /* B0/epsilon */
    double h;
    vec (*A1)(vec p);
    slopes (*derivatives)(vec p);
} field;

INLINE vec quartic_A1(vec p)
{
    return (vec){(p.z * p.z - p.y * p.y) / 2, (p.z * p.z - p.x * p.x) / 2,
                 (p.y * p.y - p.x * p.x) / 2};
}

INLINE slopes quartic_slopes(vec p)
{
    vec E = {-p.x * p.x * (3 + 0.8 * p.x), p.y * p.y * (3 - 4 * p.y), -4 * p.z * p.z * p.z};
    return (slopes){{0, -p.y, p.z}, {-p.x, 0, p.z}, {-p.x, p.y, 0}, E};
}

INLINE vec cubic_A1(vec p) { return (vec){p.x * p.y * p.z, p.x * p.y * p.z, p.x * p.y * p.z}; }

INLINE slopes cubic_slopes(vec p)
{
    vec row = {p.y * p.z, p.x * p.z, p.x * p.y};
    return (slopes){row, row, row, {-p.x, -p.y, -p.z}};
}

INLINE vec wavy_A1(vec p)
{
    return (vec){sin(p.y) * exp(-p.z * p.z), cos(p.x * p.z), log(2 + p.x * p.x) * p.y};
}

INLINE slopes wavy_slopes(vec p)
{
    double bell = exp(-p.z * p.z), wave = sin(p.x * p.z), u = 2 + p.x * p.x;
    double pull = -1 / sqrt(1 + p.x * p.x + p.y * p.y + p.z * p.z);
    return (slopes){{0, cos(p.y) * bell, -2 * p.z * sin(p.y) * bell},
                    {-p.z * wave, 0, -p.x * wave},
                    {2 * p.x * p.y / u, log(u), 0},
                    {pull * p.x, pull * p.y, pull * p.z}};
}

INLINE vec tokamak_A1(vec p)
{
    return (vec){0, 3 * log(1 + p.x / 3) - p.x, -log(1 + p.x * p.x + p.y * p.y) / 2};
}

INLINE slopes tokamak_slopes(vec p)
{
    double current = -1 / (1 + p.x * p.x + p.y * p.y);
    return (slopes){{0, 0, 0},
                    {3 / (3 + p.x) - 1, 0, 0},
                    {current * p.x, current * p.y, 0},
                    {-0.2 * p.x, -0.2 * p.y, 0}};
}

/* a + s b */
INLINE vec add(vec a, double s, vec b)
{
    return (vec){a.x + s * b.x, a.y + s * b.y, a.z + s * b.z};
}
INLINE vec scale(double s, vec a) { return (vec){s * a.x, s * a.y, s * a.z}; }
INLINE double dot(vec a, vec b) { return a.x * b.x + a.y * b.y + a.z * b.z; }
INLINE vec cross(vec a, vec b)
{
    return (vec){a.y * b.z - a.z * b.y, a.z * b.x - a.x * b.z, a.x * b.y - a.y * b.x};
}

INLINE vec half_turn(field f, slopes s)
{
    return scale(f.h / 2, add(f.uniform, 1, (vec){s.z.y - s.y.z, s.x.z - s.z.x, s.y.x - s.x.y}));
}

/* Steps give the next displacement from the position x and the last displacement d. */
INLINE vec boris_step(field f, vec x, vec d)
{
    slopes s = f.derivatives(x);
    vec t = half_turn(f, s), p = add(d, f.h * f.h / 2, s.E);
    vec turned = cross(add(p, 1, cross(p, t)), t);
    return add(add(p, f.h * f.h / 2, s.E), 2 / (1 + dot(t, t)), turned);
}

/* K is 1 along b and `mass` across. Stops by the same rule as Larmor. */
INLINE vec implicit_step(field f, vec b, double mass, vec x, vec d)
{
    slopes s = f.derivatives(x);
    vec t = half_turn(f, s), Kt = add(scale(mass, t), (1 - mass) * dot(b, t), b);
    vec force = add(scale(2, cross(d, t)), f.h * f.h, s.E), behind = f.A1(add(x, -1, d));
    vec r = force, next = d;
    double factor = 1 / (mass * mass + dot(t, Kt)), last_change = 0;
    for (int k = 0; k < 100; k++) {
        vec adjugate = add(scale(mass, r), mass * (mass - 1) * dot(b, r), b);
        vec better = add(d, factor, add(add(adjugate, dot(t, r), t), 1, cross(r, Kt)));
        vec moved = add(better, -1, next);
        double change = dot(moved, moved);
        next = better;
        if (k >= 2 && change * change <= 0x1p-100 * dot(next, next) * last_change)
            break;
        last_change = change;
        vec sum = add(d, 1, next), linear = {dot(s.x, sum), dot(s.y, sum), dot(s.z, sum)};
        r = add(force, f.h / 2, add(add(linear, 1, behind), -1, f.A1(add(x, 1, next))));
    }
    return next;
}

INLINE vec advance(field f, const char *scheme, long steps, vec x, vec d)
{
    double strength = sqrt(dot(f.uniform, f.uniform)), theta = f.h * strength / 2;
    double mass = strcmp(scheme, "filtered") == 0 ? theta / tan(theta) : 1;
    if (strcmp(scheme, "boris") == 0)
        for (long n = 0; n < steps; n++) {
            x = add(x, 1, d);
            d = boris_step(f, x, d);
        }
    else
        for (long n = 0; n < steps; n++) {
            x = add(x, 1, d);
            d = implicit_step(f, scale(1 / strength, f.uniform), mass, x, d);
        }
    return x;
}

static vec advance_in(const char *name, const char *scheme, long steps, vec x, vec d)
{
    if (strcmp(name, "quartic") == 0)
        return advance((field){{1e4, 0, 5e3}, 0.01, quartic_A1, quartic_slopes}, scheme, steps, x,
                       d);
    if (strcmp(name, "cubic") == 0)
        return advance((field){{0, 0, 1e4}, 0.01, cubic_A1, cubic_slopes}, scheme, steps, x, d);
    if (strcmp(name, "wavy") == 0)
        return advance((field){{-30, 80, 60}, 0.02, wavy_A1, wavy_slopes}, scheme, steps, x, d);
    return advance((field){{0, 0, 1e3}, 0.01, tokamak_A1, tokamak_slopes}, scheme, steps, x, d);
}

static vec read_vec(char **words)
{
    return (vec){strtod(words[0], NULL), strtod(words[1], NULL), strtod(words[2], NULL)};
}

int main(int argc, char **argv)
{
    if (argc != 10)
        return 2;
    long steps = strtol(argv[3], NULL, 10);
    vec x = read_vec(argv + 4), d = add(read_vec(argv + 7), -1, x);
    clock_t began = clock();
    volatile double end = advance_in(argv[1], argv[2], steps, x, d).x;
    double seconds = (double)(clock() - began) / CLOCKS_PER_SEC;
    printf("%.3f %.17g\n", 1e9 * seconds / (double)steps,
           advance_in(argv[1], argv[2], 1000, x, d).x);
    return !isfinite(end);
}
