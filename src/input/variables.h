/* The variables of an input's formulas. */
#pragma once

enum {
    MAX_START_VALUES = 32,
    MAX_DRAWS = 256,
    MAX_PARAMETERS = 32,
    MAX_RUNNING = 16,
    MAX_BACKGROUNDS = 32
};

/* What a particle keeps of least(F), greatest(F) or integral(F): the value and F where its last
 * step began, and a sixth of minus F'' along that step. */
enum { KEPT_SO_FAR, KEPT_VALUE, KEPT_CURVE, KEPT_COUNT };

enum {
    /* A point of an orbit. */
    VARIABLE_X = 0,
    VARIABLE_V = 3,
    VARIABLE_T = 6,
    VARIABLE_ENERGY,
    VARIABLE_MOMENT,
    POINT_SIZE,
    VARIABLE_START = POINT_SIZE, /* one for each start(F) */
    /* These stand for formulas that are known only once the field is. */
    VARIABLE_B = VARIABLE_START + MAX_START_VALUES,
    VARIABLE_V_PAR = VARIABLE_B + 3,
    VARIABLE_V_PERP,
    VARIABLE_PSI,
    VARIABLE_PSI_N,
    VARIABLE_IN_PLASMA, /* 1 or 0 */
    VARIABLE_DRAW,      /* one for each draw */
    /* One for each scanned name, and then for each draw or weight that is measured. These and the
     * next lie beyond the variables of any kernel. */
    VARIABLE_PARAMETER = 1 << 20,
    VARIABLE_HEATING = VARIABLE_PARAMETER - MAX_BACKGROUNDS, /* one for each */
    VARIABLE_WEIGHT = VARIABLE_HEATING - 1,
    VARIABLE_SURFACE = VARIABLE_WEIGHT - 3,                    /* the point that surface() draws */
    VARIABLE_STEP_BEGAN = VARIABLE_PARAMETER + MAX_PARAMETERS, /* the time */
    VARIABLE_KEPT,
    VARIABLE_END = VARIABLE_KEPT + KEPT_COUNT * MAX_RUNNING
};

/* What a formula holds, or may hold, as bits. */
enum { HOLDS_POSITION = 1, HOLDS_TIME = 2, HOLDS_MOTION = 4, HOLDS_DRAW = 8, HOLDS_SCAN = 16 };
enum {
    IN_FIELD = HOLDS_POSITION | HOLDS_TIME | HOLDS_SCAN,
    IN_MEASURE = IN_FIELD | HOLDS_MOTION | HOLDS_DRAW,
    IN_START = HOLDS_POSITION | HOLDS_DRAW | HOLDS_SCAN
};
