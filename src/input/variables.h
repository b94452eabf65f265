/* The variables of an input's formulas. */
#pragma once

enum { MAX_START_VALUES = 32, MAX_DRAWS = 256, MAX_PARAMETERS = 16 };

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
    /* One for each number that differs from particle to particle, and stays as it is. They lie
     * beyond the variables of any kernel. */
    VARIABLE_PARAMETER = 1 << 20
};

/* What a formula holds, or may hold, as bits. */
enum { HOLDS_POSITION = 1, HOLDS_TIME = 2, HOLDS_MOTION = 4, HOLDS_DRAW = 8 };
enum {
    IN_FIELD = HOLDS_POSITION | HOLDS_TIME,
    IN_MEASURE = IN_FIELD | HOLDS_MOTION,
    IN_START = HOLDS_POSITION | HOLDS_DRAW
};
