/* Adding each step to the histograms over time. */
#pragma once

#include "particles/block.h"

/* Such a block must go a step at a time. */
static inline bool deposits_wanted(const block *b)
{
    return b->particles->layout->deposits && b->particles->histogram_count > 0;
}

/* Once the step's fates are settled. A particle counts up to its hit. */
void deposit_step(const block *b);
