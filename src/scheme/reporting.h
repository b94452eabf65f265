/* The columns that users see, and those that the run's statistics are made from. */
#pragma once

#include "model/builder.h"

/* Before the method is written, and after it. */
void declare_reported(builder *r);
void write_reported(builder *r);
