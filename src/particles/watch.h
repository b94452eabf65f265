/* Watching particles for doubts. The block must just have been observed and compared. */
#pragma once

#include "particles/block.h"
#include "scheme/assemble.h"

/* The watch that all living particles get at the steps of watch_after. */
void watch_all(const layout *plan, const block *b, int64_t step);

/* A last look at the particles that end at this step, and at the others if the run does. */
void watch_ends(const layout *plan, const block *b, int64_t step, bool run_ends);

/* All that a particle set has shown so far. */
evidence watch_evidence(const particle_set *s);
