/* Philox4x32-10 of Salmon, Moraes, Dror and Shaw, "Parallel Random Numbers: As Easy as 1, 2, 3", on
 * vectors. Each word of 32 bits stands in the lower half of a lane, whose upper half may hold
 * anything. */
#pragma once

#include "pasted/functions.h"

INLINE real_word wide_product(real_word a, unsigned long long factor)
{
#ifdef __AVX2__
    __asm__("vpmuludq %1, %0, %0" : "+v"(a) : "v"(factor + (real_word){0}));
    return a;
#else
    return (a & 0xffffffff) * factor;
#endif
}

INLINE void philox(real_word counter[4], real_word key0, real_word key1)
{
    _Pragma("GCC unroll 10") for (int round = 0; round < 10; round++)
    {
        const real_word first = wide_product(counter[0], 0xD2511F53),
                        second = wide_product(counter[2], 0xCD9E8D57);
        counter[0] = second >> 32 ^ counter[1] ^ key0;
        counter[1] = second;
        counter[2] = first >> 32 ^ counter[3] ^ key1;
        counter[3] = first;
        key0 += 0x9E3779B9;
        key1 += 0xBB67AE85;
    }
}

/* A whole number below 2^52 as its bits. */
INLINE real_word word_of(real whole) { return (real_word)(whole + 0x1p52) & 0xfffffffffffff; }

/* (k + 1/2)/2^52, where k is the leading 52 bits of the first two words. */
INLINE real real_random(real particle, real step, real key)
{
    const real_word a = word_of(particle), b = word_of(step), c = word_of(key);
    real_word counter[4] = {a, a >> 32, b, b >> 32};
    philox(counter, c, c >> 32);
    const real_word bits = counter[0] << 32 | (counter[1] & 0xffffffff);
    return (real)(bits >> 12 | 0x3ff0000000000000) - (1 - 0x1p-53);
}
