/* VMEC's result, a "wout" file in any netCDF format. */
#pragma once

#include "base/buffer.h"
#include "base/status.h"

enum { WOUT_MAX_SURFACES = 2000, WOUT_MAX_MODES = 5000, WOUT_MAX_M = 128, WOUT_MAX_PERIODS = 1000 };

/* Each is a sum of amplitudes times cos(m theta - n phi) and sin(m theta - n phi). */
enum { SERIES_R, SERIES_Z, SERIES_LAMBDA, SERIES_COUNT };

typedef struct {
    int surfaces, modes, periods;
    bool is_symmetric;
    double flux; /* at the edge, over 2 pi and with the sign of the Jacobian */
    double minor_radius;
    double *m, *n;
    /* R and Z stand at s = j/(surfaces - 1). Lambda and iota stand half a surface further in, and
     * their row 0 is void. */
    double *iota,
        *amplitudes[SERIES_COUNT][2]; /* [surface][mode], or NULL where symmetry makes them 0 */
    uint64_t checksum;
} wout;

/* Call wout_free even if it fails. */
larmor_status wout_read(wout *w, const char *path, buffer *warnings, larmor_error *error);
void wout_free(wout *w);
