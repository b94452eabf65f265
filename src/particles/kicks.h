/* Giving particles the kicks that are due. What a kick takes beyond a wall or an end is found by
 * the next step, at its very start. */
#pragma once

#include "particles/block.h"

/* With a fixed step, so many steps after the block was loaded. Returns the steps until its next
 * kick. */
int64_t kick_block(const block *b, int64_t taken);

/* With an adaptive one: whether a lane, or a stored particle, waits for its kick. */
bool lane_awaits_kick(const block *b, int lane);
bool particle_awaits_kick(const particle_set *s, int64_t member);

/* For the stored particles that pass the test. It leaves the kernel's variables as they are. */
void kick_stored(const kernel *k, particle_set *s, particle_test which);
