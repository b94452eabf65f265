/* The Boris scheme: half a kick, a rotation about B, half a kick. */
#include "integrator/two_step.h"

static step_equation step(const setting *s, vec3 x, vec3 d)
{
    expr_graph *graph = s->field->graph;
    vec3 t = at(s->turn, x), e = at(s->kick, x), p = add(d, e);
    /* The rotation adds 2/(1 + |t|^2) (p + p x t) x t. */
    expr factor = quotient(2, add_dot(expr_constant(graph, 1), t, t));
    vec3 turned = cross(add_cross(p, p, t), t);
    return (step_equation){.guess = add(add(p, e), times(factor, turned)),
                           .correction = vec3_zero(graph)};
}

static const scheme boris = {
    .start = unfiltered_start, .step = step, .velocity = unfiltered_velocity};

void write_boris(recipe *r) { write_two_step(r, &boris, AS_GIVEN); }
void write_boris_modified(recipe *r) { write_two_step(r, &boris, MODIFIED); }
