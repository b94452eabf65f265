/* A model is a system of equations, variable' = rate, and knows no integrator. */
#pragma once

#include "model/builder.h"

enum { MAX_EQUATIONS = 8 };

/* Its formulas hold the state and the time. */
typedef struct {
    /* The first `moving` variables are the position and then velocities. The rest follow along. */
    int size, moving;
    expr variable[MAX_EQUATIONS], rate[MAX_EQUATIONS];
    expr kept_rate[MAX_EQUATIONS]; /* a state for the rate, if that is costly to work out again */
    expr speed;      /* if set: what errors are relative to, where it exceeds the velocities */
    bool is_smooth;  /* the rates have no kink or jump, and errors fall with the full order */
    phase followers; /* other states, which are set anew wherever the particle gets to */
} equations;

/* Each declares the model's state, and writes its start and what it reports. The caller frees the
 * followers. */
equations lorentz_equations(builder *r);
equations guiding_centre_equations(builder *r);
