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

/* A burst of energy error may come and go between two watches, so a probe that finds one calls for
 * a watch of its own. The first function readies the lanes from `first_lane` on for probes after
 * `step`, the second tells which lanes a probe has called for, and the third watches these. */
void watch_resume(const block *b, int first_lane, int64_t step);
lane_set watch_called_for(const block *b, lane_set probed);
void watch_between(const block *b, int64_t taken, lane_set lanes);
