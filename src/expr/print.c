/* Formulas as text for people. */
#include "expr/expr.h"

#include <stdlib.h>

enum { LONGEST = 400 };
typedef enum { IN_SUM, IN_PRODUCT, IN_POWER } context;

/* Stops at LONGEST characters, because shared nodes can make the text exponentially long. */
static void write_node(buffer *to, expr e, context where, int depth)
{
    if (to->failed || depth > LONGEST || to->length > LONGEST) {
        to->failed = true;
        return;
    }
    expr_node node = expr_node_of(e);
    expr a = expr_arg(e, 0), b = expr_arg(e, 1);
    bool brackets = (node.op == OP_ADD && where != IN_SUM) ||
                    (where == IN_POWER && (node.op == OP_MUL || node.op == OP_POWER));
    buffer_print(to, "%s", brackets ? "(" : "");
    switch (node.op) {
    case OP_CONSTANT: buffer_print(to, "%.10g", node.value); break;
    case OP_VARIABLE: buffer_print(to, "%c", node.value < 3 ? "xyz"[(int)node.value] : 't'); break;
    case OP_TABLE:
    case OP_COIL:
    case OP_CLEARANCE: to->failed = true; break;
    case OP_COPY: write_node(to, a, where, depth + 1); break;
    case OP_ADD: {
        expr leading = expr_has_op(b, OP_MUL) ? expr_arg(b, 0) : b;
        bool minus = expr_is_constant(leading) && expr_node_of(leading).value < 0;
        write_node(to, a, IN_SUM, depth + 1);
        buffer_print(to, minus ? " - " : " + ");
        write_node(to, minus ? expr_scale(-1, b) : b, minus ? IN_PRODUCT : IN_SUM, depth + 1);
        break;
    }
    case OP_MUL:
        if (!expr_is(a, -1))
            write_node(to, a, IN_PRODUCT, depth + 1);
        buffer_print(to, expr_is(a, -1) ? "-" : "*");
        write_node(to, b, IN_PRODUCT, depth + 1);
        break;
    case OP_POWER:
        write_node(to, a, IN_POWER, depth + 1);
        buffer_print(to, "^%.10g", node.value);
        break;
    default:
        buffer_print(to, "%s(", expr_ops[node.op].name);
        for (int i = 0; i < expr_ops[node.op].arity; i++) {
            write_node(to, expr_arg(e, i), IN_SUM, depth + 1);
            buffer_print(to, i + 1 < expr_ops[node.op].arity ? ", " : ")");
        }
    }
    buffer_print(to, "%s", brackets ? ")" : "");
}

void expr_print(buffer *to, expr e)
{
    buffer text = {0};
    write_node(&text, e, IN_SUM, 0);
    if (text.failed) {
        size_t count;
        free(expr_walk(&e, 1, &count));
        buffer_print(to, "(a formula of %zu operations)", count);
    } else
        buffer_print(to, "%s", buffer_text(&text));
    buffer_free(&text);
}
