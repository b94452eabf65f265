#include "particles/fate.h"

#include "model/quantities.h"
#include "particles/crossing.h"
#include "particles/watch.h"

#include <math.h>
#include <string.h>

/* The tag of a hit is its fate, plus this for each number of the table's end that was passed. */
static const double table_end_unit = 0x1p-10;

/* Where several hold at once, the wall goes first, and then the ends in their order. */
larmor_status hit_event_create(event *e, const field *f, const larmor_input *input,
                               const layout *columns, larmor_error *error)
{
    condition any = expr_truth(f->graph, false);
    expr fate = expr_constant(f->graph, LARMOR_LOST + input->end_count);
    for (int k = input->end_count - 1; k >= -1; k--) {
        const condition test =
            k < 0 ? f->wall : end_condition(f, input, columns->traits.is_centre, k);
        fate = expr_if(test, expr_constant(f->graph, LARMOR_FIRST_END + k), fate);
        any = expr_or(test, any);
    }
    return event_create(e, columns, any,
                        expr_add(fate, expr_scale(table_end_unit, f->table_end_passed)), error);
}

/* Whether the step gave a new state. */
static int outcome_of_step(const block *b, int lane)
{
    const layout *l = b->particles->layout;
    if (*block_cell(b, l->failure, 0, lane) > 0)
        return (int)*block_cell(b, l->failure, 0, lane);
    for (int i = 0; i < b->kernel->stepped_count; i++) {
        const column *c = b->kernel->stepped[i];
        for (int k = 0; k < c->parts && c->role == ROLE_STATE && !c->is_measure; k++)
            if (!isfinite(*block_cell(b, c, k, lane)))
                return LARMOR_NOT_FINITE;
    }
    return LARMOR_ALIVE;
}

/* Returns the fate of the first hit on the path up to s = `last`, or else `otherwise`. */
static int hit_along(const stepper *m, last_step *p, double last, int otherwise, ending *end)
{
    spot at = last_step_start(p);
    if (last_step_search(p, &m->hit, 0, &at) == NOT_MET || at.s > last)
        return otherwise;
    path_point(&at.way, at.s, end->point);
    end->point[VARIABLE_T] += 0.0; /* never -0 */
    const double tag = last_step_tag(p, &m->hit, &at, 0);
    watch_note(p->block->particles, p->block->member[p->lane], DOUBT_TABLE_RANGE,
               (tag - floor(tag)) / table_end_unit);
    return (int)tag;
}

/* The straight path of the move that a failed step set out to make. An implicit step looks a little
 * further than that. */
static step_path trial_path(const last_step *p, const double start[POINT_SIZE])
{
    const double reach = 2;
    const layout *l = p->block->particles->layout;
    double move[4] = {0};
    if (l->trial_move)
        block_get(p->block, l->trial_move, p->lane, move);
    step_path way = {0};
    memcpy(way.from, start, sizeof way.from);
    memcpy(way.to, start, sizeof way.to);
    for (int k = 0; k < 3 && isfinite(length_of(move)); k++) {
        way.to[k] += reach * move[k];
        if (isnan(start[VARIABLE_V + k]))
            way.from[VARIABLE_V + k] = way.to[VARIABLE_V + k] = move[k] / move[3];
    }
    way.to[VARIABLE_T] += reach * move[3];
    return way;
}

/* A step that failed may have looked at a point where the field has ended. If a wall or an end
 * comes first, that is the particle's fate. */
static int fate_ahead(const stepper *m, last_step *p, const double start[POINT_SIZE], int fate,
                      ending *end)
{
    enum { POINTS = 8 };
    const step_path step = p->whole, way = trial_path(p, start);
    double inputs[POINT_SIZE + MAX_CONSTANTS];
    memcpy(inputs + POINT_SIZE, p->constants, (size_t)m->layout.constant_count * sizeof *inputs);
    for (int i = 0; i <= POINTS; i++) {
        path_point(&way, (double)i / POINTS, inputs);
        memcpy(end->point, inputs, sizeof end->point);
        if (isfinite(*evaluator_run(&m->field_size, inputs)))
            continue;
        p->whole = way;
        fate = hit_along(m, p, (double)i / POINTS, LARMOR_NOT_FINITE, end);
        p->whole = step;
        break;
    }
    return fate;
}

/* The position decides first: beyond a wall, the field need not be defined. */
static int fate_of(const stepper *m, const block *b, last_step *p, ending *end)
{
    const layout *l = &m->layout;
    const bool starts = b->kernel == &m->start;
    int fate = outcome_of_step(b, p->lane);
    end->step_failed = fate != LARMOR_ALIVE;
    if (end->step_failed)
        p->retracer = NULL;
    double last[POINT_SIZE];
    memcpy(last, p->whole.to, sizeof last);
    const double size = fabs(last[0]) + fabs(last[1]) + fabs(last[2]),
                 radius = *block_cell(b, l->blowup_radius, 0, p->lane);
    if (isnan(size)) {
        memcpy(last, p->whole.from, sizeof last);
        if (starts)
            block_get(b, l->given_x, p->lane, last);
        block_put(b, l->x, p->lane, last);
    } else if (size > radius && length_of(last) > radius)
        return LARMOR_PAST_RADIUS;
    else if (isfinite(size)) {
        for (int k = VARIABLE_V; k < POINT_SIZE; k++)
            p->whole.to[k] = isnan(last[k]) && end->step_failed ? p->whole.from[k] : last[k];
        fate = hit_along(m, p, 1, fate, end);
    }
    return fate_is_blowup(fate) ? fate_ahead(m, p, last, fate, end) : fate;
}

static void note_not_finite(particle_set *s, int64_t member, int64_t step, const ending *end)
{
    witness *first = &s->notes[particles_point(s, member)].first_not_finite;
    if (first->known && (first->step < step || (first->step == step && first->member < member)))
        return;
    *first =
        (witness){.known = true, .step = step, .member = member, .when = end->point[VARIABLE_T]};
    memcpy(first->where, end->point, sizeof first->where);
}

bool fates_settle(const stepper *m, block *b, int64_t taken)
{
    const layout *l = &m->layout;
    const bool steps = b->kernel == &m->step;
    if (steps && taken != OWN_STEP)
        block_set_clocks(b, taken);
    kernel_run(b->kernel, PHASE_PATH);
    bool any = false;
    for (int lane = 0; lane < b->count; lane++) {
        const int64_t member = b->member[lane];
        const bool suspect = *block_cell(b, l->suspect, 0, lane) > 0,
                   crosses = steps && crossings_have_room(b->particles, member) &&
                             *block_cell(b, l->may_cross, 0, lane) > 0;
        if (member == NOBODY || !(suspect || crosses))
            continue;
        last_step p;
        last_step_open(&p, b, lane, steps ? m->retracer : NULL);
        const int fate = suspect ? fate_of(m, b, &p, &b->end[lane]) : LARMOR_ALIVE;
        if (crosses && !fate_is_blowup(fate))
            crossings_record(&m->section, &p,
                             fate_is_hit(fate) ? b->end[lane].point[VARIABLE_T] : INFINITY);
        if (fate == LARMOR_NOT_FINITE)
            note_not_finite(b->particles, member, block_step(b, lane, taken), &b->end[lane]);
        watch_note(b->particles, member, DOUBT_SEARCH, p.unsearched);
        b->fate[lane] = (uint8_t)fate;
        any |= fate != LARMOR_ALIVE;
    }
    return any;
}

static void forget_observations(const block *b, int lane)
{
    const layout *l = b->particles->layout;
    EACH_COLUMN(c, &l->table)
        for (int k = 0; k < c->parts && c != l->position &&
                        (c->role == ROLE_OBSERVED || c->role == ROLE_TRACKED);
             k++)
            *block_cell(b, c, k, lane) = NAN;
}

/* An adaptive method leaves the particle there too. */
static void report_hit(const block *b, int lane, const double point[POINT_SIZE])
{
    const layout *l = b->particles->layout;
    const bool stays = l->position != l->x;
    block_put(b, l->hit_position, lane, point + VARIABLE_X);
    block_put(b, l->hit_velocity, lane, point + VARIABLE_V);
    block_put(b, l->hit_time, lane, point + VARIABLE_T);
    if (stays) {
        block_put(b, l->position, lane, point + VARIABLE_X);
        block_put(b, l->velocity, lane, point + VARIABLE_V);
    }
    for (int q = 0; q < INVARIANT_COUNT; q++) {
        const invariant_columns *c = &l->invariants[q];
        const double value = point[VARIABLE_ENERGY + q];
        if (c->at_hit)
            block_put(b, c->at_hit, lane, &value);
        if (stays && c->error && !isnan(value))
            *block_cell(b, c->error, 0, lane) = value - *block_cell(b, c->at_start, 0, lane);
    }
}

void fates_report(const block *b)
{
    const layout *l = b->particles->layout;
    for (int lane = 0; lane < b->count; lane++) {
        if (b->member[lane] == NOBODY || b->fate[lane] == LARMOR_ALIVE)
            continue;
        const bool hit = fate_is_hit(b->fate[lane]);
        if (b->end[lane].step_failed && !(hit && l->position != l->x))
            forget_observations(b, lane);
        if (hit)
            report_hit(b, lane, b->end[lane].point);
    }
}

void fate_explain(buffer *to, const stepper *m, const field *f, const witness *first)
{
    const double *x = first->where;
    const char *otherwise = m->layout.traits.why_not_finite;
    if (isfinite(length_of(x)) && field_blame_plasma(to, f, x, first->when))
        return;
    if (!isfinite(length_of(x)) || (field_blame(to, f, x, first->when) == KEY_COUNT &&
                                    !(m->layout.traits.is_centre && field_blame_slope(to, f, x))))
        buffer_print(to, "%s",
                     otherwise ? otherwise : "its step overflowed, which a shorter one may mend");
}
