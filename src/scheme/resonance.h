/* The steps at which the filters of the filtered scheme are singular. */
#pragma once

#include "field/field.h"

/* How far a step is from the filtered scheme's resonances up to the given order: 0 on one. */
double resonance_margin(const field *f, double h, int order);

/* A short decimal step near h that is well away from them. */
double nonresonant_step_near(const field *f, double h);
