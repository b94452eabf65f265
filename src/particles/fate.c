#include "particles/fate.h"

#include <math.h>
#include <string.h>

/* Whether the step gave a new state. */
static larmor_fate step_outcome(const stepper *m, const block *b, int lane)
{

    if (*block_cell(b, m->layout.unsolved, lane) > 0)
        return LARMOR_UNSOLVED;
    EACH_COLUMN(c, b->particle_set->columns)
        for (int k = 0; k < c->parts && c->role == ROLE_STATE; k++)
            if (!isfinite(*block_cell(b, c->first + k, lane)))
                return LARMOR_NOT_FINITE;
    return LARMOR_ALIVE;
}

static void forget_observations(const block *b, int lane)
{
    EACH_COLUMN(c, b->particle_set->columns)
        for (int k = 0; k < c->parts && (c->role == ROLE_OBSERVED || c->role == ROLE_TRACKED); k++)
            *block_cell(b, c->first + k, lane) = NAN;
}

/* A state's value one step earlier follows its own three parts. */
enum { EARLIER = 3 };

static void hit_wall(const arc *way, double s, ending *end)
{
    double point[POINT_SIZE];
    arc_point(way, s, point);
    *end = (ending){LARMOR_LOST, point[VARIABLE_T] + 0.0, {point[0], point[1], point[2]}};
}

static void look_along_step(const stepper *m, const block *b, int lane, int64_t step, ending *end)
{
    const layout *plan = &m->layout;
    arc way = {.to[VARIABLE_T] = m->h};
    block_get(b, step > 0 ? EARLIER : 0, lane, way.from);
    block_get(b, 0, lane, way.to);
    if (step > 0 && plan->path_velocity) {
        block_get(b, plan->path_velocity + EARLIER, lane, way.from + VARIABLE_V);
        block_get(b, plan->path_velocity, lane, way.to + VARIABLE_V);
        arc_bend(&way);
    }
    way.from[VARIABLE_T] = (double)(step - 1) * m->h;
    way.to[VARIABLE_T] = (double)step * m->h;
    double s = step > 0 ? event_locate(&m->wall, &way, 0, NULL) : NAN;
    if (!isnan(s) || *block_cell(b, plan->lost, lane) > 0)
        hit_wall(&way, isnan(s) ? 1 : s, end);
}

/* A step that failed may have looked at a point where the field has ended. If the wall comes
 * first, the particle is lost. An implicit step looks a little further than its heading. */
static void look_ahead(const stepper *m, const block *b, int lane, int64_t from_step, ending *end)
{
    enum { POINTS = 8, STEPS = 2 };
    arc way = {.from[VARIABLE_T] = (double)from_step * m->h,
               .to[VARIABLE_T] = (double)(from_step + STEPS) * m->h};
    double trial_move[3] = {0}, point[POINT_SIZE];
    block_get(b, 0, lane, way.from);
    if (m->layout.trial_move)
        block_get(b, m->layout.trial_move, lane, trial_move);
    for (int k = 0; k < 3; k++)
        way.to[k] = way.from[k] + (isfinite(length_of(trial_move)) ? STEPS * trial_move[k] : 0);
    for (int i = 0; i <= POINTS; i++) {
        arc_point(&way, (double)i / POINTS, point);
        *end = (ending){end->fate, point[VARIABLE_T], {point[0], point[1], point[2]}};
        if (isfinite(*evaluator_run(&m->field_size, point)))
            continue;
        double s = event_locate(&m->wall, &way, 0, NULL);
        end->fate = LARMOR_NOT_FINITE;
        if (s <= (double)i / POINTS)
            hit_wall(&way, s, end);
        return;
    }
}

/* The position decides first: beyond a wall, the field need not be defined. */
static ending ending_of(const stepper *m, const block *b, int lane, int64_t step)
{
    const layout *plan = &m->layout;
    ending end = b->end[lane];
    bool failed = end.fate == LARMOR_ALIVE && (end.fate = step_outcome(m, b, lane)) != LARMOR_ALIVE;
    double x[3];
    block_get(b, 0, lane, x);
    double at_least_length = fabs(x[0]) + fabs(x[1]) + fabs(x[2]);
    bool moved = !isnan(at_least_length);
    if (!moved) {
        block_get(b, step > 0 ? EARLIER : plan->given_x, lane, x);
        block_put(b, 0, lane, x);
    } else if (at_least_length > m->blowup_radius && length_of(x) > m->blowup_radius)
        end.fate = LARMOR_PAST_RADIUS;
    else if (isfinite(at_least_length) && end.fate != LARMOR_LOST &&
             (failed || *block_cell(b, plan->lost, lane) > 0 ||
              (plan->near_wall && *block_cell(b, plan->near_wall, lane) > 0)))
        look_along_step(m, b, lane, step, &end);
    if (failed && (end.fate == LARMOR_UNSOLVED || end.fate == LARMOR_NOT_FINITE))
        look_ahead(m, b, lane, step - (!moved && step > 0), &end);
    if (failed || b->end[lane].fate == LARMOR_UNSOLVED || b->end[lane].fate == LARMOR_NOT_FINITE)
        forget_observations(b, lane);
    return end;
}

static void note_not_finite(particle_set *s, int64_t member, int64_t step, const ending *end)
{
    witness *first = &s->first_not_finite;
    if (first->known && (first->step < step || (first->step == step && first->member < member)))
        return;
    *first = (witness){.known = true, .step = step, .member = member, .when = end->when};
    memcpy(first->where, end->where, sizeof first->where);
}

void fates_settle(const stepper *m, block *b, int64_t step)
{
    for (int lane = 0; lane < b->count; lane++) {
        if (b->member[lane] == NOBODY)
            continue;
        const ending end = b->end[lane] = ending_of(m, b, lane, step);
        if (end.fate == LARMOR_NOT_FINITE)
            note_not_finite(b->particle_set, b->member[lane], step, &end);
        if (end.fate == LARMOR_LOST) {
            block_put(b, m->layout.hit_position, lane, end.where);
            *block_cell(b, m->layout.hit_time, lane) = end.when;
        }
    }
}

void fate_explain(buffer *to, const stepper *m, const field *f, const particle_set *s)
{
    const double *x = s->first_not_finite.where;
    const char *otherwise = m->layout.traits.why_not_finite;
    if (!isfinite(length_of(x)) || field_blame(to, f, x, s->first_not_finite.when) == KEY_COUNT)
        buffer_print(to, "%s",
                     otherwise ? otherwise : "its step overflowed, which a shorter one may mend");
}
