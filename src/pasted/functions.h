/* exp, log, sin, cos and Stumpff's functions on vectors, within two units in the last place. They
 * are inlined, since a call would spill every register, and they give the same bits on every CPU.
 * The polynomials are Chebyshev interpolants, whose error is below a fifth of a unit in the last
 * place. */
#pragma once

#include "pasted/vector.h"

typedef unsigned long long real_word __attribute__((vector_size(8 * LANES)));

/* Adding this rounds a number to a whole one, and leaves that in the lowest bits. */
#define ROUNDER 0x1.8p52
#define LN2_HIGH 0x1.62e42fefa39efp-1
#define LN2_LOW 0x1.abc9e3b39803fp-56

/* a + b u */
INLINE real line(double a, double b, real u) { return real_fma(real_of(b), u, real_of(a)); }

/* c[0] + c[1] u + ... + c[5] u^5, in pairs that do not wait for each other. */
INLINE real quintic(const double c[6], real u)
{
    const real square = u * u;
    return real_fma(real_fma(line(c[4], c[5], u), square, line(c[2], c[3], u)), square,
                    line(c[0], c[1], u));
}

typedef enum { LIBM_LOG, LIBM_SIN, LIBM_COS } libm_function;

/* The rare lanes whose argument is not `usual` take their value from libm. */
static __attribute__((noinline, cold, unused)) real from_libm(libm_function f, real x, real usual,
                                                              real value)
{
    for (int l = 0; l < LANES; l++)
        if (usual[l] == 0)
            value[l] = f == LIBM_LOG   ? __builtin_log(x[l])
                       : f == LIBM_SIN ? __builtin_sin(x[l])
                                       : __builtin_cos(x[l]);
    return value;
}

INLINE real mended(libm_function f, real x, truth usual, real value)
{
    return __builtin_expect(all_hold(usual), 1) ? value
                                                : from_libm(f, x, store_truth(usual), value);
}

/* exp(x) = 2^n exp(r), where r = x - n log 2. The power comes as two factors, so that the result
 * overflows and underflows as it should. */
INLINE real real_exp(real x)
{
    static const double c[] = {0.5000000000000001,     0.16666666666666669,
                               0.041666666666624164,   0.008333333333330065,
                               0.0013888888917196719,  0.00019841269863040564,
                               2.4801521322368302e-05, 2.755726848028461e-06,
                               2.762007588016947e-07,  2.5100375843159697e-08};
    const double bias = 1023, per_ln2 = 0x1.71547652b82fep+0;
    x = real_smaller(real_of(710), real_larger(real_of(-746), x));
    const real whole = line(ROUNDER + 2 * bias, per_ln2, x), n = whole - (ROUNDER + 2 * bias);
    const real r = real_fnma(n, real_of(LN2_LOW), real_fnma(n, real_of(LN2_HIGH), x)),
               square = r * r;
    const real low = real_fma(line(c[2], c[3], r), square, line(c[0], c[1], r));
    const real series = real_fma(real_fma(quintic(c + 4, r), square * square, low), square, r) + 1;
    const real_word half = (real_word)whole >> 1;
    return series * (real)(half << 52) * (real)(((real_word)whole - half) << 52);
}

/* x = 2^n (1 + f), where 1 + f is within a factor sqrt(2) of 1. With s = f/(2 + f),
 * log(1 + f) = 2 atanh(s) = f - s (f - s^2 P(s^2)). */
INLINE real real_log(real x)
{
    static const double c[] = {0.666666666666667,  0.39999999999899505, 0.28571428625975487,
                               0.2222221113479508, 0.18182889125261723, 0.15331721600556042,
                               0.14616449685043406};
    const real_word one = (real_word)real_of(1),
                    root_half = (real_word)real_of(0x1.6a09e667f3bcdp-1);
    const real_word shifted = (real_word)x + (one - root_half);
    const real n = (real)(shifted >> 52 | (real_word)real_of(0x1p52)) - (0x1p52 + 1023);
    const real m = (real)((shifted & 0xfffffffffffff) + root_half), f = m - 1, s = f / (m + 1),
               u = s * s;
    const real rest = real_fnma(u * u, quintic(c + 1, u), real_fnma(u, real_of(c[0]), f));
    const real value =
        real_fma(n, real_of(LN2_HIGH), real_fma(n, real_of(LN2_LOW), real_fnma(s, rest, f)));
    return mended(LIBM_LOG, x,
                  real_and(real_at_most(real_of(0x1p-1022), x), real_at_most(x, real_of(0x1p1023))),
                  value);
}

/* sin(x + quarters pi/2), from r = x - n pi/2. Three parts of pi/2 keep all digits of r for
 * |x| < 2^40. A sine and a cosine of one argument share all but the last line. */
INLINE real turned_sine(libm_function f, real x, unsigned quarters)
{
    static const double sine_terms[] = {-0.16666666666666666,    0.008333333333330925,
                                        -0.00019841269836722418, 2.755731608381636e-06,
                                        -2.5051127944014188e-08, 1.5917848524808262e-10};
    static const double cosine_terms[] = {0.041666666666666664,  -0.0013888888888887382,
                                          2.480158729874307e-05, -2.7557317260008837e-07,
                                          2.087614382799313e-09, -1.1382456778061164e-11};
    const real whole = line(ROUNDER, 0x1.45f306dc9c883p-1, x), n = whole - ROUNDER;
    real r = real_fnma(n, real_of(0x1.921fb54442d18p+0), x);
    r = real_fnma(n, real_of(0x1.1a62633145c07p-54), r);
    r = real_fnma(n, real_of(-0x1.f1976b7ed8fbcp-110), r);
    const real u = r * r;
    const real_word sine = (real_word)real_fma(r * u, quintic(sine_terms, u), r);
    const real_word cosine =
        (real_word)real_fma(u, real_fma(u, quintic(cosine_terms, u), real_of(-0.5)), real_of(1));
    const real_word swap = (sine ^ cosine) & -((real_word)whole & 1);
    const real_word sign = ((real_word)whole + quarters) >> 1 << 63;
    return mended(f, x, real_less(real_abs(x), real_of(0x1p40)),
                  (real)((quarters ? cosine : sine) ^ swap ^ sign));
}

INLINE real real_sin(real x) { return turned_sine(LIBM_SIN, x, 0); }
INLINE real real_cos(real x) { return turned_sine(LIBM_COS, x, 1); }

/* Stumpff's c_k(u) = 1/k! + u P(u) up to this u, and in closed form beyond. */
#define STUMPFF_SERIES 2.75
static __attribute__((noinline, unused)) real wide_stumpff(int k, real u, real series)
{
    const real angle = real_sqrt(u), sine = real_sin(angle * (k == 2 ? 0.5 : 1));
    return real_if(real_at_most(u, real_of(STUMPFF_SERIES)), series,
                   k == 2 ? 2 * sine * sine / u : (angle - sine) / (angle * u));
}

INLINE real stumpff(int k, const double terms[8], real u)
{
    const real P = real_fma(quintic(terms + 2, u), u * u, line(terms[0], terms[1], u)),
               series = real_fma(u, P, real_of(k == 2 ? 0.5 : 1.0 / 6));
    return __builtin_expect(all_hold(real_at_most(u, real_of(STUMPFF_SERIES))), 1)
               ? series
               : wide_stumpff(k, u, series);
}

INLINE real real_stumpff2(real u)
{
    static const double terms[] = {-0.041666666666666664,   0.001388888888888887,
                                   -2.4801587301573058e-05, 2.755731921984025e-07,
                                   -2.0876756395175465e-09, 1.1470699560266817e-11,
                                   -4.7774943971894843e-14, 1.5173405550543108e-16};
    return stumpff(2, terms, u);
}

INLINE real real_stumpff3(real u)
{
    static const double terms[] = {-0.008333333333333333,   0.00019841269841269833,
                                   -2.7557319223979095e-06, 2.505210838346364e-08,
                                   -1.6059043554039077e-10, 7.647141769112445e-13,
                                   -2.810511458315462e-15,  8.00808861470068e-18};
    return stumpff(3, terms, u);
}
