/* The search for the arrangement of a kernel that is fastest on this CPU. It changes one or a few
 * choices at a time, and keeps the change if that wins. The cache remembers how far it has got. */
#pragma once

#include "kernel/compile.h"

/* Takes k->tuning from the usual arrangement to the best that is known, and searches on for as long
 * as the work repays. The kernel must be interpreted, and is left so. */
void kernel_tune(kernel *k, workload work, kernel_trial trial, interruption stop);
