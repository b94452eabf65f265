/* Kicks take the density at points of the orbit, and so can miss a thin target. A particle's
 * exposure is the sum of those densities, and the column `exposure_error` estimates its relative
 * error. That is NaN while the particle has met no plasma. */
#pragma once

#include "model/builder.h"

/* Adds to the kick's phase, if the density holds the position or the time. */
void watch_exposure(builder *r, phase *kick);
