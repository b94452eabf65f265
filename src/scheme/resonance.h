/* The steps at which the filters of the filtered scheme are singular. */
#pragma once

/* A step closer than this to a resonance of the first order amplifies errors twentyfold. */
#define NEAR_RESONANCE 0.05

/* How far a step is from the filtered scheme's resonances up to the given order: 0 on one. */
double resonance_margin(double eps, double h, int order);

/* A short decimal step near h that is well away from them. */
double nonresonant_step_near(double eps, double h);
