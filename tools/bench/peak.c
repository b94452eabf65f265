/* Prints how many fused multiply-adds this core does in a nanosecond, at its widest. */
#include "pasted/vector.h"

#include <stdio.h>
#include <time.h>

int main(void)
{
    enum { SUMS = 12, ROUNDS = 20000000 }; /* enough independent sums to fill the pipelines */
    volatile double unknown = 0.5;
    real factor = real_of(unknown), sums[SUMS];
    for (int i = 0; i < SUMS; i++)
        sums[i] = real_of(unknown + i);
    clock_t began = clock();
    for (long n = 0; n < ROUNDS; n++)
#pragma GCC unroll 12
        for (int i = 0; i < SUMS; i++)
            sums[i] = real_fma(sums[i], factor, factor);
    double seconds = (double)(clock() - began) / CLOCKS_PER_SEC;
    for (int i = 0; i < SUMS; i++)
        unknown += sums[i][0];
    printf("%.3f\n", 1e-9 * SUMS * LANES * ROUNDS / seconds);
    return 0;
}
