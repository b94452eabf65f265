/* A doubt is a reason, seen during a run, not to trust a method's result. Each has a figure that
 * is watched for every particle, and a limit. docs/doubts.md defines the figures. */
#pragma once

typedef enum {
    DOUBT_GYRATION,
    DOUBT_MIRROR_FORCE,
    DOUBT_GRAD_B_DRIFT,
    DOUBT_ENERGY,
    DOUBT_ADIABATIC,
    DOUBT_ROUNDING,
    DOUBT_LIGHT,
    DOUBT_STEP,
    DOUBT_SEARCH,
    DOUBT_RESONANCE,
    DOUBT_NEAR_WALL,
    DOUBT_TABLE_RANGE,
    DOUBT_KICKS,
    DOUBT_THIN_TARGET,
    DOUBT_COUNT,
    /* Gauges are watched for every method, and decide which remedy is offered. */
    GAUGE_TURN = DOUBT_COUNT, /* h |B| */
    GAUGE_DELTA,              /* the change of the field over a gyroradius */
    GAUGE_ANGLE,              /* h/eps, for filtered methods alone */
    GAUGE_KICK_INTERVAL,
    FIGURE_COUNT
} figure_kind;

typedef struct {
    const char *word;
    double limit;
    int power; /* kernels compute this power of the figure, which saves them the root */
} figure_info;

extern const figure_info figure_table[FIGURE_COUNT];

/* A guiding centre's `step` is in doubt once its energy error is this share of the kinetic energy.
 */
#define CENTRE_ENERGY_ERROR 1e-3

/* Beyond this figure of `energy` a particle is running away, and its other figures mean nothing. */
#define RUNAWAY_ENERGY_ERROR 1

/* Particles are watched at steps 1, 4, 16, 64 and 256, so that short runs are covered, and then at
 * the multiples of this. It is a multiple of probe_every's default, and so costs no extra pause. */
enum { USUAL_PROBE_EVERY = 97, WATCH_EVERY = 8 * USUAL_PROBE_EVERY };

/* The last step before `step` at which particles were watched, or 0; and the first after it. */
long long watch_before(long long step);
long long watch_after(long long step);
