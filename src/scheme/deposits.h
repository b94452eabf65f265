/* Measuring along the steps, for the histograms over time. */
#pragma once

#include "model/builder.h"

/* Once the layout has its path. Returns the variables of a point that this must have, as bits. */
int write_deposits(builder *r);
