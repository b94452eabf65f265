/* The Fourier sums of a VMEC equilibrium, at any s, theta and phi. Here s is the normalised
 * toroidal flux, and psi_e the flux at the edge over 2 pi:
 *
 *     J = R (R_theta Z_s - R_s Z_theta)
 *     U = psi_e (iota - lambda_phi)/J        V = psi_e (1 + lambda_theta)/J
 *     B_R = U R_theta + V R_phi      B_phi = V R      B_Z = U Z_theta + V Z_phi */
#pragma once

#include "readers/wout.h"

/* A cubic spline in s, which goes on beyond its nodes. */
typedef struct {
    int cells;
    double *nodes, (*polynomials)[4];
} profile;

typedef struct {
    wout file;
    int largest_m;
    bool is_axisymmetric;
    profile iota, (*amplitudes)[SERIES_COUNT][2]; /* for each mode, over sqrt(s) where m is odd */
} vmec;

/* Call vmec_free even if it fails. */
larmor_status vmec_read(vmec *v, const char *path, buffer *warnings, larmor_error *error);
void vmec_free(vmec *v);

double vmec_iota(const vmec *v, double s);
double vmec_amplitude(const vmec *v, int series, int is_sine, int mode, double s);

/* What is left to sum on the curve of one s, which is above 0, and one phi: the factors of cos(m
 * theta) and sin(m theta) in each series, and in its derivatives by s and phi. */
enum { ITSELF, BY_S, BY_PHI, BY_THETA };
typedef struct {
    int largest_m;
    double flux, iota, factors[WOUT_MAX_M][2][SERIES_COUNT][BY_THETA];
} vmec_ring;

void vmec_ring_at(const vmec *v, double s, double phi, vmec_ring *ring);

typedef struct {
    double R[BY_THETA + 1], Z[BY_THETA + 1], J;
    double B[3]; /* along R, phi and Z */
} vmec_point;

vmec_point vmec_point_on(const vmec_ring *ring, double theta);
vmec_point vmec_point_at(const vmec *v, double s, double theta, double phi);
