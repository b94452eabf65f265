/* The branch A of if(u < c, A, B) may be anything where u is above c, and bounds on it would show
 * that. With min(u, c) for its u, the formula has the same values and closer bounds. */
#include "expr/enclose.h"

static expr swap_rule(expr f, const expr *args, void *context)
{
    const expr *pair = context;
    return f.id == pair[0].id ? pair[1] : expr_rebuild(f, args);
}

expr expr_with_part(expr f, expr part, expr instead)
{
    expr_map(&f, 1, swap_rule, (expr[]){part, instead});
    return f;
}

/* The branch that is taken where the test holds, or where it fails. */
static expr confined(expr branch, expr test, bool holds)
{
    const expr a = expr_arg(test, 0), b = expr_arg(test, 1);
    const expr_op op = expr_node_of(test).op;
    if (op == OP_NOT)
        return confined(branch, a, !holds);
    if (op == (holds ? OP_AND : OP_OR))
        return confined(confined(branch, a, holds), b, holds);
    if (op != OP_LESS && op != OP_AT_MOST)
        return branch;
    const expr lower = holds ? a : b, upper = holds ? b : a;
    return expr_is_constant(lower) ? expr_with_part(branch, upper, expr_larger(upper, lower))
                                   : expr_with_part(branch, lower, expr_smaller(lower, upper));
}

static expr confine_rule(expr f, const expr *args, void *context)
{
    (void)context;
    if (!expr_has_op(f, OP_IF))
        return expr_rebuild(f, args);
    const expr test = expr_arg(f, 0), a = expr_arg(test, 0), b = expr_arg(test, 1);
    if (expr_has_op(test, OP_LESS) && expr_min(a, b).id == f.id)
        return expr_smaller(expr_arg(args[0], 0), expr_arg(args[0], 1));
    if (expr_has_op(test, OP_LESS) && expr_max(b, a).id == f.id)
        return expr_larger(expr_arg(args[0], 0), expr_arg(args[0], 1));
    return expr_if((condition){args[0]}, confined(args[1], args[0], true),
                   confined(args[2], args[0], false));
}

expr expr_with_confined_branches(expr f)
{
    expr_map(&f, 1, confine_rule, NULL);
    return f;
}
