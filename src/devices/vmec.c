#include "devices/vmec.h"

#include "grid/spline.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

static bool profile_fit(profile *p, const double *nodes, const double *values, int count)
{
    if (count < 2)
        return false;
    spline s = {3, 1, .axes = {{.count = count}}};
    spline_lay_out(&s);
    double *data = calloc((size_t)s.size, sizeof *data);
    *p = (profile){count - 1, calloc((size_t)count, sizeof *p->nodes),
                   calloc((size_t)count, sizeof *p->polynomials)};
    bool fitted = data && p->nodes && p->polynomials;
    if (fitted) {
        memcpy(data, values, (size_t)count * sizeof *data);
        memcpy(data + s.axes->nodes, memcpy(p->nodes, nodes, (size_t)count * sizeof *nodes),
               (size_t)count * sizeof *nodes);
        fitted = spline_fit(&s, data);
        memcpy(p->polynomials, data + s.cells, (size_t)p->cells * sizeof *p->polynomials);
    }
    free(data);
    return fitted;
}

static void profile_free(profile *p)
{
    free(p->nodes);
    free(p->polynomials);
}

/* Returns the value, which is 0 for an empty profile. */
static double profile_at(const profile *p, double s, double *slope)
{
    if (p->cells == 0)
        return *slope = 0;
    int cell = 0;
    for (int beyond = p->cells; beyond - cell > 1;) {
        const int middle = (cell + beyond) / 2;
        *(p->nodes[middle] <= s ? &cell : &beyond) = middle;
    }
    const double *c = p->polynomials[cell], t = s - p->nodes[cell];
    *slope = c[1] + t * (2 * c[2] + 3 * t * c[3]);
    return c[0] + t * (c[1] + t * (c[2] + t * c[3]));
}

/* The two surfaces next to the axis are off by about 1%, and are left out where there are enough
 * others. On the axis, an amplitude is 0 from m = 2 on. */
static bool fit_amplitude(const wout *w, profile *p, const double *first, bool on_half_grid, int m)
{
    const int enough = 12, left_out = w->surfaces < enough ? 0 : 2;
    double nodes[WOUT_MAX_SURFACES], values[WOUT_MAX_SURFACES];
    int count = m >= 2 || (m == 0 && !on_half_grid);
    *nodes = 0;
    *values = m >= 2 ? 0 : *first;
    for (int j = 1 + left_out; j < w->surfaces; j++, count++) {
        nodes[count] = (j - 0.5 * on_half_grid) / (w->surfaces - 1);
        values[count] = first[(ptrdiff_t)j * w->modes] / (m % 2 ? sqrt(nodes[count]) : 1);
    }
    return profile_fit(p, nodes, values, count);
}

larmor_status vmec_read(vmec *v, const char *path, buffer *warnings, larmor_error *error)
{
    *v = (vmec){.is_axisymmetric = true};
    TRY(wout_read(&v->file, path, warnings, error));
    const wout *w = &v->file;
    double nodes[WOUT_MAX_SURFACES];
    for (int j = 1; j < w->surfaces; j++)
        nodes[j] = (j - 0.5) / (w->surfaces - 1);
    bool fitted = (v->amplitudes = calloc((size_t)w->modes, sizeof *v->amplitudes)) &&
                  profile_fit(&v->iota, nodes + 1, w->iota + 1, w->surfaces - 1);
    for (int mode = 0; fitted && mode < w->modes; mode++) {
        v->largest_m = (int)fmax(v->largest_m, w->m[mode]);
        v->is_axisymmetric &= w->n[mode] == 0;
        for (int k = 0; k < 2 * SERIES_COUNT; k++)
            if (w->amplitudes[k / 2][k % 2])
                fitted &= fit_amplitude(w, &v->amplitudes[mode][k / 2][k % 2],
                                        w->amplitudes[k / 2][k % 2] + mode, k / 2 == SERIES_LAMBDA,
                                        (int)w->m[mode]);
    }
    return fitted ? LARMOR_OK : OUT_OF_MEMORY(error);
}

void vmec_free(vmec *v)
{
    for (int mode = 0; v->amplitudes && mode < v->file.modes; mode++)
        for (int k = 0; k < 2 * SERIES_COUNT; k++)
            profile_free(&v->amplitudes[mode][k / 2][k % 2]);
    free(v->amplitudes);
    profile_free(&v->iota);
    wout_free(&v->file);
    *v = (vmec){0};
}

double vmec_iota(const vmec *v, double s) { return profile_at(&v->iota, s, &(double){0}); }

static double amplitude_at(const vmec *v, int series, int is_sine, int mode, double s,
                           double *slope)
{
    const double value = profile_at(&v->amplitudes[mode][series][is_sine], s, slope);
    if ((int)v->file.m[mode] % 2 == 0)
        return value;
    *slope = sqrt(s) * (*slope + value / (2 * s));
    return sqrt(s) * value;
}

double vmec_amplitude(const vmec *v, int series, int is_sine, int mode, double s)
{
    return amplitude_at(v, series, is_sine, mode, s, &(double){0});
}

void vmec_ring_at(const vmec *v, double s, double phi, vmec_ring *ring)
{
    ring->largest_m = v->largest_m;
    ring->flux = v->file.flux;
    ring->iota = vmec_iota(v, s);
    memset(ring->factors, 0, (size_t)(v->largest_m + 1) * sizeof *ring->factors);
    for (int mode = 0; mode < v->file.modes; mode++) {
        const double n = v->file.n[mode], cosine = cos(n * phi), sine = sin(n * phi);
        for (int series = 0; series < SERIES_COUNT; series++) {
            double *of_cos = ring->factors[(int)v->file.m[mode]][0][series],
                   *of_sin = ring->factors[(int)v->file.m[mode]][1][series], c[2], d[2];
            c[ITSELF] = amplitude_at(v, series, 0, mode, s, &c[BY_S]);
            d[ITSELF] = amplitude_at(v, series, 1, mode, s, &d[BY_S]);
            for (int k = ITSELF; k <= BY_S; k++) {
                of_cos[k] += c[k] * cosine - d[k] * sine;
                of_sin[k] += c[k] * sine + d[k] * cosine;
            }
            of_cos[BY_PHI] -= n * (*c * sine + *d * cosine);
            of_sin[BY_PHI] += n * (*c * cosine - *d * sine);
        }
    }
}

vmec_point vmec_point_on(const vmec_ring *ring, double theta)
{
    const double turn[2] = {cos(theta), sin(theta)};
    double sums[SERIES_COUNT][BY_THETA + 1] = {0}, cosine = 1, sine = 0;
    for (int m = 0; m <= ring->largest_m; m++) {
        for (int series = 0; series < SERIES_COUNT; series++) {
            const double *of_cos = ring->factors[m][0][series],
                         *of_sin = ring->factors[m][1][series];
            for (int k = 0; k < BY_THETA; k++)
                sums[series][k] += of_cos[k] * cosine + of_sin[k] * sine;
            sums[series][BY_THETA] += m * (*of_sin * cosine - *of_cos * sine);
        }
        const double next = cosine * turn[0] - sine * turn[1];
        sine = sine * turn[0] + cosine * turn[1];
        cosine = next;
    }
    const double *R = sums[SERIES_R], *Z = sums[SERIES_Z], *lambda = sums[SERIES_LAMBDA],
                 J = *R * (R[BY_THETA] * Z[BY_S] - R[BY_S] * Z[BY_THETA]),
                 U = ring->flux * (ring->iota - lambda[BY_PHI]) / J,
                 V = ring->flux * (1 + lambda[BY_THETA]) / J;
    vmec_point p = {
        .J = J, .B = {U * R[BY_THETA] + V * R[BY_PHI], V * *R, U * Z[BY_THETA] + V * Z[BY_PHI]}};
    memcpy(p.R, R, sizeof p.R);
    memcpy(p.Z, Z, sizeof p.Z);
    return p;
}

vmec_point vmec_point_at(const vmec *v, double s, double theta, double phi)
{
    vmec_ring ring;
    vmec_ring_at(v, s, phi, &ring);
    return vmec_point_on(&ring, theta);
}
