#pragma once

#include "expr/program.h"
#include "integrator/scheme.h"

/* Fills the sections that solve a step's equation to rounding. */
void iteration_write(const step_equation *equation, section sections[SECTION_COUNT]);
