#include "integrator/recipe.h"

#include "integrator/iteration.h"

#include <float.h>
#include <math.h>

typedef struct {
    const field *field;
    const larmor_input *input;
    vec3 next;              /* the next position, from VAR_X and VAR_D */
    step_equation equation; /* for the displacement after it, from VAR_NEXT and VAR_D */
    vec3 velocity;          /* from VAR_X, VAR_BEHIND and VAR_D */
} recipe;

static expr lost_at(const recipe *r, vec3 x)
{
    expr lost = {r->field->graph, r->input->lost_when.id};
    expr_substitute(&lost, 1, VAR_X, 3, x.c);
    return lost;
}

/* Negative or NaN wherever a fate holds, and up to rounding only there. */
static expr room_at(const recipe *r, vec3 x)
{
    expr_graph *graph = r->field->graph;
    double radius = r->input->blowup_radius, limit = fmin(radius * radius, DBL_MAX);
    expr room = expr_constant(graph, limit < DBL_MIN ? -1 : limit * (1 - 0x1p-48));
    for (int i = 0; i < 3; i++)
        room = expr_sub(room, expr_power(x.c[i], 2));
    return expr_if_positive(lost_at(r, x), expr_constant(graph, -1), room);
}

static void add_probe(section *probe, expr_graph *graph)
{
    for (int q = 0; q < 2; q++) {
        int window = VAR_WINDOW + 3 * q;
        expr error =
            expr_sub(expr_variable(graph, VAR_INVARIANT + q), expr_variable(graph, VAR_ORIGIN + q));
        vec3 old = vec3_variable(graph, window);
        section_set(probe, window, 3,
                    (expr[]){expr_add(old.c[0], error),
                             expr_if_positive(expr_sub(old.c[1], error), error, old.c[1]),
                             expr_if_positive(expr_sub(error, old.c[2]), error, old.c[2])});
    }
}

static larmor_status assemble(const recipe *r, program *code, larmor_error *error)
{
    expr_graph *graph = r->field->graph;
    vec3 x = vec3_variable(graph, VAR_X);
    section sections[SECTION_COUNT] = {0};

    section_set(&sections[SECTION_MOVE], VAR_NEXT, 3, r->next.c);
    section_set(&sections[SECTION_MOVE], VAR_ROOM, 1, (expr[]){room_at(r, r->next)});

    iteration_write(&r->equation, sections);

    section_set(&sections[SECTION_COMMIT], VAR_D, 3, vec3_variable(graph, VAR_TRIAL).c);
    section_set(&sections[SECTION_COMMIT], VAR_X, 3, vec3_variable(graph, VAR_NEXT).c);

    section *observe = &sections[SECTION_OBSERVE];
    expr H = r->field->why_no_phi ? expr_constant(graph, NAN) : energy(r->field, x, r->velocity);
    section_set(observe, VAR_V, 3, r->velocity.c);
    section_set(observe, VAR_INVARIANT, 2, (expr[]){H, magnetic_moment(r->field, x, r->velocity)});
    section_set(observe, VAR_LOST, 1, (expr[]){lost_at(r, x)});

    add_probe(&sections[SECTION_PROBE], graph);
    return input_blame(r->input, KEY_COUNT,
                       program_build(code, VAR_COUNT, sections, SECTION_COUNT, error), error);
}

/* A modified start keeps the velocity along b and replaces the gyration by the drift. */
static vec3 starting_velocity(const method *m, const field *f, vec3 x, vec3 given)
{
    return m->modified_start ? add(along(f, given), drift(f, x, given)) : given;
}

larmor_status recipe_build(const method *m, const field *f, const larmor_input *input,
                           program *start, program *step, larmor_error *error)
{
    vec3 x = vec3_variable(f->graph, VAR_X), d = vec3_variable(f->graph, VAR_D);
    vec3 next = vec3_variable(f->graph, VAR_NEXT), behind = vec3_variable(f->graph, VAR_BEHIND);

    /* Without a scheme these programs only observe, and VAR_D is the velocity. */
    recipe first = {.field = f,
                    .input = input,
                    .next = x,
                    .equation = {.guess = d, .correction = vec3_zero(f->graph)},
                    .velocity = starting_velocity(m, f, x, behind)};
    recipe later = first;
    if (m->modified_start && input->start_at_guiding_centre)
        first.next = add(x, scale(f->eps, cross(d, direction(f))));
    if (m->scheme) {
        setting s = setting_create(f, input->step, m->scheme->uses_A1);
        first.equation = m->scheme->start(&s, next, starting_velocity(m, f, next, d));
        later.next = add(x, d);
        later.equation = m->scheme->step(&s, next, d);
        later.velocity = m->scheme->velocity(&s, x, scale(0.5 / s.h, add(behind, d)));
    }
    TRY(assemble(&first, start, error));
    return assemble(&later, step, error);
}
