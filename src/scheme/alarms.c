#include "scheme/alarms.h"

#include "model/quantities.h"
#include "scheme/deposits.h"
#include "scheme/kick.h"
#include "scheme/path.h"

#include <float.h>
#include <math.h>

bool alarms_hold_time(const field *f, const larmor_input *input)
{
    bool holds = holds_time(&f->wall.node, 1);
    for (int k = 0; k < input->end_count; k++)
        holds |= holds_time(&input->ends[k].formula, 1);
    return holds;
}

condition state_is_finite(const builder *r)
{
    expr sum = number(r, 0);
    EACH_COLUMN(c, &r->layout->table)
        for (int i = 0; i < c->parts && c->role == ROLE_STATE && !c->is_measure; i++)
            sum = expr_add(sum, expr_abs(variable_of(r, c, i)));
    return expr_finite(sum);
}

static condition ahead(const builder *r, condition test)
{
    look_ahead(r, &test.node, 1);
    return test;
}

static expr blowup_radius(const builder *r)
{
    return input_number(r->input, r->graph, KEY_BLOWUP_RADIUS, 0);
}

/* Fails beyond the radius and for NaN, and up to rounding only there. */
static condition is_inside(const builder *r)
{
    const double below_rounding = 1 - 0x1p-48; /* of three squares and their sum */
    const expr limit = expr_smaller(expr_power(blowup_radius(r), 2), number(r, DBL_MAX));
    expr square = number(r, 0); /* of terms that the field may have too */
    for (int i = 0; i < 3; i++)
        square = expr_add_unfused(square, expr_power(r->x.c[i], 2));
    return expr_at_most(square, expr_if(expr_less(limit, number(r, DBL_MIN)), number(r, -1),
                                        expr_scale(below_rounding, limit)));
}

/* Infinities that cancel give NaN. */
static condition loose_states_are_finite(const builder *r)
{
    expr sum = number(r, 0);
    EACH_COLUMN(c, &r->layout->table)
        for (int i = 0;
             i < c->parts && c->role == ROLE_STATE && !c->is_measure && c != r->layout->x; i++)
            sum = expr_add(sum, variable_of(r, c, i));
    return r->layout->traits.has_loose_states ? expr_finite(sum) : expr_truth(r->graph, true);
}

/* Whether f is not finite wherever the variable is not, by its last few sums and products. */
static bool is_spoilt_by(expr f, expr variable, int depth)
{
    const expr_op op = expr_node_of(f).op;
    bool spoilt = f.id == variable.id;
    for (int k = 0; depth > 0 && (op == OP_ADD || op == OP_SUB || op == OP_MUL || op == OP_COPY) &&
                    k < expr_ops[op].arity;
         k++)
        spoilt = spoilt || is_spoilt_by(expr_arg(f, k), variable, depth - 1);
    return spoilt;
}

/* Whether a state that is not finite stays so. */
static bool failure_lasts(const builder *r)
{
    const int depth = 12;
    const phase *commit = &r->later.phases[PHASE_COMMIT];
    bool lasts = true;
    EACH_COLUMN(c, &r->layout->table)
        for (const assignment *a = commit->outputs;
             r->layout->traits.has_loose_states && a < commit->outputs + commit->count; a++)
            if (c->role == ROLE_STATE && !c->is_measure && a->variable >= c->first &&
                a->variable < c->first + c->parts)
                lasts &= is_spoilt_by(a->value, expr_variable(r->graph, a->variable), depth);
    return lasts;
}

static condition flag_of(const builder *r, const column *c)
{
    return expr_positive(variable_of(r, c, 0));
}

static condition has_failed(const builder *r)
{
    return expr_or(flag_of(r, r->layout->failure),
                   expr_not(expr_and(is_inside(r), state_is_finite(r))));
}

/* The walls and the ends, by the way in which a step looks out for them. */
typedef struct {
    condition bounded; /* along each step's path */
    condition convex;  /* at the end of each chord */
    condition costly;  /* places that a table gives; see add_box and add_sieve */
    condition limiter; /* in pieces, or by its clearance from the point where a short step takes the
                          field */
} events;

static void add_event(const builder *r, events *e, condition test)
{
    const bool is_a_place = !expr_holds(&test.node, 1, VARIABLE_V, VARIABLE_PARAMETER - 1) &&
                            !expr_holds(&test.node, 1, VARIABLE_STEP_BEGAN, VARIABLE_END);
    const bool costly = is_a_place && expr_holds_op(&test.node, 1, OP_TABLE);
    if (is_a_place && !costly && !r->layout->traits.retraces)
        e->convex = expr_or(
            e->convex, (condition){with_constants(r, expr_take_convex(&test, VARIABLE_V).node)});
    test.node = with_constants(r, test.node);
    condition *kind = costly ? &e->costly : &e->bounded;
    *kind = expr_or(*kind, test);
}

static events events_of(const builder *r)
{
    const field *f = r->field;
    const condition never = expr_truth(r->graph, false);
    events e = {never, never, never, never};
    add_event(r, &e, f->typed_wall);
    for (int k = 0; k < r->input->end_count; k++)
        add_event(r, &e, end_condition(f, r->input, r->layout->traits.is_centre, k));
    if (f->device && f->device->clearance.graph &&
        (r->reach_squared.graph || r->layout->traits.is_centre))
        e.limiter = f->device->lost;
    else if (f->device)
        add_event(r, &e, f->device->lost);
    return e;
}

static expr slack_of(const builder *r)
{
    return number(r, r->layout->traits.retraces ? ORBIT_SLACK : 0);
}

/* A centre's step goes far round a torus, and pieces of it have closer bounds than the whole. */
enum { PIECES_OF_A_LONG_STEP = 4 };

static void enclose_piece(const builder *r, const path_formulas *way, int k,
                          enclosure bounds[POINT_SIZE])
{
    const path_formulas piece = path_between(way, number(r, (double)k / PIECES_OF_A_LONG_STEP),
                                             number(r, (k + 1.0) / PIECES_OF_A_LONG_STEP));
    path_enclose(&piece, way, slack_of(r), bounds);
}

static condition may_meet_in_pieces(const builder *r, condition event, const path_formulas *way)
{
    condition near = event;
    expr_substitute(&near.node, 1, 0, POINT_SIZE, way->to);
    for (int k = 0; k < PIECES_OF_A_LONG_STEP; k++) {
        enclosure bounds[POINT_SIZE];
        enclose_piece(r, way, k, bounds);
        near = expr_or(near, expr_may_hold(event, bounds, POINT_SIZE));
    }
    return near;
}

/* In the state before the step. */
static condition may_meet_event(builder *r, const events *e)
{
    const double above_rounding = 1.01;
    path_formulas way = path_of_step(r, variables_held(&e->bounded.node, 1));
    look_ahead(r, way.numbers, PATH_NUMBERS);
    condition near = ahead(r, e->convex);
    expr_substitute(&near.node, 1, 0, POINT_SIZE, way.to);
    near = expr_or(near, may_meet(ahead(r, e->bounded), &way, slack_of(r)));
    if (expr_never(e->limiter))
        return near;
    if (r->layout->traits.is_centre)
        return expr_or(near, may_meet_in_pieces(r, e->limiter, &way));
    const expr clear = scalar_at(r->field->device->clearance, r->field_point);
    return expr_or(near, expr_less(expr_mul(clear, expr_abs(clear)),
                                   expr_scale(above_rounding, r->reach_squared)));
}

static expr largest_part(vec3 a)
{
    return expr_larger(expr_larger(expr_abs(a.c[0]), expr_abs(a.c[1])), expr_abs(a.c[2]));
}

/* How far from its end the last step's path may have been, along any axis. */
static expr extent_of_step(builder *r)
{
    const path_formulas way = path_of_step(r, 0);
    enclosure bounds[POINT_SIZE];
    path_enclose(&way, &way, slack_of(r), bounds);
    vec3 extent;
    for (int i = 0; i < 3; i++)
        extent.c[i] = expr_scale(2, expr_add(expr_abs(bounds[i].slope), bounds[i].radius));
    return largest_part(extent);
}

/* Half the side of the widest cube round x, out of a few, in which the event cannot hold; or 0. */
static expr clear_width(const builder *r, condition event, expr move, bool roughly)
{
    const double narrowest = 2, ratio = 2.5;
    enum { SIZES = 8 };
    expr width = number(r, 0);
    for (int k = 0; k < SIZES; k++) {
        const expr trial =
            expr_scale(narrowest * pow(ratio, k), expr_smaller(move, number(r, 1e50)));
        enclosure cube[3];
        for (int i = 0; i < 3; i++)
            cube[i] = (enclosure){r->x.c[i], number(r, 0), trial};
        width = expr_if((roughly ? expr_may_hold_roughly : expr_may_hold)(event, cube, 3), width,
                        trial);
    }
    return width;
}

/* To bound a table along a step costs many short steps. So each lane keeps a box that is clear of
 * such events, and a step only tests that it keeps well inside. If it does not, PHASE_GLANCE finds
 * a new box by the table's margins alone, and where that fails PHASE_RECHECK bounds the table
 * itself. Returns that test, and sets `covered` to whether the step has proved clear after all. */
static condition add_box(builder *r, condition event, condition *covered)
{
    const double inner = 0.75;
    const bool curved = r->layout->traits.retraces;
    const vec3 centre = builder_vector(r, "box_centre", ROLE_CACHE);
    const expr width = builder_scalar(r, "box_width", ROLE_CACHE),
               off_centre = largest_part(sub(r->x, centre));
    const expr extent =
                   curved ? extent_of_step(r) : expr_mul(expr_abs(r->h), largest_part(r->velocity)),
               rough = expr_scale(inner, clear_width(r, event, extent, true)),
               next = expr_scale(inner, clear_width(r, event, extent, false));
    phase *glance = &r->later.phases[PHASE_GLANCE], *recheck = &r->later.phases[PHASE_RECHECK];
    assign_vector(recheck, centre, r->x);
    assign(recheck, width, next);

    /* A chord lies in any box that holds its ends, and its start was in this one. */
    const condition stayed = expr_less(off_centre, expr_scale(0.999 / inner, width));
    *covered = curved ? expr_positive(next) : stayed;
    glance->test = curved ? expr_positive(rough) : expr_and(stayed, expr_positive(rough));
    for (int i = 0; i < 3; i++)
        assign(glance, centre.c[i], expr_if(glance->test, r->x.c[i], centre.c[i]));
    assign(glance, width, expr_if(glance->test, rough, width));
    return ahead(r, expr_less(curved ? expr_add(off_centre, extent) : off_centre, width));
}

/* A centre's steps are too long for a box. So pieces of the step are tested roughly, and only if
 * that fails does PHASE_RECHECK bound the table itself. */
static condition add_sieve(builder *r, condition event, condition *covered)
{
    const path_formulas way = path_of_step(r, 0);
    path_formulas coming = way;
    look_ahead(r, coming.numbers, PATH_NUMBERS);
    condition near = expr_truth(r->graph, false);
    for (int k = 0; k < PIECES_OF_A_LONG_STEP; k++) {
        enclosure bounds[POINT_SIZE];
        enclose_piece(r, &coming, k, bounds);
        near = expr_or(near, expr_may_hold_roughly(event, bounds, POINT_SIZE));
    }
    const expr flag = builder_scalar(r, "near_table", ROLE_OUTCOME);
    set_scalar(&r->later, flag, expr_indicator(near));
    *covered = expr_not(expr_and(expr_positive(flag), may_meet_in_pieces(r, event, &way)));
    return expr_not(near);
}

/* A method whose velocity needs two states keeps the last one, if its step must know it. */
static void keep_last_velocity(builder *r)
{
    const vec3 kept = builder_vector(r, "last_velocity", ROLE_CACHE);
    vec3 next = r->later.report.velocity;
    for (int i = 0; i < 3; i++)
        next.c[i] = at_time(next.c[i], r->t);
    look_ahead(r, next.c, 3);
    assign_vector(&r->later.phases[PHASE_LOAD], kept, r->velocity);
    set_vector(&r->later, kept, next);
    r->last_velocity = vector_before(r, kept);
}

/* Returns whether the step notes its suspects. */
static bool test_step(builder *r, const events *e)
{
    const layout *l = r->layout;
    phase *commit = &r->later.phases[PHASE_COMMIT], *recheck = &r->later.phases[PHASE_RECHECK];
    const expr suspect = variable_of(r, l->suspect, 0);
    const condition never = expr_truth(r->graph, false), near = may_meet_event(r, e);
    const condition arrived =
        l->goal ? expr_or(expr_at_most(variable_of(r, l->goal, 0), variable_of(r, l->clock, 0)),
                          kick_is_due(r))
                : never;

    /* A short step leaves a state that is not finite to the next, which the position then shows for
     * good. So only a radius, which a particle may pass and come back from, needs a test here. */
    r->layout->tests_late =
        !l->traits.retraces && expr_is(blowup_radius(r), INFINITY) && failure_lasts(r);
    const condition failed = l->traits.retraces ? has_failed(r)
                             : l->tests_late
                                 ? never
                                 : expr_not(expr_and(is_inside(r), loose_states_are_finite(r)));
    const condition noted = l->traits.retraces ? expr_or(near, ahead(r, failed)) : near;
    condition safe = expr_not(expr_or(near, ahead(r, expr_or(failed, arrived)))),
              covered = expr_truth(r->graph, true);
    if (r->needs_recheck.node.graph)
        safe = expr_and(safe, expr_not(ahead(r, r->needs_recheck)));
    if (!expr_never(e->costly) || r->needs_recheck.node.graph) {
        r->layout->looks_twice = true;
        if (!expr_never(e->costly))
            safe =
                expr_and(safe, (l->traits.is_centre ? add_sieve : add_box)(r, e->costly, &covered));
        const condition still = expr_or(flag_of(r, l->suspect), expr_not(covered));
        if (l->traits.retraces)
            assign(recheck, suspect, expr_indicator(still));
        const condition stands = expr_or(has_failed(r), arrived);
        recheck->test = expr_not(expr_or(still, stands));
        phase *glance = &r->later.phases[PHASE_GLANCE];
        const condition more = r->needs_recheck.node.graph ? r->needs_recheck : never;
        glance->test =
            glance->test.node.graph
                ? expr_and(glance->test,
                           expr_not(expr_or(expr_or(flag_of(r, l->suspect), stands), more)))
                : never;
    }
    commit->test = safe;
    if (!expr_never(noted) || l->looks_twice)
        assign(commit, suspect, expr_indicator(noted));
    return !expr_never(noted);
}

static void set_path(builder *r, routine *p, const path_formulas *way, condition near)
{
    const layout *l = r->layout;
    phase *to = &p->phases[PHASE_PATH];
    for (int i = 0; i < PATH_NUMBERS; i++)
        assign(to, variable_of(r, l->path, i), way->numbers[i]);
    if (r->purpose == RETRACING)
        return;
    assign(to, variable_of(r, l->suspect, 0), expr_indicator(expr_or(near, has_failed(r))));
    assign(to, variable_of(r, l->blowup_radius, 0), blowup_radius(r));
    assign(to, variable_of(r, l->duration, 0), duration_of_step(r));
}

/* The start has a path of no length. */
static void set_path_of_start(builder *r, const events *e, int wanted)
{
    path_formulas way;
    point_after(r, &r->start, wanted, way.to);
    for (int k = 0; k < POINT_SIZE; k++) {
        way.from[k] = way.to[k];
        way.bend[0][k] = way.bend[1][k] = number(r, 0);
    }
    condition any = expr_or(expr_or(e->bounded, e->convex), expr_or(e->costly, e->limiter));
    expr_substitute(&any.node, 1, 0, POINT_SIZE, way.to);
    set_path(r, &r->start, &way, any);
}

/* The start counts for itself as the end does. */
static void look_for_crossings(builder *r, expr value, const path_formulas *way)
{
    const expr zero = number(r, 0);
    expr at_start = value;
    expr_substitute(&at_start, 1, 0, POINT_SIZE, way->from);
    const condition below =
        expr_or(expr_less(at_start, zero), may_meet(expr_less(value, zero), way, slack_of(r)));
    r->layout->may_cross = builder_column(r, "may_cross", ROLE_SCRATCH, 1);
    assign(&r->later.phases[PHASE_PATH], variable_of(r, r->layout->may_cross, 0),
           expr_indicator(expr_and(below, may_meet(expr_at_most(zero, value), way, slack_of(r)))));
}

/* The invariants that a hit must note. */
static int wanted_at_hit(const layout *l)
{
    int wanted = 0;
    for (int q = 0; q < INVARIANT_COUNT; q++)
        wanted |= (l->invariants[q].at_hit != NULL) << (VARIABLE_ENERGY + q);
    return wanted;
}

void add_alarms(builder *r)
{
    layout *l = r->layout;
    l->path = builder_column(r, "path", ROLE_SCRATCH, PATH_NUMBERS);
    if (r->purpose == RETRACING) {
        const path_formulas way = path_of_step(r, HELD_VELOCITY | HELD_INVARIANTS);
        set_path(r, &r->later, &way, expr_truth(r->graph, false));
        return;
    }
    l->suspect = builder_column(r, "suspect", ROLE_OUTCOME, 1);
    l->duration = builder_column(r, "duration", ROLE_SCRATCH, 1);
    l->blowup_radius = builder_column(r, "blowup_radius", ROLE_SCRATCH, 1);
    const events e = events_of(r);
    const int held = variables_held(&e.bounded.node, 1);
    l->searches_often = expr_holds_op((expr[]){e.bounded.node, e.costly.node}, 2, OP_TABLE) ||
                        (l->traits.is_centre && !expr_never(e.limiter));
    if (r->last_velocity.c->graph && held & (HELD_VELOCITY | HELD_INVARIANTS))
        keep_last_velocity(r);
    const bool notes_suspects = test_step(r, &e);

    const bool has_section = r->purpose == WATCHED && input_has(r->input, KEY_SECTION);
    expr section =
        has_section ? section_formula(r->field, r->input, l->traits.is_centre) : number(r, 0);
    section = with_constants(r, section);
    int wanted = held | variables_held(&section, 1) | write_deposits(r);
    set_path_of_start(r, &e, held | wanted_at_hit(l));
    if (!l->traits.retraces && (l->hit_time || has_section))
        wanted |= HELD_VELOCITY | wanted_at_hit(l);
    const path_formulas way = path_of_step(r, wanted);
    condition near = notes_suspects ? flag_of(r, l->suspect) : expr_truth(r->graph, false);
    if (!l->traits.retraces)
        near = expr_or(near, may_meet(e.costly, &way, slack_of(r)));
    set_path(r, &r->later, &way, near);
    if (has_section)
        look_for_crossings(r, section, &way);
}
