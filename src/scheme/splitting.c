/* Exact turns and straight moves, one after the other. A move adds b h v to x and takes the fields
 * there. A turn solves v' = v x B + E exactly, with those fields, for the time a h.
 *
 * The weights are ABA(10,6,4) of Blanes, Casas, Farres, Laskar, Makazaga and Murua, "New families
 * of symplectic splitting methods for numerical integration in dynamical astronomy". */
#include "model/lorentz.h"
#include "model/validity.h"

enum { MOVES = 8 };
_Static_assert((int)MOVES <= (int)MAX_STAGES, "each move is a stage");

/* Both lists are symmetric, and add up to 1. */
#define TURN_1 0.038094497422412195457
#define TURN_2 0.14529871611691374929
#define TURN_3 0.20762769572554125072
#define TURN_4 0.43590970365152615922
#define MOVE_1 0.095858880837075210611
#define MOVE_2 0.20444615314299878068
#define MOVE_3 0.21707034797899110171
#define MOVE_4 (0.5 - MOVE_1 - MOVE_2 - MOVE_3)
static const double turns[MOVES + 1] = {
    TURN_1, TURN_2, TURN_3, TURN_4, 1 - 2 * (TURN_1 + TURN_2 + TURN_3 + TURN_4),
    TURN_4, TURN_3, TURN_2, TURN_1};
static const double moves[MOVES] = {MOVE_1, MOVE_2, MOVE_3, MOVE_4, MOVE_4, MOVE_3, MOVE_2, MOVE_1};

/* With g = v x B + E and Stumpff's functions of (tau |B|)^2, a turn for the time tau adds
 * (tau - tau^3 c3 B^2) g + tau^2 c2 g x B + tau^3 c3 (E . B) B. `tau` holds its first three powers.
 */
static vec3 turned(vec3 v, force_fields f, vec3 tau)
{
    const expr B_squared = squared(f.B), angle_squared = expr_mul(tau.c[1], B_squared),
               second = expr_mul(tau.c[1], expr_apply(OP_STUMPFF2, angle_squared)),
               third = expr_mul(tau.c[2], expr_apply(OP_STUMPFF3, angle_squared));
    const vec3 g = add_cross(f.E, v, f.B), along = times(expr_mul(third, dot(f.E, f.B)), f.B),
               first = add(along, times(expr_sub(tau.c[0], expr_mul(third, B_squared)), g));
    return add(v, add_cross(first, g, times(second, f.B)));
}

static vec3 powers_of(expr a) { return (vec3){{a, expr_power(a, 2), expr_power(a, 3)}}; }

/* The fields at the end of a step are those at the start of the next. */
static vec3 cached(builder *r, const char *name, vec3 at_start, vec3 at_end)
{
    const expr time = expr_apply(OP_COPY, r->t); /* rounded, as a stage has it */
    for (int i = 0; i < 3; i++) {
        if (expr_is_constant(at_start.c[i]))
            continue;
        const expr cache = builder_scalar(r, name, ROLE_CACHE);
        assign(&r->later.phases[PHASE_LOAD], cache, at_time(at_start.c[i], time));
        set_scalar(&r->later, cache, at_end.c[i]);
        at_start.c[i] = cache;
    }
    return at_start;
}

void write_splitting(builder *r)
{
    phase *phases = r->later.phases;
    const vec3 v = lorentz_momentum(r), moved = builder_vector(r, "moved", ROLE_SCRATCH),
               w = builder_vector(r, "turned", ROLE_SCRATCH),
               tau = builder_vector(r, "tau", ROLE_SCRATCH), point = add(r->x, moved);
    r->field_time = builder_scalar(r, "stage_time", ROLE_SCRATCH);
    const force_fields here = fields_at(r->field, r->x), there = fields_at(r->field, point),
                       first = {cached(r, "B_here", here.B, there.B),
                                cached(r, "E_here", here.E, there.E)};

    assign_vector(&phases[PHASE_BEGIN], w, turned(v, first, powers_of(expr_scale(turns[0], r->h))));
    double done = 0;
    for (int k = 0; k < MOVES; k++) {
        phase *stage = &phases[PHASE_STAGE + k];
        const vec3 move = times(expr_scale(moves[k], r->h), w);
        done += moves[k];
        assign_vector(stage, moved, k > 0 ? add(moved, move) : move);
        assign_vector(stage, tau, powers_of(expr_scale(turns[k + 1], r->h)));
        if (r->field->unsteady)
            assign(stage, r->field_time,
                   k + 1 < MOVES ? expr_add(r->t, expr_scale(done, r->h)) : r->next_t);
    }
    assign_vector(&phases[PHASE_RATE], w, turned(w, there, tau));
    set_vector(&r->later, r->x, point);
    set_vector(&r->later, v, w);
    phases[PHASE_COMMIT].reuses = true;

    const double longest_turn = 2.5; /* well short of the first resonance, at pi */
    r->layout->traits.retraces = true;
    set_trial_move(r, &phases[PHASE_BEGIN], times(r->h, v), r->h);
    watch_resolved_gyration(r,
                            watch_every_step(r, &phases[PHASE_COMMIT],
                                             size_of_turn(times(expr_scale(0.5, r->h), there.B)),
                                             there.E, false),
                            longest_turn);
}
