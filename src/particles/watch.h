/* Watching particles for doubts. The block must just have been observed and compared. */
#pragma once

#include "particles/block.h"

/* The watch that the living particles of these lanes get at the steps of watch_after. */
void watch_all(const block *b, int64_t taken, lane_set lanes);

/* A last look at the particles that end at this step, and at those whose run does. */
void watch_ends(const block *b, int64_t taken, lane_set run_ends);

/* For a doubt whose figure no kernel computes. */
void watch_note(particle_set *s, int64_t member, figure_kind doubt, double figure);

/* All that a point has shown so far. */
evidence watch_evidence(const particle_set *s, int64_t point);
