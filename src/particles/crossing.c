#include "particles/crossing.h"

#include "model/quantities.h"

#include <math.h>
#include <string.h>

enum { BELOW = -1, REACHED = 1 };

larmor_status crossing_event_create(event *e, const field *f, const larmor_input *input,
                                    const layout *columns, larmor_error *error)
{
    const expr value = section_formula(f, input, columns->traits.is_centre),
               zero = expr_constant(f->graph, 0);
    const condition upper = expr_positive(expr_variable(f->graph, VARIABLE_SIDE));
    return event_create(e, columns,
                        expr_or(expr_and(upper, expr_at_most(zero, value)),
                                expr_and(expr_not(upper), expr_less(value, zero))),
                        value, error);
}

bool crossings_have_room(const particle_set *s, int64_t member)
{
    const int64_t track =
        s->crossing_room > 0 && member != NOBODY ? particles_track(s, member) : NOBODY;
    return track != NOBODY && s->crossings.count[track] < s->crossing_room;
}

bool crossings_wanted(const block *b)
{
    for (int lane = 0; b->particles->crossing_room > 0 && lane < b->count; lane++)
        if (crossings_have_room(b->particles, b->member[lane]))
            return true;
    return false;
}

/* And does not jump, as atan2 does. */
static bool rises(const event *section, const last_step *p, const spot *at)
{
    const double near = 0x1p-40, far = 0x1p-10; /* shares of the piece */
    const double wide = last_step_tag(p, section, at, far) - last_step_tag(p, section, at, -far),
                 narrow =
                     last_step_tag(p, section, at, near) - last_step_tag(p, section, at, -near);
    return wide == 0 || narrow <= 0.5 * wide;
}

/* Rounding blurs the side just after a crossing. */
static void step_past(spot *at) { at->s = fmin(1, at->s + 0x1p-20); }

static meeting next_crossing(const event *section, last_step *p, spot *at)
{
    const int most_jumps = 64;
    for (int jumps = 0; jumps < most_jumps; jumps++) {
        if (!(last_step_tag(p, section, at, 0) < 0)) {
            if (last_step_search(p, section, BELOW, at) == NOT_MET)
                return NOT_MET;
            step_past(at);
        }
        if (last_step_search(p, section, REACHED, at) == NOT_MET)
            return NOT_MET;
        if (rises(section, p, at))
            return MET;
        step_past(at);
    }
    p->unsearched = 1;
    return NOT_MET;
}

void crossings_record(const event *section, last_step *p, double end)
{
    particle_set *s = p->block->particles;
    const int64_t member = p->block->member[p->lane];
    for (spot at = last_step_start(p);
         crossings_have_room(s, member) && next_crossing(section, p, &at) == MET; step_past(&at)) {
        double point[POINT_SIZE];
        path_point(&at.way, at.s, point);
        if (fabs(point[VARIABLE_T]) > fabs(end))
            return;
        const int64_t track = particles_track(s, member),
                      i = track * s->crossing_room + s->crossings.count[track]++;
        s->crossings.time[i] = point[VARIABLE_T];
        memcpy(s->crossings.position + 3 * i, point + VARIABLE_X, 3 * sizeof(double));
        memcpy(s->crossings.velocity + 3 * i, point + VARIABLE_V, 3 * sizeof(double));
    }
}
