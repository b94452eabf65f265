/* Reading the lines of [method NAME]. */
#include "formula/lexer.h"
#include "input/spans.h"
#include "input/typed_names.h"
#include "text/suggest.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

/* What follows the prefix, or NULL. */
static const char *after(const char *key, const char *prefix)
{
    return strncasecmp(key, prefix, strlen(prefix)) == 0 ? key + strlen(prefix) : NULL;
}

static const char *kind_of(int parts) { return parts == 3 ? "a vector" : "a scalar"; }

/* `parts` is what the line must have, or 0. Only a plain line may be a comparison. */
static larmor_status parse(typed_names *n, const ini_entry *e, int parts, formula *value,
                           larmor_error *error)
{
    TRY(formula_parse(e->value, e->value_place, &n->scope, value, error));
    if (value->count != 1 && value->count != 3)
        return REFUSE_AT(e->key_place, error,
                         "'%s' has %d parts with commas between them (the decimal mark is a point)",
                         e->key, value->count);
    if (value->condition && (parts || strchr(e->key, '.')))
        return REFUSE_AT(e->key_place, error, "%s cannot be a comparison", e->key);
    if (parts && value->count != parts)
        return REFUSE_AT(e->key_place, error, "%s must be %s, and this is %s", e->key,
                         kind_of(parts), kind_of(value->count));
    return LARMOR_OK;
}

static larmor_status add_line(typed_names *n, const ini_entry *e, const char *name, formula value,
                              int unknown, larmor_error *error)
{
    const char *word = after(name, "next.") ? after(name, "next.") : name;
    const token t = token_at(word);
    const typed_line *earlier = typed_line_named(n, name);
    if (t.kind != TOKEN_NAME || *t.end || strlen(word) >= USER_NAME_SIZE)
        return REFUSE_AT(e->key_place, error,
                         "'%.60s' is no line of a method; write NAME, next.NAME, start.NAME, "
                         "guess.NAME, report.position, report.velocity, base or substeps",
                         e->key);
    if (strcmp(name, "h") == 0 || strcmp(name, "t") == 0)
        return REFUSE_AT(e->key_place, error, "'%s' is built in; choose another name", name);
    if (earlier && (!earlier->entry || after(earlier->entry->key, "start.")))
        return REFUSE_AT(e->key_place, error,
                         "'%s' is a state; its value after the step is next.%s", name, name);
    if (earlier)
        return REFUSE_AT(e->key_place, error, "'%s' is repeated; it was first given on line %d",
                         name, earlier->entry->key_place.line);
    if (n->line_count == MAX_LINES)
        return REFUSE_AT(e->key_place, error, "more lines than the limit of %d", MAX_LINES);
    n->lines[n->line_count++] = (typed_line){name, value, unknown, e};
    return LARMOR_OK;
}

static typed_state *state_named(typed_method *m, const char *name)
{
    for (typed_state *s = m->states; s < m->states + m->state_count; s++)
        if (strcmp(s->name, name) == 0)
            return s;
    return NULL;
}

static larmor_status read_start(typed_names *n, const ini_entry *e, const char *name,
                                larmor_error *error)
{
    typed_method *m = n->method;
    typed_state *s = state_named(m, name);
    formula value;
    TRY(parse(n, e, s ? s->parts : 0, &value, error));
    if (!s && m->state_count == MAX_STATES)
        return REFUSE_AT(e->key_place, error, "more states than the limit of %d", MAX_STATES);
    if (!s) {
        const int first = state_variable(m->state_count);
        TRY(add_line(n, e, name, formula_of_variables(n->scope.graph, first, value.count), -1,
                     error));
        s = &m->states[m->state_count++];
        snprintf(s->name, sizeof s->name, "%s", name);
        s->parts = value.count;
    }
    s->start = vector_in(value);
    return LARMOR_OK;
}

static larmor_status read_guess(typed_names *n, const ini_entry *e, const char *name,
                                larmor_error *error)
{
    typed_method *m = n->method;
    const typed_state *s = after(name, "next.") ? state_named(m, after(name, "next.")) : NULL;
    const int k = m->unknown_count;
    formula value;
    if (k == MAX_UNKNOWNS)
        return REFUSE_AT(e->key_place, error, "more unknowns than the limit of %d", MAX_UNKNOWNS);
    TRY(parse(n, e, s ? s->parts : 0, &value, error));
    m->unknowns[m->unknown_count++] =
        (typed_unknown){value.count, vector_in(value), vector_in(value)};
    return add_line(n, e, name,
                    formula_of_variables(n->scope.graph, TYPED_TRIAL + 3 * k, value.count), k,
                    error);
}

/* A plain line, an unknown's own line, or a state's next value. */
static larmor_status read_line(typed_names *n, const ini_entry *e, larmor_error *error)
{
    const char *state_name = after(e->key, "next.");
    typed_state *s = state_name ? state_named(n->method, state_name) : NULL;
    typed_line *own = typed_line_named(n, e->key);
    if (state_name && !s)
        return REFUSE_AT(e->key_place, error, "'%.60s' is no state; declare it with start.%.60s",
                         state_name, state_name);
    const int k = own ? own->unknown : -1;
    formula value;
    TRY(parse(n, e, s ? s->parts : k >= 0 ? own->value.count : 0, &value, error));
    if (k >= 0) {
        n->method->unknowns[k].equation = vector_in(value);
        value = formula_of_variables(n->scope.graph, TYPED_IMPROVED + 3 * k, value.count);
        *own = (typed_line){own->name, value, -1, e};
    } else
        TRY(add_line(n, e, e->key, value, -1, error));
    if (s)
        s->next = vector_in(value);
    return LARMOR_OK;
}

static larmor_status read_report(typed_names *n, const ini_entry *e, const char *name,
                                 larmor_error *error)
{
    typed_method *m = n->method;
    const typed_state *s = state_named(m, name);
    formula value;
    if (!s || s >= &m->states[FIRST_OWN_STATE])
        return REFUSE_AT(e->key_place, error, "only position and velocity are reported");
    TRY(parse(n, e, 3, &value, error));
    m->report[s - m->states] = vector_in(value);
    const typed_needs needs = needs_of(m, vector_in(value), false, (typed_needs){0});
    if (needs.unknowns || needs.draws)
        return REFUSE_AT(e->key_place, error,
                         "%s must be a formula in the states, and holds %s; keep that in a state",
                         e->key, needs.draws ? "a draw" : "an unknown");
    return LARMOR_OK;
}

static larmor_status read_base(typed_names *n, const ini_entry *e, larmor_error *error)
{
    buffer word = {0};
    text_append_plain(&word, e->value, e->value + strlen(e->value));
    const char *name = buffer_text(&word);
    const int k = typed_find(n->outer->input, name);
    n->method->base = k >= 0 ? k : BASE_BORIS;
    n->method->where = e->key_place;
    const larmor_status status =
        k >= 0 || is_same_name("boris-synchronous", name)
            ? LARMOR_OK
            : REFUSE_AT(e->key_place, error,
                        "'%.60s' cannot be a base; take boris-synchronous or a typed method", name);
    buffer_free(&word);
    return status;
}

static larmor_status read_substeps(typed_names *n, const ini_entry *e, larmor_error *error)
{
    typed_method *m = n->method;
    span parts[MAX_SUBSTEPS], text = {e->value, e->value + strlen(e->value)};
    if (span_split(text, NULL, 0) == 1 && span_split(span_within_brackets(text), NULL, 0) > 1)
        text = span_within_brackets(text);
    m->substep_count = span_split(text, parts, MAX_SUBSTEPS);
    if (m->substep_count > MAX_SUBSTEPS)
        return REFUSE_AT(e->key_place, error, "more substeps than the limit of %d", MAX_SUBSTEPS);
    for (int i = 0; i < m->substep_count; i++) {
        const place where = place_within(e->value_place, e->value, parts[i].start);
        char *part = strndup(parts[i].start, (size_t)(parts[i].end - parts[i].start));
        formula f = {0};
        const larmor_status status =
            part ? formula_parse(part, where, &n->scope, &f, error) : OUT_OF_MEMORY(error);
        free(part);
        TRY(status);
        if (f.count != 1 || f.condition || !input_is_plain(f.c[0]) ||
            expr_holds(f.c, 1, TYPED_H, TYPED_END) || !isfinite(expr_node_of(f.c[0]).value))
            return REFUSE_AT(where, error, "a substep must be a finite number, in units of h");
        m->substeps[i] = f.c[0];
    }
    return LARMOR_OK;
}

static bool is_used_by(const char *text, const char *name)
{
    for (token t = token_at(text); t.kind != 0; t = token_at(t.end))
        if (t.kind == TOKEN_NAME && strcmp(t.name, name) == 0)
            return true;
    return false;
}

/* A state's start may stand further down. It is then read before the first line that needs it. */
static larmor_status declare_states_for(typed_names *n, const ini_entry *user, larmor_error *error)
{
    EACH_ENTRY(e, n->outer->file, user->section) {
        const char *name = after(e->key, "start.");
        if (e > user && name && !state_named(n->method, name) &&
            (is_used_by(user->value, name) || is_used_by(user->key, name)))
            TRY(read_start(n, e, name, error));
    }
    return LARMOR_OK;
}

static larmor_status read_entry(typed_names *n, const ini_entry *e, bool composes,
                                larmor_error *error)
{
    const ini_entry *first = ini_find(n->outer->file, e->section, e->key);
    if (first != e)
        return REFUSE_AT(e->key_place, error, "'%s' is repeated; it was first given on line %d",
                         e->key, first->key_place.line);
    if (strcasecmp(e->key, "base") == 0)
        return read_base(n, e, error);
    if (strcasecmp(e->key, "substeps") == 0)
        return composes ? read_substeps(n, e, error)
                        : REFUSE_AT(e->key_place, error, "substeps needs a base");
    if (composes && strchr(e->key, '.'))
        return REFUSE_AT(e->key_place, error, "a method with a base takes its states from there");
    TRY(declare_states_for(n, e, error));
    const char *name = after(e->key, "start.");
    const typed_line *declared = name ? typed_line_named(n, name) : NULL;
    if (name)
        return declared && declared->entry == e ? LARMOR_OK : read_start(n, e, name, error);
    if (after(e->key, "guess."))
        return read_guess(n, e, after(e->key, "guess."), error);
    if (after(e->key, "report."))
        return read_report(n, e, after(e->key, "report."), error);
    return read_line(n, e, error);
}

static larmor_status check_whole(const typed_names *n, larmor_error *error)
{
    typed_method *m = n->method;
    if (m->base != NO_BASE)
        return m->substep_count ? LARMOR_OK : REFUSE_AT(m->where, error, "base needs substeps");
    for (const typed_line *line = n->lines; line < n->lines + n->line_count; line++) {
        const typed_state *s = state_named(m, line->name);
        const place where = line->entry ? line->entry->key_place : m->where;
        if (line->unknown >= 0)
            return REFUSE_AT(where, error,
                             "the unknown '%s' has no equation; add a line %s = ... further down",
                             line->name, line->name);
        if (s && !s->next.c->graph)
            return REFUSE_AT(where, error, "the state '%s' of %s has no next.%s", s->name, m->name,
                             s->name);
    }
    return LARMOR_OK;
}

static larmor_status read_method(typed_names *n, const char *section, larmor_error *error)
{
    static const char *const given[FIRST_OWN_STATE] = {"position", "velocity"};
    typed_method *m = n->method;
    m->base = NO_BASE;
    for (int k = 0; k < FIRST_OWN_STATE; k++) {
        const vec3 own = m->report[k] = vec3_variable(n->scope.graph, state_variable(k));
        m->states[m->state_count++] = (typed_state){.parts = 3, .start = own};
        snprintf(m->states[k].name, USER_NAME_SIZE, "%s", given[k]);
        n->lines[n->line_count++] = (typed_line){given[k], formula_of_vector(own), -1, NULL};
    }
    bool composes = false;
    int count = 0;
    EACH_ENTRY(e, n->outer->file, section) {
        composes |= strcasecmp(e->key, "base") == 0;
        if (++count > MAX_LINES)
            return REFUSE_AT(e->key_place, error, "more lines than the limit of %d", MAX_LINES);
    }
    EACH_ENTRY(e, n->outer->file, section)
        TRY(read_entry(n, e, composes, error));
    return check_whole(n, error);
}

/* A method's groups stand beside those of the result's root, and of its /restart. */
static larmor_status check_name(const typed_method *m, name_list *built_in, larmor_error *error)
{
    static const char *const in_results[] = {
        "input", "provenance", "restart",    "initial",  "equilibrium", "scan",      "step",
        "time",  "row_step",   "row_time",   "particle", "track",       "component", "cause",
        "doubt", "crossing",   "batch",      "points",   "methods",     "measures",  "sources",
        "keys",  "observed",   "histograms", "surfaces"};
    for (int row = 0; built_in(row); row++)
        if (is_same_name(built_in(row), m->name))
            return REFUSE_AT(m->where, error, "%s is a built-in method; choose another name",
                             built_in(row));
    for (int i = 0; i < COUNT_OF(in_results); i++)
        if (strcmp(in_results[i], m->name) == 0)
            return REFUSE_AT(m->where, error,
                             "result files use the name '%s' themselves; choose another", m->name);
    return LARMOR_OK;
}

larmor_status typed_read(larmor_input *input, const ini *file, names *known, name_list *built_in,
                         larmor_error *error)
{
    int count = 0;
    while (count < INI_MAX_METHODS && *file->methods[count])
        count++;
    if (count == 0)
        return LARMOR_OK;
    input->typed = calloc((size_t)count, sizeof *input->typed);
    typed_names *n = malloc(sizeof *n);
    larmor_status status = input->typed && n ? LARMOR_OK : OUT_OF_MEMORY(error);
    for (int k = 0; status == LARMOR_OK && k < count; k++) {
        typed_method *m = &input->typed[input->typed_count++];
        memcpy(m->name, file->methods[k] + strlen(METHOD_SECTION), sizeof m->name);
        m->where = file->method_places[k];
        status = check_name(m, built_in, error);
    }
    for (int k = 0; status == LARMOR_OK && k < count; k++) {
        typed_names_open(n, known, &input->typed[k]);
        status = read_method(n, file->methods[k], error);
    }
    free(n);
    TRY(status);
    return typed_settle(input, error);
}
