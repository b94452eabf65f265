/* Kicks take the plasma at points of the orbit, and so can miss a thin target. A particle's
 * exposure is the sum of the stopping at those points, and the column `exposure_error` estimates
 * its relative error. That is NaN while the particle has met no plasma. */
#pragma once

#include "model/builder.h"

/* Adds to the kick's phase, unless the plasma is uniform and steady. */
void watch_exposure(builder *r, phase *kick, expr speed_squared);
