#include "input/typed_names.h"

#include "text/suggest.h"

#include <string.h>
#include <strings.h>

enum { DERIVATIVE = CALL_NORMAL + 1, TURN };
#define OF_STEP(name, arguments, letters, kind)                                                    \
    {                                                                                              \
        name, arguments, .of_scope = true, .takes = (letters), .code = (kind)                      \
    }
static const function functions[] = {OF_STEP("B", 1, "vs", CALL_B),
                                     OF_STEP("E", 1, "vs", CALL_E),
                                     OF_STEP("A1", 1, "vs", CALL_A1),
                                     OF_STEP("phi", 1, "vs", CALL_PHI),
                                     OF_STEP("uniform", 2, "ss", CALL_UNIFORM),
                                     OF_STEP("normal", 2, "ss", CALL_NORMAL),
                                     OF_STEP("derivative", 3, "fvvs", DERIVATIVE),
                                     OF_STEP("turn", 2, "vv", TURN)};

formula formula_of_variables(expr_graph *graph, int first, int parts)
{
    return parts == 3 ? formula_of_vector(vec3_variable(graph, first))
                      : formula_of_scalar(expr_variable(graph, first));
}

typed_line *typed_line_named(typed_names *n, const char *name)
{
    for (typed_line *line = n->lines; line < n->lines + n->line_count; line++)
        if (strcmp(line->name, name) == 0)
            return line;
    return NULL;
}

/* A field's letter keeps its case, since e and b are common names. */
static const function *function_of_step(const char *name)
{
    for (const function *f = functions; f < functions + COUNT_OF(functions); f++)
        if ((f->code <= CALL_PHI ? strcmp : strcasecmp)(f->name, name) == 0)
            return f;
    return NULL;
}

static const function *own_function(scope *s, const char *name)
{
    scope *outer = &((typed_names *)s)->outer->scope;
    return function_of_step(name) ? function_of_step(name) : outer->own_function(outer, name);
}

/* The key of the section's line that would give a name, or NULL. */
static const ini_entry *line_for(const typed_names *n, const char *name)
{
    const ini *file = n->outer->file;
    EACH_ENTRY(e, file, file->methods[n->method - n->outer->input->typed])
        if (strcmp(e->key + (strncasecmp(e->key, "start.", strlen("start.")) == 0 ? strlen("start.")
                                                                                  : 0),
                   name) == 0)
            return e;
    return NULL;
}

static larmor_status look_up(scope *s, const char *name, formula *value, larmor_error *error)
{
    static const struct {
        const char *name;
        int variable, parts;
    } of_step[] = {{"h", TYPED_H, 1},
                   {"t", VARIABLE_T, 1},
                   {"epsilon", TYPED_EPSILON, 1},
                   {"\u03b5", TYPED_EPSILON, 1},
                   {"speed_of_light", TYPED_SPEED_OF_LIGHT, 1},
                   {"B0", TYPED_B0, 3}};
    typed_names *n = (typed_names *)s;
    const typed_line *line = typed_line_named(n, name);
    if (line) {
        *value = line->value;
        return LARMOR_OK;
    }
    for (int i = 0; i < COUNT_OF(of_step); i++)
        if (strcmp(of_step[i].name, name) == 0) {
            *value = formula_of_variables(s->graph, of_step[i].variable, of_step[i].parts);
            return LARMOR_OK;
        }
    if (function_of_step(name))
        return LARMOR_BAD_INPUT; /* the parser takes it from here */
    if (line_for(n, name))
        return REFUSE(error,
                      "'%s' is used before its line has given it; if it is to be solved for, "
                      "write guess.%s above",
                      name, name);
    names *outer = n->outer;
    outer->may_hold = ~0;
    outer->holds = 0;
    const larmor_status status = outer->scope.look_up(&outer->scope, name, value, error);
    if (status == LARMOR_OK && outer->holds & HOLDS_DRAW)
        return REFUSE(error,
                      "'%s' holds a draw; to keep a draw in a method, write start.NAME = "
                      "the draw, and next.NAME = NAME",
                      name);
    if (status == LARMOR_OK && outer->holds & HOLDS_MOTION)
        return REFUSE(error,
                      "'%s' cannot stand in a method; write it with velocity, B(position) and "
                      "their components, such as velocity.x",
                      name);
    suggestion near = {.typed = name};
    for (int i = 0; i < n->line_count; i++)
        suggestion_offer(&near, n->lines[i].name);
    return status != LARMOR_OK && near.best && strlen(name) > 3
               ? REFUSE(error, "unknown name '%s'%s", name, suggestion_advice(&near).text)
               : status;
}

/* w - w x tau = a has the solution (a + a x tau + (a . tau) tau)/(1 + |tau|^2). */
static vec3 turned(vec3 a, vec3 tau)
{
    const expr inverse = quotient(1, add_dot(expr_constant(a.c->graph, 1), tau, tau));
    return times(inverse, add(add_cross(a, a, tau), times(dot(a, tau), tau)));
}

static larmor_status call(scope *s, const function *f, const formula *args, int count,
                          formula *value, larmor_error *error)
{
    typed_names *n = (typed_names *)s;
    typed_method *m = n->method;
    if (!f->takes && !f->reserved)
        return REFUSE(error, "%s() cannot stand in a method; keep its value in a state", f->name);
    if (!f->takes)
        return n->outer->scope.call(&n->outer->scope, f, args, count, value, error);
    if (f->code == TURN) {
        *value = formula_of_vector(turned(vector_in(args[0]), vector_in(args[1])));
        return LARMOR_OK;
    }
    if (m->call_count == MAX_CALLS)
        return REFUSE(error, "more uses of fields and draws than the limit of %d", MAX_CALLS);
    const bool is_derivative = f->code == DERIVATIVE, is_draw = f->takes[0] == 's';
    const vec3 zero = vec3_zero(s->graph);
    const typed_call c = {
        .kind = (call_kind)(is_derivative ? expr_node_of(args->c[0]).value : f->code),
        .is_derivative = is_derivative,
        .where = is_draw ? zero : vector_in(args[is_derivative]),
        .along = is_derivative ? vector_in(args[2]) : zero,
        .when = count > f->arguments ? args[count - 1].c[0] : expr_variable(s->graph, VARIABLE_T)};
    *value =
        formula_of_variables(s->graph, TYPED_CALL + 3 * m->call_count, c.kind < CALL_PHI ? 3 : 1);
    m->calls[m->call_count++] = c;
    if (!is_draw)
        return LARMOR_OK;
    const expr low = args[0].c[0], other = args[1].c[0];
    if (c.kind == CALL_NORMAL && expr_is_constant(other) && expr_node_of(other).value < 0)
        return REFUSE(error, "the deviation of normal(mean, deviation) cannot be negative");
    *value = formula_of_scalar(
        expr_add(low, expr_mul(c.kind == CALL_NORMAL ? other : expr_sub(other, low), value->c[0])));
    return LARMOR_OK;
}

void typed_names_open(typed_names *n, names *outer, typed_method *m)
{
    n->scope = (scope){outer->scope.graph, look_up, own_function, call, NULL};
    n->outer = outer;
    n->method = m;
    n->line_count = 0;
}
