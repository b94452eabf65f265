/* Boris's scheme with x and v at the same time: half a drift, the kick and turn, half a drift.
 * The turn is a rotation, so without E the speed stays constant to rounding. */
#include "integrator/boris.h"
#include "integrator/validity.h"

void write_boris_synchronous(recipe *r)
{
    const double h = r->h;
    vec3 x = r->x, v = recipe_vector(r, "carry", ROLE_STATE);
    move_to(r, &r->start, r->given_x);
    set_vector(&r->start, v, r->given_v);

    vec3 middle = add(x, scale(h / 2, v));
    vec3 turn = at(nested(scale(h / 2, r->field->B)), middle);
    vec3 kick = at(nested(scale(h / 2, r->field->E)), middle);
    vec3 v_next = kick_turn_kick(v, turn, kick);
    move_to(r, &r->step, add(middle, scale(h / 2, v_next)));
    set_vector(&r->step, v, v_next);
    set_heading(r, &r->step, SECTION_BEGIN, scale(h, v));

    r->start.report = r->step.report = particle_report(r, x, v);
    watch_resolved_gyration(r, watch_turn(r, SECTION_COMMIT, turn));
}
