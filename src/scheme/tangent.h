/* The largest Lyapunov exponent, from a tangent that the derivative of the step carries along. */
#pragma once

#include "model/builder.h"

/* For a builder that holds a method's start and step, and nothing else yet. It adds columns and
 * assignments to them, so no orbit changes. */
void write_tangent(builder *r);
