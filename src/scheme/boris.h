#pragma once

#include "model/builder.h"

/* Adds `kick` to v, rotates it about `turn` by twice the arctangent of its length, and adds `kick`
 * again. */
vec3 kick_turn_kick(vec3 v, vec3 turn, vec3 kick);

/* A step of boris-synchronous. The fields are those in the middle, and still hold the time. */
typedef struct {
    vec3 x, p, middle, turn, kick;
} boris_step;
boris_step boris_synchronous_step(const builder *r, expr h, vec3 x, vec3 p);
