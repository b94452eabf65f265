/* The vector type `real`. Every operation is correctly rounded, so all widths give the same bits.
 * It uses builtins because reading <immintrin.h> would take longer than compiling the kernel. */
#pragma once

#ifndef MAX_LANES
#define MAX_LANES 8
#endif

#if defined(__AVX512F__) && MAX_LANES > 4
#define LANES 8
#define X86_FUSED(name, a, b, c) __builtin_ia32_##name##pd512_mask(a, b, c, 0xff, 4)
#elif defined(__AVX__) && MAX_LANES > 2
#define LANES 4
#define X86_FUSED(name, a, b, c) __builtin_ia32_##name##pd256(a, b, c)
#else
#define LANES 2
#define X86_FUSED(name, a, b, c) __builtin_ia32_##name##pd(a, b, c)
#endif

#ifdef __has_builtin
#define HAS_BUILTIN(name) __has_builtin(name)
#else
#define HAS_BUILTIN(name) 0
#endif

typedef double real __attribute__((vector_size(8 * LANES), may_alias));
typedef long long real_bits __attribute__((vector_size(8 * LANES)));

#define INLINE static inline __attribute__((always_inline))

INLINE real real_of(double value) { return value - (real){0}; }
INLINE real real_copy(real a) { return a; }
INLINE real real_add(real a, real b) { return a + b; }
INLINE real real_sub(real a, real b) { return a - b; }
INLINE real real_mul(real a, real b) { return a * b; }
INLINE real real_div(real a, real b) { return a / b; }
INLINE real real_abs(real a) { return (real)((real_bits)a & 0x7fffffffffffffffLL); }

/* a b + c, rounded once */
INLINE real real_fma(real a, real b, real c)
{
#if HAS_BUILTIN(__builtin_elementwise_fma)
    return __builtin_elementwise_fma(a, b, c);
#elif defined(__FMA__)
    return X86_FUSED(vfmadd, a, b, c);
#elif defined(__aarch64__)
    __asm__("fmla %0.2d, %1.2d, %2.2d" : "+w"(c) : "w"(a), "w"(b));
    return c;
#else
    for (int i = 0; i < LANES; i++)
        c[i] = __builtin_fma(a[i], b[i], c[i]);
    return c;
#endif
}

/* a b - c, and c - a b */
#if defined(__FMA__) && HAS_BUILTIN(__builtin_ia32_vfnmaddpd)
INLINE real real_fms(real a, real b, real c) { return X86_FUSED(vfmsub, a, b, c); }
INLINE real real_fnma(real a, real b, real c) { return X86_FUSED(vfnmadd, a, b, c); }
#elif defined(__aarch64__)
INLINE real real_fms(real a, real b, real c) { return real_fma(a, b, -c); }
INLINE real real_fnma(real a, real b, real c)
{
    __asm__("fmls %0.2d, %1.2d, %2.2d" : "+w"(c) : "w"(a), "w"(b));
    return c;
}
#else
INLINE real real_fms(real a, real b, real c) { return real_fma(a, b, -c); }
INLINE real real_fnma(real a, real b, real c) { return real_fma(-a, b, c); }
#endif

INLINE real real_sqrt(real a)
{
#ifdef __AVX__
    __asm__("vsqrtpd %0, %0" : "+v"(a));
#elif defined(__aarch64__)
    __asm__("fsqrt %0.2d, %0.2d" : "+w"(a));
#else
    for (int i = 0; i < LANES; i++)
        a[i] = __builtin_sqrt(a[i]);
#endif
    return a;
}

/* A loop over c. */
#define EACH_CHAIN() _Pragma("GCC unroll 8") for (int c = 0; c < chains; c++)

/* A `truth` tells for each lane whether a condition holds. In a frame it is a `real` whose lanes
 * have all bits set, or none. */
#if LANES == 8
typedef unsigned char truth;
enum { COMPARE_NOT_EQUAL = 0x04, COMPARE_LESS = 0x11, COMPARE_AT_MOST = 0x12 };
#define COMPARE(a, how, b) __builtin_ia32_cmppd512_mask(a, b, how, 0xff, 4)
#define ALWAYS ((truth)0xff)

INLINE truth real_less(real a, real b) { return COMPARE(a, COMPARE_LESS, b); }
INLINE truth real_at_most(real a, real b) { return COMPARE(a, COMPARE_AT_MOST, b); }
INLINE truth load_truth(real a) { return COMPARE(a, COMPARE_NOT_EQUAL, real_of(0)); }
INLINE int all_hold(truth a) { return a == ALWAYS; }

INLINE real real_if(truth test, real then, real otherwise)
{
#ifdef __clang__
    return __builtin_ia32_selectpd_512(test, then, otherwise);
#else
    return __builtin_ia32_blendmpd_512_mask(otherwise, then, test);
#endif
}

INLINE real store_truth(truth a) { return real_if(a, (real) ~(real_bits){0}, real_of(0)); }
#else
typedef real_bits truth;
#define ALWAYS (~(truth){0})

INLINE truth real_less(real a, real b) { return (truth)(a < b); }
INLINE truth real_at_most(real a, real b) { return (truth)(a <= b); }
INLINE truth load_truth(real a) { return (truth)a; }
INLINE real store_truth(truth a) { return (real)a; }

INLINE real real_if(truth test, real then, real otherwise)
{
    return (real)((test & (real_bits)then) | (~test & (real_bits)otherwise));
}

INLINE int all_hold(truth a)
{
#if LANES == 4
    return __builtin_ia32_movmskpd256((real)a) == 0xf;
#elif defined(__SSE2__)
    return __builtin_ia32_movmskpd((real)a) == 0x3;
#else
    return a[0] && a[1];
#endif
}
#endif

/* a if it is larger, and otherwise b: so b if either is NaN. */
INLINE real real_larger(real a, real b)
{
#if LANES == 8 && defined(__clang__)
    return __builtin_ia32_maxpd512(a, b, 4);
#elif LANES == 8
    return __builtin_ia32_maxpd512_mask(a, b, a, 0xff, 4);
#elif LANES == 4
    return __builtin_ia32_maxpd256(a, b);
#elif defined(__SSE2__)
    return __builtin_ia32_maxpd(a, b);
#else
    return real_if(real_less(b, a), a, b);
#endif
}

INLINE real real_smaller(real a, real b)
{
#if LANES == 8 && defined(__clang__)
    return __builtin_ia32_minpd512(a, b, 4);
#elif LANES == 8
    return __builtin_ia32_minpd512_mask(a, b, a, 0xff, 4);
#elif LANES == 4
    return __builtin_ia32_minpd256(a, b);
#elif defined(__SSE2__)
    return __builtin_ia32_minpd(a, b);
#else
    return real_if(real_less(a, b), a, b);
#endif
}

INLINE real real_sign(real a)
{
    const real zero = real_of(0);
    return real_if(real_less(zero, a), real_of(1), real_if(real_less(a, zero), real_of(-1), a));
}

INLINE real real_floor(real a)
{
#if LANES == 8
    __asm__("vrndscalepd $9, %0, %0" : "+v"(a));
#elif defined(__AVX__)
    __asm__("vroundpd $9, %0, %0" : "+x"(a));
#elif defined(__aarch64__)
    __asm__("frintm %0.2d, %0.2d" : "+w"(a));
#else
    for (int i = 0; i < LANES; i++)
        a[i] = __builtin_floor(a[i]);
#endif
    return a;
}

INLINE truth real_and(truth a, truth b) { return a & b; }
INLINE truth real_or(truth a, truth b) { return a | b; }
INLINE truth real_not(truth a) { return a ^ ALWAYS; }
INLINE real load_real(real a) { return a; }
INLINE real store_real(real a) { return a; }
