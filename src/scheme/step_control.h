/* Giving each particle substeps of its own, which land on every multiple of the run's step. A
 * kernel's step is then one attempt, which each lane accepts or rejects. */
#pragma once

#include "model/equations.h"

/* What a scheme knows of an attempt. The variables are a position and then velocities. */
typedef struct {
    int size, evaluations;
    expr from[MAX_EQUATIONS], to[MAX_EQUATIONS], error[MAX_EQUATIONS];
    expr coarse_error[MAX_EQUATIONS]; /* by a lower order still; 0 unless the rates are smooth */
    expr rate_from[MAX_EQUATIONS], rate_to[MAX_EQUATIONS];
    expr speed;       /* see `equations` */
    condition jumped; /* over something that its error does not show */
} attempt;

/* Before the method is written: makes r->h the length of the attempt. */
void control_begin(builder *r);

/* What errors are relative to. */
expr attempt_speed(const attempt *a);

/* After it: lets the state change only where the attempt is accepted, and chooses the next. */
void control_step(builder *r, const attempt *a);
