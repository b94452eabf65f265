/* The lines under [collisions] that name a background. */
#pragma once

#include "input/names.h"

larmor_status backgrounds_read(larmor_input *input, const ini *file, names *known,
                               larmor_error *error);

/* Refuses collisions in a run that cannot have them, once all keys are read. */
larmor_status backgrounds_check(const larmor_input *input, larmor_error *error);

/* A background's place among them, or -1. It is known before any is read. */
int background_number(const ini *file, const char *name);

/* The name of one that the two inputs do not have alike and in the same place, or NULL. */
const char *backgrounds_difference(const larmor_input *earlier, const larmor_input *later);

/* Whether any density or temperature holds one of the variables from `first` to `last`. */
bool backgrounds_hold(const larmor_input *input, int first, int last);
