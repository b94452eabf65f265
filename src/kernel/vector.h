/* The vector type `real`. Every operation is correctly rounded, so all widths give the same bits.
 * This file is also part of every compiled kernel's source. It uses builtins because reading
 * <immintrin.h> would take longer than compiling the kernel. */
#pragma once

#ifndef MAX_WIDTH
#define MAX_WIDTH 32 /* particles in a block */
#endif

#if defined(__AVX512F__) && MAX_WIDTH > 4
#define LANES 8
#define X86_FUSED(name, a, b, c) __builtin_ia32_##name##pd512_mask(a, b, c, 0xff, 4)
#elif defined(__AVX__) && MAX_WIDTH > 2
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
#else
INLINE real real_fms(real a, real b, real c) { return real_fma(a, b, -c); }
INLINE real real_fnma(real a, real b, real c) { return real_fma(-a, b, c); }
#endif

INLINE real real_sqrt(real a)
{
#ifdef __AVX__
    __asm__("vsqrtpd %0, %0" : "+v"(a));
#else
    for (int i = 0; i < LANES; i++)
        a[i] = __builtin_sqrt(a[i]);
#endif
    return a;
}

INLINE real real_choose(real_bits where, real then, real otherwise)
{
    return (real)((where & (real_bits)then) | (~where & (real_bits)otherwise));
}

INLINE real real_if_positive(real test, real then, real otherwise)
{
    return real_choose((real_bits)(test > 0), then, otherwise);
}

INLINE real real_if_not_negative(real test, real then, real otherwise)
{
    return real_choose((real_bits)(test >= 0), then, otherwise);
}

/* A loop over c. */
#define EACH_CHAIN() _Pragma("GCC unroll 4") for (int c = 0; c < chains; c++)

/* Whether every lane of `chains` vectors is >= 0, which NaN is not. */
INLINE int all_not_negative(const real *a, int chains)
{
#if LANES == 8
    enum { AT_LEAST = 0x1d, CURRENT_ROUNDING = 4 };
    unsigned char holds = 0xff;
    EACH_CHAIN()
        holds = __builtin_ia32_cmppd512_mask(a[c], real_of(0), AT_LEAST, holds, CURRENT_ROUNDING);
    return holds == 0xff;
#else
    real_bits holds = ~(real_bits){0};
    EACH_CHAIN()
        holds &= (real_bits)(a[c] >= 0);
#if LANES == 4
    return __builtin_ia32_movmskpd256((real)holds) == 0xf;
#elif defined(__SSE2__)
    return __builtin_ia32_movmskpd((real)holds) == 0x3;
#else
    return holds[0] && holds[1];
#endif
#endif
}
