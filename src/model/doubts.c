#include "model/doubts.h"

#include <math.h>

const figure_info figure_table[FIGURE_COUNT] = {
    [DOUBT_GYRATION] = {"gyration", 1, 2},
    [DOUBT_MIRROR_FORCE] = {"mirror-force", 0.02, 1},
    [DOUBT_GRAD_B_DRIFT] = {"grad-b-drift", 0.1, 2},
    [DOUBT_ENERGY] = {"energy", 0.25, 1},
    [DOUBT_ADIABATIC] = {"adiabatic", 0.1, 2},
    [DOUBT_ROUNDING] = {"rounding", 1e-3, 2},
    [DOUBT_LIGHT] = {"light", 0.1, 2},
    [DOUBT_STEP] = {"step", 1, 4},
    [DOUBT_SEARCH] = {"search", 1e-3, 1},
    [DOUBT_RESONANCE] = {"resonance", 1, 1},
    [DOUBT_NEAR_WALL] = {"near-wall", 0.1, 1},
    [DOUBT_TABLE_RANGE] = {"table-range", 0, 1},
    [DOUBT_KICKS] = {"kicks", 0.02, 1},
    [DOUBT_THIN_TARGET] = {"thin-target", 0.02, 1},
    [GAUGE_KICK_INTERVAL] = {"kick_interval", INFINITY, 1},
    [GAUGE_ANGLE] = {"angle", INFINITY, 1},
    [GAUGE_TURN] = {"turn", INFINITY, 2},
    [GAUGE_DELTA] = {"delta", INFINITY, 2}};

long long watch_after(long long step)
{
    long long early = 1;
    while (early <= step && early < WATCH_EVERY)
        early *= 4;
    return early < WATCH_EVERY ? early : step + WATCH_EVERY - step % WATCH_EVERY;
}

long long watch_before(long long step)
{
    if (step > WATCH_EVERY)
        return (step - 1) / WATCH_EVERY * WATCH_EVERY;
    long long last = 0;
    while (watch_after(last) < step)
        last = watch_after(last);
    return last;
}
