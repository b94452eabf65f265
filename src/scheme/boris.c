/* The Boris scheme: half a kick, a rotation about B, half a kick. */
#include "scheme/boris.h"

#include "model/validity.h"
#include "scheme/two_step.h"

/* The rotation adds 2/(1 + |t|^2) (p + p x t) x t. */
vec3 kick_turn_kick(vec3 v, vec3 turn, vec3 kick)
{
    vec3 p = add(v, kick), turned = cross(add_cross(p, p, turn), turn);
    expr factor = quotient(2, size_of_turn(turn));
    return add(add(p, kick), times(factor, turned));
}

static step_equation step(const setting *s, vec3 x, vec3 d)
{
    return (step_equation){.guess = kick_turn_kick(d, at(s->turn, x), at(s->kick, x)),
                           .gain = expr_constant(s->field->graph, 0),
                           .correction = vec3_zero(s->field->graph)};
}

static const scheme boris = {
    .start = unfiltered_start, .step = step, .velocity = unfiltered_velocity};

void write_boris(builder *r) { write_two_step(r, &boris, AS_GIVEN); }
void write_boris_modified(builder *r) { write_two_step(r, &boris, MODIFIED); }
