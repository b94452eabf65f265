/* Rewrites each sum as coefficients times powers of atoms, then nests the commonest atom:
 * k (3 x^2 + 0.8 x^3) becomes x^2 (3k + 0.8k x). Products of sums are never multiplied out, since
 * (x - 1000)^8 would lose all its digits. */
#include "expr/expr.h"

#include <math.h>
#include <stdlib.h>

enum {
    MAX_FACTORS = 8,
    CHEAP_PRODUCT = 4,  /* a shared product of this many factors is still taken apart */
    TERMS_AT_ONCE = 256 /* keeps the search for common atoms linear in a sum's length */
};

typedef struct {
    uint64_t hash; /* orders atoms, whatever their place in the graph */
    int32_t atom, power;
} factor;

typedef struct {
    double coefficient;
    size_t place;
    int count;
    factor factors[MAX_FACTORS];
} term;

typedef struct {
    int32_t uses, image, tally;
    uint8_t factors;
    bool needed;
} node_notes;

typedef struct {
    int32_t id;
    double scale;
} summand;

typedef struct {
    expr_graph *graph;
    node_notes *notes;
    summand *pending;
    term *terms;
    size_t count, capacity;
} pass;

static void multiply(const pass *p, term *t, int32_t atom, int32_t power)
{
    for (int i = 0; i < t->count; i++)
        if (t->factors[i].atom == atom && t->factors[i].power < 1 << 20) {
            t->factors[i].power += power;
            return;
        }
    factor f = {p->graph->nodes[atom].hash, atom, power};
    int i = t->count++;
    for (; i > 0 && t->factors[i - 1].hash > f.hash; i--)
        t->factors[i] = t->factors[i - 1];
    t->factors[i] = f;
}

/* Whether scale * node is a constant that a double can hold. */
static bool folds(double scale, const expr_node *node)
{
    return node->op == OP_CONSTANT && (isnormal(scale * node->value) || node->value == 0);
}

static term term_of(const pass *p, summand s, int32_t head)
{
    term t = {.coefficient = s.scale, .place = p->count};
    int32_t stack[MAX_FACTORS] = {s.id};
    for (int depth = 1; depth > 0;) {
        int32_t id = stack[--depth];
        const expr_node *node = &p->graph->nodes[id];
        bool open = id == head || p->notes[id].uses == 1 || p->notes[id].factors <= CHEAP_PRODUCT;
        if (folds(t.coefficient, node))
            t.coefficient *= node->value;
        else if (node->op == OP_MUL && open && t.count + depth + 2 <= MAX_FACTORS) {
            stack[depth++] = node->arg[1];
            stack[depth++] = node->arg[0];
        } else if (node->op == OP_POWER && node->value > 0 && node->value < 1 << 20 &&
                   node->value == floor(node->value))
            multiply(p, &t, node->arg[0], (int32_t)node->value);
        else
            multiply(p, &t, id, 1);
    }
    return t;
}

/* Lists the terms of the sum or product `head`. A sum that is used elsewhere stays an atom. */
static void collect(pass *p, int32_t head)
{
    p->count = 0;
    p->pending[0] = (summand){head, 1};
    for (size_t depth = 1; depth > 0;) {
        summand s = p->pending[--depth];
        const expr_node *node = &p->graph->nodes[s.id], *first = &p->graph->nodes[node->arg[0]];
        bool open = s.id == head || p->notes[s.id].uses == 1;
        if (open && node->op == OP_ADD) {
            p->pending[depth++] = (summand){node->arg[1], s.scale};
            p->pending[depth++] = (summand){node->arg[0], s.scale};
        } else if (open && node->op == OP_MUL && folds(s.scale, first))
            p->pending[depth++] = (summand){node->arg[1], s.scale * first->value};
        else {
            term *terms = array_grow(p->terms, &p->capacity, p->count + 1, sizeof *terms);
            if (!terms) {
                p->graph->failure = LARMOR_FAILED;
                return;
            }
            p->terms = terms;
            terms[p->count] = term_of(p, s, head);
            p->count++;
        }
    }
}

static int compare_factors(const term *a, const term *b)
{
    for (int i = 0; i < a->count && i < b->count; i++) {
        factor f = a->factors[i], g = b->factors[i];
        if (f.atom != g.atom)
            return f.hash < g.hash ? -1 : 1;
        if (f.power != g.power)
            return f.power - g.power;
    }
    return a->count - b->count;
}

static int compare_terms(const void *left, const void *right)
{
    const term *a = left, *b = right;
    int order = compare_factors(a, b);
    return order ? order : (a->place > b->place) - (a->place < b->place);
}

static void merge_like_terms(pass *p)
{
    if (p->count > 1)
        qsort(p->terms, p->count, sizeof *p->terms, compare_terms);
    size_t kept = 0;
    for (size_t i = 0; i < p->count; i++) {
        if (kept > 0 && compare_factors(&p->terms[kept - 1], &p->terms[i]) == 0)
            p->terms[kept - 1].coefficient += p->terms[i].coefficient;
        else
            p->terms[kept++] = p->terms[i];
        if (p->terms[kept - 1].coefficient == 0)
            kept--;
    }
    p->count = kept;
}

static expr power_of(const pass *p, factor f)
{
    return expr_power((expr){p->graph, p->notes[f.atom].image}, f.power);
}

/* The atom in most terms, or -1 if no two terms share one. */
static int32_t commonest_atom(const pass *p, const term *terms, size_t count)
{
    int32_t best = -1, most = 1;
    for (size_t i = 0; i < count; i++)
        for (int k = 0; k < terms[i].count; k++)
            if (++p->notes[terms[i].factors[k].atom].tally > most) {
                best = terms[i].factors[k].atom;
                most++;
            }
    for (size_t i = 0; i < count; i++)
        for (int k = 0; k < terms[i].count; k++)
            p->notes[terms[i].factors[k].atom].tally = 0;
    return best;
}

static factor *find_factor(term *t, int32_t atom)
{
    for (int k = 0; k < t->count; k++)
        if (t->factors[k].atom == atom)
            return &t->factors[k];
    return NULL;
}

/* Moves the terms that hold common->atom to the front and divides them by its lowest power. */
static size_t factor_out(term *terms, size_t count, factor *common)
{
    size_t held = 0;
    for (size_t i = 0; i < count; i++) {
        const factor *f = find_factor(&terms[i], common->atom);
        if (!f)
            continue;
        if (held == 0 || f->power < common->power)
            common->power = f->power;
        term moved = terms[i];
        terms[i] = terms[held];
        terms[held++] = moved;
    }
    for (term *t = terms; t < terms + held; t++) {
        factor *f = find_factor(t, common->atom);
        f->power -= common->power;
        if (f->power == 0)
            *f = t->factors[--t->count];
    }
    return held;
}

static expr product_of(const pass *p, const term *t)
{
    expr product = expr_constant(p->graph, 1);
    for (int k = 0; k < t->count; k++)
        product = expr_mul(product, power_of(p, t->factors[k]));
    return product;
}

/* The first term, with all later ones that have its coefficient or the opposite: c (a - b). Those
 * are struck out. */
static expr take_alike(const pass *p, term *terms, size_t count)
{
    const double coefficient = terms->coefficient;
    expr sum = product_of(p, terms);
    for (term *t = terms + 1; t < terms + count && fabs(coefficient) != 1; t++)
        if (t->count > 0 && fabs(t->coefficient) == fabs(coefficient)) {
            sum =
                expr_add(sum, expr_scale(t->coefficient == coefficient ? 1 : -1, product_of(p, t)));
            t->count = 0;
        }
    return expr_scale(coefficient, sum);
}

/* Adds the terms to `sum`, constants first so that every other term is one multiply-add. */
static expr nest(const pass *p, expr sum, term *terms, size_t count)
{
    for (size_t i = 0; i < count; i++)
        if (terms[i].count == 0)
            sum = expr_shift(terms[i].coefficient, sum);
    for (factor common = {0}; (common.atom = commonest_atom(p, terms, count)) >= 0;) {
        size_t held = factor_out(terms, count, &common);
        expr inner = nest(p, expr_constant(p->graph, 0), terms, held);
        sum = expr_add(sum, expr_mul(power_of(p, common), inner));
        terms += held;
        count -= held;
    }
    for (size_t i = 0; i < count; i++)
        if (terms[i].count > 0)
            sum = expr_add(sum, take_alike(p, terms + i, count - i));
    return sum;
}

static bool has_terms(const expr_node *node) { return node->op == OP_ADD || node->op == OP_MUL; }

static void count_uses(pass *p, int32_t id)
{
    const expr_node *node = &p->graph->nodes[id];
    for (int k = 0; k < expr_ops[node->op].arity; k++)
        p->notes[node->arg[k]].uses++;
    int factors =
        node->op == OP_MUL ? p->notes[node->arg[0]].factors + p->notes[node->arg[1]].factors : 1;
    p->notes[id].factors = (uint8_t)(factors < MAX_FACTORS ? factors : MAX_FACTORS);
}

static void mark_atoms(pass *p, int32_t id)
{
    const expr_node *node = &p->graph->nodes[id];
    if (!has_terms(node)) {
        for (int k = 0; k < expr_ops[node->op].arity; k++)
            p->notes[node->arg[k]].needed = true;
        return;
    }
    collect(p, id);
    for (size_t i = 0; i < p->count; i++)
        for (int k = 0; k < p->terms[i].count; k++)
            p->notes[p->terms[i].factors[k].atom].needed = true;
}

static expr rewrite(pass *p, int32_t id)
{
    expr_node node = p->graph->nodes[id];
    if (!has_terms(&node)) {
        expr args[3];
        for (int k = 0; k < 3; k++)
            args[k] = (expr){p->graph, p->notes[node.arg[k]].image};
        return expr_rebuild((expr){p->graph, id}, args);
    }
    collect(p, id);
    merge_like_terms(p);
    expr sum = expr_constant(p->graph, 0);
    for (size_t done = 0; done < p->count; done += TERMS_AT_ONCE) {
        size_t left = p->count - done;
        sum = nest(p, sum, p->terms + done, left < TERMS_AT_ONCE ? left : TERMS_AT_ONCE);
    }
    return sum;
}

static void nest_all(expr *roots, int count)
{
    size_t nodes;
    int32_t *order = expr_walk(roots, count, &nodes);
    pass p = {.graph = roots[0].graph};
    p.notes = expr_scratch(p.graph, p.graph->count, sizeof *p.notes);
    p.pending = expr_scratch(p.graph, nodes + 1, sizeof *p.pending);
    if (p.notes && p.pending) {
        for (int i = 0; i < count; i++) {
            p.notes[roots[i].id].uses++;
            p.notes[roots[i].id].needed = true;
        }
        for (size_t i = 0; i < nodes; i++)
            count_uses(&p, order[i]);
        for (size_t i = nodes; i-- > 0;)
            if (p.notes[order[i]].needed)
                mark_atoms(&p, order[i]);
        for (size_t i = 0; i < nodes; i++)
            if (p.notes[order[i]].needed)
                p.notes[order[i]].image = rewrite(&p, order[i]).id;
        for (int i = 0; i < count; i++)
            roots[i].id = p.notes[roots[i].id].image;
    }
    free(order);
    free(p.notes);
    free(p.pending);
    free(p.terms);
}

static int by_number(const void *left, const void *right)
{
    const double a = expr_node_of(*(const expr *)left).value,
                 b = expr_node_of(*(const expr *)right).value;
    return (a > b) - (a < b);
}

/* Atoms are ordered by their hashes, and a variable's hash is that of its number. So the variables
 * are numbered afresh: a column that is added for some other purpose must not change a rounding. */
void expr_horner(expr *roots, int count)
{
    size_t nodes;
    int32_t *order = expr_walk(roots, count, &nodes);
    expr_graph *graph = roots[0].graph;
    expr *held = expr_scratch(graph, 2 * nodes, sizeof *held);
    if (held) {
        expr *fresh = held + nodes;
        int found = 0;
        for (size_t i = 0; i < nodes; i++)
            if (graph->nodes[order[i]].op == OP_VARIABLE)
                held[found++] = (expr){graph, order[i]};
        qsort(held, (size_t)found, sizeof *held, by_number);
        for (int k = 0; k < found; k++)
            fresh[k] = expr_variable(graph, k);
        expr_replace(roots, count, found, held, fresh);
        nest_all(roots, count);
        expr_replace(roots, count, found, fresh, held);
    }
    free(held);
    free(order);
}
