#pragma once

#include "ensemble/block.h"
#include "ensemble/mover.h"

/* Decides which of a block's particles end at the step that was just observed. */
void fates_settle(const mover *m, block *b);
