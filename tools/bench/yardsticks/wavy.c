/* What an expert gets from a compiler and glibc's vector math: Boris in the field of
 * tests/data/wavy.ini, as a plain loop over arrays. It does not give the same bits at every width.
 * It prints nanoseconds per particle and step, over the whole run and in its best round, then x
 * after 1000 steps, which tests/data/orbits.csv confirms.
 *
 *     cc -O3 -march=native -mprefer-vector-width=512 -ffast-math -fopenmp-simd wavy.c -lm
 */
#include <math.h>
#include <stdio.h>
#include <time.h>

enum { N = 512 };
static double X[N], Y[N], Z[N], DX[N], DY[N], DZ[N];

static void step(void)
{
    const double h = 0.02, k = h / 2;
#pragma omp simd
    for (int i = 0; i < N; i++) {
        double x = X[i] += DX[i], y = Y[i] += DY[i], z = Z[i] += DZ[i];
        /* The cosine is a shifted sine, or the compiler would pair them and not vectorise. */
        double g = exp(-z * z), s = sin(x * z), w = 2 + x * x;
        double tx = k * (-30 + log(w) + x * s);
        double ty = k * (80 - 2 * z * g * sin(y) - 2 * x * y / w);
        double tz = k * (60 - z * s - g * sin(y + M_PI / 2));
        double e = -h * k / sqrt(1 + x * x + y * y + z * z);
        double px = DX[i] + e * x, py = DY[i] + e * y, pz = DZ[i] + e * z;
        double ax = px + py * tz - pz * ty, ay = py + pz * tx - px * tz,
               az = pz + px * ty - py * tx;
        double f = 2 / (1 + tx * tx + ty * ty + tz * tz);
        DX[i] = px + e * x + f * (ay * tz - az * ty);
        DY[i] = py + e * y + f * (az * tx - ax * tz);
        DZ[i] = pz + e * z + f * (ax * ty - ay * tx);
    }
}

int main(void)
{
    /* Rows 0 and 1 of boris-modified in tests/data/orbits.csv. */
    const double a[] = {0.5031192660550459, -0.251651376146789, 0.7537614678899083};
    const double b[] = {0.503223611196037, -0.2515910999568641, 0.7537093654436086};
    for (int i = 0; i < N; i++)
        X[i] = a[0], Y[i] = a[1], Z[i] = a[2], DX[i] = b[0] - a[0], DY[i] = b[1] - a[1],
        DZ[i] = b[2] - a[2];
    const double timed = 1.2; /* seconds */
    double check = 0, best = 0, total = 0;
    int round = 0;
    for (; total < timed; round++) {
        clock_t start = clock();
        for (int n = 0; n < 1000; n++)
            step();
        double seconds = (double)(clock() - start) / CLOCKS_PER_SEC;
        best = round && best < seconds ? best : seconds;
        total += seconds;
        check = round ? check : X[0];
    }
    printf("boris-modified %.3f %.3f %.12f\n", 1e9 * total / (1000.0 * N * round),
           1e9 * best / (1000.0 * N), check);
}
