/* The columns of least(F), greatest(F) and integral(F), for any method. See input/running.h. */
#pragma once

#include "model/builder.h"

void declare_running(builder *r);

/* Once the method has been written. */
void write_running(builder *r);

/* Their values at step 0, from the point that was observed there. */
void start_running(builder *r, const expr point[POINT_SIZE]);
