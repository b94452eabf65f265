#pragma once

#include "expr/vec3.h"

/* Adds `kick` to v, rotates it about `turn` by twice the arctangent of its length, and adds `kick`
 * again. */
vec3 kick_turn_kick(vec3 v, vec3 turn, vec3 kick);
