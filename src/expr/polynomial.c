#include "expr/polynomial.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

void polynomial_free(polynomial *p)
{
    free(p->terms);
    *p = (polynomial){0};
}

void polynomial_append(polynomial *p, monomial m)
{
    monomial *terms = array_grow(p->terms, &p->capacity, p->count + 1, sizeof *terms);
    if (!terms) {
        p->failed = true;
        return;
    }
    p->terms = terms;
    terms[p->count++] = m;
}

/* Like terms are ordered too, so that their sum does not depend on the sorting algorithm. */
static int compare_monomials(const void *left, const void *right)
{
    const monomial *a = left, *b = right;
    int order = memcmp(a->power, b->power, sizeof a->power);
    return order ? order : (a->coefficient > b->coefficient) - (a->coefficient < b->coefficient);
}

void polynomial_collect(polynomial *p)
{
    if (p->count > 1)
        qsort(p->terms, p->count, sizeof *p->terms, compare_monomials);
    size_t kept = 0;
    for (size_t i = 0; i < p->count;) {
        monomial sum = p->terms[i++];
        for (; i < p->count && memcmp(sum.power, p->terms[i].power, sizeof sum.power) == 0; i++) {
            sum.coefficient += p->terms[i].coefficient;
            sum.size += p->terms[i].size;
        }
        p->failed |= !isfinite(sum.size);
        if (fabs(sum.coefficient) > 0x1p-47 * sum.size)
            p->terms[kept++] = sum;
    }
    p->count = kept;
}

/* Adds a * b to `sum`, and counts the terms against the limit. */
static void add_product(polynomial *sum, const polynomial *a, const polynomial *b, size_t *work)
{
    *work += a->count * b->count;
    sum->failed |= a->failed || b->failed || *work > POLYNOMIAL_MAX_WORK;
    for (size_t i = 0; i < a->count && !sum->failed; i++)
        for (size_t j = 0; j < b->count; j++) {
            monomial m = a->terms[i];
            m.coefficient *= b->terms[j].coefficient;
            m.size *= b->terms[j].size;
            for (int k = 0; k < 3; k++)
                m.power[k] += b->terms[j].power[k];
            polynomial_append(sum, m);
        }
}

typedef struct {
    polynomial value;
    int uses;
} expanded_node;

static polynomial expand_node(expr_node node, expanded_node *all, size_t *work)
{
    const polynomial one = {.terms = &(monomial){1, 1, {0}}, .count = 1};
    polynomial result = {0}, *a = &all[node.arg[0]].value, *b = &all[node.arg[1]].value;
    if (node.op == OP_CONSTANT)
        polynomial_append(&result, (monomial){node.value, fabs(node.value), {0}});
    else if (node.op == OP_VARIABLE)
        polynomial_append(&result,
                          (monomial){1, 1, {node.value == 0, node.value == 1, node.value == 2}});
    else if (node.op == OP_ADD) {
        /* A long sum grows in place, and is collected once it is multiplied. */
        if (all[node.arg[0]].uses == 1) {
            result = *a;
            *a = (polynomial){0};
        } else
            add_product(&result, a, &one, work);
        add_product(&result, b, &one, work);
    } else {
        polynomial_collect(a);
        polynomial_collect(b);
        add_product(&result, a, node.op == OP_MUL ? b : &one, work);
        for (int i = 1; node.op == OP_POWER && i < (int)node.value; i++) {
            polynomial lower = result;
            result = (polynomial){0};
            polynomial_collect(&lower);
            add_product(&result, &lower, a, work);
            polynomial_free(&lower);
        }
    }
    return result;
}

polynomial polynomial_expand(expr e)
{
    polynomial result = {.failed = true};
    if (expr_node_of(e).degree > POLYNOMIAL_MAX_DEGREE)
        return result;
    size_t count, work = 0;
    int32_t *order = expr_walk(&e, 1, &count);
    expanded_node *all = expr_scratch(e.graph, (size_t)e.id + 1, sizeof *all);
    if (all) {
        for (size_t i = 0; i < count; i++)
            for (int k = 0; k < 2; k++)
                all[e.graph->nodes[order[i]].arg[k]].uses++;
        for (size_t i = 0; i < count; i++) {
            expr_node node = e.graph->nodes[order[i]];
            polynomial *value = &all[order[i]].value;
            *value = expand_node(node, all, &work);
            if (all[order[i]].uses != 1)
                polynomial_collect(value);
            for (int k = 0; k < expr_ops[node.op].arity; k++)
                if (--all[node.arg[k]].uses == 0)
                    polynomial_free(&all[node.arg[k]].value);
        }
        result = all[e.id].value;
    }
    free(order);
    free(all);
    return result;
}

expr polynomial_formula(expr_graph *graph, const polynomial *p)
{
    expr sum = expr_constant(graph, 0);
    for (size_t i = 0; i < p->count; i++) {
        expr product = expr_constant(graph, 1);
        for (int k = 0; k < 3; k++)
            product = expr_mul(product, expr_power(expr_variable(graph, k), p->terms[i].power[k]));
        sum = expr_add(sum, expr_scale(p->terms[i].coefficient, product));
    }
    return sum;
}
