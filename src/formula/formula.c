/* A recursive-descent parser. From loosest to tightest:  ,  or  and  not  < <= > >=  + -  * /
 * sign  ^  */
#include "formula/formula.h"

#include "formula/functions.h"
#include "formula/lexer.h"

#include <math.h>
#include <stdio.h>
#include <string.h>
#include <strings.h>

/* After an error the parser sees the end of the text, and unwinds. */
typedef struct {
    const char *text;
    place where;
    scope *names;
    token next;
    const char *last_start, *last_end; /* the token before it */
    int depth;
    larmor_status status;
    larmor_error *error;
} parser;

static formula single(expr e) { return formula_of_scalar(e); }
static formula number(const parser *p, double value)
{
    return single(expr_constant(p->names->graph, value));
}

static formula stop(parser *p, larmor_status status, const char *at)
{
    place_prefix(place_within(p->where, p->text, at), p->error);
    p->status = status;
    p->next.kind = 0;
    return number(p, 0);
}

#define COMPLAIN(p, at, ...)                                                                       \
    ((p)->status ? number(p, 0) : stop(p, REFUSE((p)->error, __VA_ARGS__), at))

static int shown(const char *start, const char *end)
{
    return end - start < 40 ? (int)(end - start) : 40;
}

static void advance(parser *p)
{
    if (p->next.kind == 0)
        return;
    p->last_start = p->next.start;
    p->last_end = p->next.end;
    p->next = token_at(p->next.end);
}

static bool accept(parser *p, int32_t kind)
{
    bool found = p->next.kind == kind;
    if (found)
        advance(p);
    return found;
}

static formula unexpected(parser *p)
{
    const token *t = &p->next;
    int length = shown(t->start, t->end), last = shown(p->last_start, p->last_end);
    if (t->kind == 0 && last == 0)
        return COMPLAIN(p, t->start, "the value is missing");
    if (t->kind == 0)
        return COMPLAIN(p, p->last_start, "something is missing after '%.*s'", last, p->last_start);
    if (t->kind == TOKEN_NUMBER || t->kind == TOKEN_NAME || is_one_of(t->kind, "([{"))
        return COMPLAIN(p, t->start,
                        "an operator is missing between '%.*s' and '%.*s'; write * for a product, "
                        "and a comma between components",
                        last, p->last_start, length, t->start);
    if (t->kind == '=')
        return COMPLAIN(p, t->start, "unexpected '='; comparisons are < <= > >=");
    return COMPLAIN(p, t->start, "unexpected '%.*s'", length, t->start);
}

static expr scalar(parser *p, formula f, const char *at)
{
    if (f.condition)
        return COMPLAIN(p, at, "a comparison cannot be used as a number").c[0];
    if (f.count != 1)
        return COMPLAIN(p, at,
                        "expected one formula, found %d with commas between them (the "
                        "decimal mark is a point)%s",
                        f.count,
                        f.count == 3 ? "; a vector cannot stand where a scalar belongs, so take "
                                       "dot(), cross(), norm() or a component such as .x"
                                     : "")
            .c[0];
    return f.c[0];
}

static formula parse_list(parser *p);
static formula parse_either(parser *p);
static formula parse_signed(parser *p);
static condition truth(parser *p, formula f, const char *at);

static void close_bracket(parser *p, const char *opening)
{
    int32_t open = text_peek(opening), close = open == '(' ? ')' : open == '[' ? ']' : '}';
    if (accept(p, close))
        return;
    if (p->next.kind == 0)
        COMPLAIN(p, opening, "this '%c' is never closed", (char)open);
    else
        unexpected(p);
}

static const function *function_in_scope(const parser *p, const char *name)
{
    const function *f = p->names->own_function ? p->names->own_function(p->names, name) : NULL;
    return f ? f : function_named(name);
}

/* The two branches of an if are both scalars or both vectors. */
static formula parse_argument(parser *p, const function *f, int which, const formula *earlier)
{
    const char *at = p->next.start, *takes = f->takes ? f->takes : "";
    const int kind = which < (int)strlen(takes) ? takes[which] : 's';
    if (kind == 'f') {
        const function *field =
            p->next.kind == TOKEN_NAME ? function_in_scope(p, p->next.name) : NULL;
        advance(p);
        return field && field->of_scope && field->takes && strcmp(field->takes, "vs") == 0
                   ? number(p, field->code)
                   : COMPLAIN(p, at, "%s needs the name of a field here: B, E, A1 or phi", f->name);
    }
    if (kind == 'n') {
        const int found = p->next.kind == TOKEN_NAME && p->names->background_number
                              ? p->names->background_number(p->names, p->next.name)
                              : -1;
        advance(p);
        return found >= 0
                   ? number(p, found)
                   : COMPLAIN(p, at, "%s needs the name of a background under [collisions] here",
                              f->name);
    }
    const formula given = parse_either(p);
    if (f->op == OP_IF && which == 0)
        return single(truth(p, given, at).node);
    const bool is_vector =
        kind == 'v' || (kind == 'x' && given.count == 3) ||
        (f->op == OP_IF && which < 3 && (which == 1 ? given : earlier[1]).count == 3);
    if (is_vector && given.count != 3)
        return COMPLAIN(p, at, "%s needs a vector here, such as (a, b, c) in brackets", f->name);
    return is_vector ? given : single(scalar(p, given, at));
}

static formula value_of_call(const function *f, const formula args[MAX_ARGUMENTS])
{
    const vec3 a = vector_in(args[0]), b = vector_in(args[1]);
    if (f->code == FUNCTION_CROSS)
        return formula_of_vector(cross(a, b));
    if (f->takes)
        return single(f->code == FUNCTION_DOT ? dot(a, b) : square_root(squared(a)));
    if (f->fold || f->write)
        return f->fold ? args[0] : single(f->write(a.c[0]));
    formula value = {.count = args[1].count};
    for (int i = 0; i < 3; i++)
        value.c[i] = expr_call(f->op, (expr[]){a.c[i], b.c[i], args[2].c[i]});
    return value;
}

static formula loop_of(parser *p, const formula *args, int count, const char *at)
{
    const expr radius = args[0].c[0], zero = expr_constant(radius.graph, 0);
    if (expr_is_constant(radius) && !(expr_node_of(radius).value > 0))
        return COMPLAIN(p, at, "the radius of a loop must be positive");
    if ((count == 3) != (args[1].count == 3) || (count == 3 && vec3_is_zero(vector_in(args[2]))))
        return COMPLAIN(p, at,
                        "write loop(radius, z0), or loop(radius, centre, normal) with two vectors "
                        "in brackets and a normal that is not 0");
    return formula_of_vector(
        count == 3 ? loop_potential(radius, vector_in(args[1]), vector_in(args[2]))
                   : loop_potential(radius, (vec3){{zero, zero, args[1].c[0]}},
                                    vec3_constant(radius.graph, (double[]){0, 0, 1})));
}

static formula parse_call(parser *p, const function *f, const char *at)
{
    const char *opening = p->next.start;
    if (!is_one_of(p->next.kind, "([{"))
        return COMPLAIN(p, at, "%s needs brackets around its argument, as in %s(%s)", f->name,
                        f->name, f->takes ? "..." : "x");
    advance(p);
    formula value = number(p, 0), args[MAX_ARGUMENTS] = {value, value, value, value};
    int count = 0;
    do {
        const formula given = parse_argument(p, f, count, args);
        if (f->fold && count > 0)
            args[0] = single(f->fold(args[0].c[0], given.c[0]));
        else if (count < MAX_ARGUMENTS)
            args[count] = given;
        count++;
    } while (accept(p, ','));
    close_bracket(p, opening);
    const int most = f->takes ? (int)strlen(f->takes) : f->arguments;
    if (count < f->arguments || (count > most && !f->fold))
        return COMPLAIN(p, at, "%s takes %d argument%s%s, not %d", f->name, f->arguments,
                        f->arguments > 1 ? "s" : "",
                        most == f->arguments ? ""
                        : f->of_scope        ? ", and the time if you wish"
                                             : " or 3",
                        count);
    if (p->status != LARMOR_OK)
        return number(p, 0);
    if (!f->of_scope && f->code == FUNCTION_LOOP)
        return loop_of(p, args, count, at);
    if (!f->of_scope)
        return value_of_call(f, args);
    const larmor_status status = p->names->call(p->names, f, args, count, &value, p->error);
    return status == LARMOR_OK ? value : stop(p, status, at);
}

/* The word after a dot that comes next, or a token of another kind. */
static token after_dot(const parser *p)
{
    return p->next.kind == '.' && p->next.start == p->last_end ? token_at(p->next.end) : (token){0};
}

static formula parse_name(parser *p)
{
    token t = p->next;
    if (strlen(t.name) > NAME_MAX_BYTES)
        return COMPLAIN(p, t.start, "a name is longer than the limit of %d bytes", NAME_MAX_BYTES);
    advance(p);
    const token second = after_dot(p);
    if (second.kind == TOKEN_NAME && strcasecmp(t.name, "next") == 0) {
        snprintf(t.name, sizeof t.name, "next.%.*s", NAME_MAX_BYTES, second.name);
        advance(p);
        advance(p);
    }
    bool called = is_one_of(p->next.kind, "([{");
    formula value;
    larmor_status known = p->names->look_up(p->names, t.name, &value, p->error);
    const function *f = function_in_scope(p, t.name);
    if (f && (known != LARMOR_OK || (called && (f->reserved || f->takes))))
        return parse_call(p, f, t.start);
    if (known == LARMOR_OK)
        return value;
    if (!called)
        return stop(p, known, t.start);
    return p->status ? number(p, 0) : stop(p, function_refuse_unknown(t.name, p->error), t.start);
}

static formula parse_number(parser *p)
{
    const char *at = p->next.start, *end = p->next.end;
    double value = p->next.number;
    if (at - p->text >= 2 && at[-1] == ',' && is_digit(at[-2]) && at[0] == '0' && is_digit(at[1]))
        return COMPLAIN(p, at - 1,
                        "a comma inside a number; write 0.0001 for a decimal fraction, "
                        "and 1000000 or 1e6 for a large number");
    const char *leading = at + strspn(at, "0.");
    if (isinf(value) || (value == 0 && leading < end && is_digit(*leading)))
        return COMPLAIN(p, at, "%.*s is outside the range of a double", shown(at, end), at);
    advance(p);
    return number(p, value);
}

static formula parse_primary(parser *p)
{
    const char *at = p->next.start;
    if (p->next.kind == TOKEN_NUMBER)
        return parse_number(p);
    if (p->next.kind == TOKEN_NAME)
        return parse_name(p);
    if (!is_one_of(p->next.kind, "([{"))
        return unexpected(p);
    advance(p);
    formula inside = parse_list(p);
    close_bracket(p, at);
    return inside;
}

/* v.x, v.y and v.z */
static formula parse_component(parser *p)
{
    const formula whole = parse_primary(p);
    const token word = after_dot(p);
    if (word.kind != TOKEN_NAME || !is_one_of(word.name[0], "xyz") || word.name[1])
        return whole;
    if (whole.count != 3)
        return COMPLAIN(p, p->next.start, "only a vector has a component .%s", word.name);
    advance(p);
    advance(p);
    return single(whole.c[word.name[0] - 'x']);
}

static formula parse_power(parser *p)
{
    formula base = parse_component(p), exponent;
    const char *at = p->next.start;
    if (p->next.kind == TOKEN_SUPERSCRIPT) {
        exponent = number(p, p->next.number);
        advance(p);
    } else if (accept(p, '^'))
        exponent = parse_signed(p);
    else
        return base;
    return single(expr_call(OP_POW, (expr[]){scalar(p, base, at), scalar(p, exponent, at)}));
}

/* Vectors may be added to each other, and multiplied or divided by a number. */
static formula combine(parser *p, int32_t op, formula a, formula b, const char *at)
{
    bool fits =
        is_one_of(op, "+-") ? a.count == b.count : b.count == 1 || (op == '*' && a.count == 1);
    if (!fits || a.condition || b.condition || a.count == 2 || b.count == 2)
        return single(expr_add(scalar(p, a, at), scalar(p, b, at)));
    formula result = {.count = a.count > b.count ? a.count : b.count};
    expr (*operation)(expr, expr) = op == '+'   ? expr_add
                                    : op == '-' ? expr_sub
                                    : op == '*' ? expr_mul
                                                : expr_div;
    for (int i = 0; i < 3; i++)
        result.c[i] = i < result.count ? operation(a.c[i], b.c[i]) : result.c[0];
    return result;
}

/* Every kind of nesting passes through here. */
static formula deeper(parser *p, formula (*parse)(parser *p))
{
    if (p->depth > FORMULA_MAX_DEPTH)
        return COMPLAIN(p, p->next.start, "the formula is nested deeper than the limit of %d",
                        FORMULA_MAX_DEPTH);
    p->depth++;
    formula result = parse(p);
    p->depth--;
    return result;
}

static formula parse_signed(parser *p)
{
    const char *at = p->next.start;
    if (!is_one_of(p->next.kind, "+-"))
        return deeper(p, parse_power);
    formula sign = number(p, p->next.kind == '-' ? -1 : 1);
    advance(p);
    return combine(p, '*', sign, deeper(p, parse_signed), at);
}

static formula parse_chain(parser *p, const char *operators, formula (*parse)(parser *p))
{
    formula result = parse(p);
    while (is_one_of(p->next.kind, operators)) {
        int32_t op = p->next.kind;
        const char *at = p->next.start;
        advance(p);
        result = combine(p, op, result, parse(p), at);
    }
    return result;
}

static formula parse_product(parser *p) { return parse_chain(p, "*/", parse_signed); }
static formula parse_sum(parser *p) { return parse_chain(p, "+-", parse_product); }

static formula of_condition(condition holds)
{
    formula result = single(holds.node);
    result.condition = true;
    return result;
}

static condition truth(parser *p, formula f, const char *at)
{
    if (!f.condition)
        f = COMPLAIN(p, at, "'and', 'or', 'not' and 'if' need comparisons, such as x > 1");
    return (condition){f.c[0]};
}

static bool is_comparison(int32_t kind)
{
    return is_one_of(kind, "<>") || kind == TOKEN_AT_MOST || kind == TOKEN_AT_LEAST;
}

/* a < b < c means a < b and b < c. */
static formula parse_comparison(parser *p)
{
    formula left = parse_sum(p);
    if (!is_comparison(p->next.kind))
        return left;
    condition holds = expr_truth(p->names->graph, true);
    while (is_comparison(p->next.kind)) {
        int32_t op = p->next.kind;
        const char *at = p->next.start;
        advance(p);
        formula right = parse_sum(p);
        expr a = scalar(p, left, at), b = scalar(p, right, at);
        bool greater = op == '>' || op == TOKEN_AT_LEAST;
        holds = expr_and(holds, (is_one_of(op, "<>") ? expr_less : expr_at_most)(greater ? b : a,
                                                                                 greater ? a : b));
        left = right;
    }
    return of_condition(holds);
}

static formula parse_negation(parser *p)
{
    const char *at = p->next.start;
    if (!accept(p, '!'))
        return parse_comparison(p);
    return of_condition(expr_not(truth(p, deeper(p, parse_negation), at)));
}

static formula parse_logic(parser *p, int32_t op, formula (*parse)(parser *p))
{
    formula result = parse(p);
    for (const char *at = p->next.start; accept(p, op); at = p->next.start) {
        condition a = truth(p, result, at), b = truth(p, parse(p), at);
        result = of_condition(op == '&' ? expr_and(a, b) : expr_or(a, b));
    }
    return result;
}

static formula parse_both(parser *p) { return parse_logic(p, '&', parse_negation); }
static formula parse_either(parser *p) { return parse_logic(p, '|', parse_both); }

static formula parse_list(parser *p)
{
    const char *at = p->next.start;
    formula list = parse_either(p);
    if (p->next.kind == ',')
        list = single(scalar(p, list, at));
    while (accept(p, ',')) {
        at = p->next.start;
        if (is_one_of(p->next.kind, ",)]}"))
            return COMPLAIN(p, at, "a component is missing here");
        expr component = scalar(p, parse_either(p), at);
        if (list.count < 3)
            list.c[list.count] = component;
        list.count++;
    }
    return list;
}

larmor_status formula_parse(const char *text, place where, scope *names, formula *result,
                            larmor_error *error)
{
    parser p = {.text = text,
                .where = where,
                .names = names,
                .next = token_at(text),
                .last_start = text,
                .last_end = text,
                .error = error};
    *result = parse_list(&p);
    if (p.next.kind != 0)
        unexpected(&p);
    if (p.status == LARMOR_OK && names->graph->failure)
        stop(&p, expr_graph_status(names->graph, error), text);
    return p.status;
}
