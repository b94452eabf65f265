/* Splines with periodic axes. Such an axis has `degree` more nodes than its period has cells: the
 * closing one, and ghosts beyond both ends. The polynomials of the first and the last cell go on
 * over the ghosts, so the spline is an ordinary one, which is only ever used within the period. */
#pragma once

#include "grid/spline.h"

/* Like spline_fit, where any axes may have a period. The values and nodes come without ghosts, so
 * many along each axis; a closing point among them is not used. */
bool periodic_fit(spline *s, const int64_t given[SPLINE_MAX_AXES], double *data);
