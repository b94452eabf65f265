/* What each particle stands for: by the key `weight`, or else by the file of starts, or else 1. */
#pragma once

#include "particles/source.h"

/* Of the key's formula. Call evaluator_free even if it fails. */
larmor_status weights_create(evaluator *e, const field *f, const larmor_input *input,
                             larmor_error *error);

/* For starts that have their positions, their other parameters, and any weights of a file. */
larmor_status weights_set(const evaluator *e, const larmor_input *input, index_range own,
                          start_arrays to, larmor_error *error);
