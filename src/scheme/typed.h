/* Writes a method that the user has typed. */
#pragma once

#include "input/typed.h"
#include "model/builder.h"

void write_typed(builder *r);

/* Of its start, its steps and its report together. */
typed_needs typed_needs_of_all(const larmor_input *input, const typed_method *m);
