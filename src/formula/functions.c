#include "formula/functions.h"

#include <strings.h>

static expr length(expr a, expr b)
{
    return expr_power(expr_add(expr_power(a, 2), expr_power(b, 2)), 0.5);
}
static expr sech(expr a) { return expr_power(expr_apply(OP_COSH, a), -1); }
static expr besselj0(expr a) { return expr_bessel(OP_BESSELJ, 0, a); }
static expr besselj1(expr a) { return expr_bessel(OP_BESSELJ, 1, a); }
static expr besseli0(expr a) { return expr_bessel(OP_BESSELI, 0, a); }
static expr besseli1(expr a) { return expr_bessel(OP_BESSELI, 1, a); }

/* Only the names of the first release are reserved, so that old inputs keep their meaning. */
#define ROW(code, word, arity) {#word, arity, code, .reserved = (code) <= OP_POW},
static const function functions[] = {{"sqrt", 1, OP_SQRT, .reserved = true},
                                     {"abs", 1, OP_ABS, .reserved = true},
                                     {"min", 2, .fold = expr_min, .reserved = true},
                                     {"max", 2, .fold = expr_max, .reserved = true},
                                     {"if", 3, .op = OP_IF},
                                     {"sign", 1, .op = OP_SIGN},
                                     {"floor", 1, .op = OP_FLOOR},
                                     {"mod", 2, .op = OP_MOD},
                                     {"hypot", 2, .fold = length},
                                     {"sech", 1, .write = sech},
                                     {"besselj0", 1, .write = besselj0},
                                     {"besselj1", 1, .write = besselj1},
                                     {"besseli0", 1, .write = besseli0},
                                     {"besseli1", 1, .write = besseli1},
                                     {"ellipk", 1, .write = expr_elliptic_k},
                                     {"ellipe", 1, .write = expr_elliptic_e},
                                     {"loop", 2, .takes = "sxv", .code = FUNCTION_LOOP},
                                     {"dot", 2, .takes = "vv", .code = FUNCTION_DOT},
                                     {"cross", 2, .takes = "vv", .code = FUNCTION_CROSS},
                                     {"norm", 1, .takes = "v", .code = FUNCTION_NORM},
                                     EXPR_FUNCTIONS(ROW)};

const function *function_named(const char *name)
{
    for (const function *f = functions; f < functions + COUNT_OF(functions); f++)
        if (strcasecmp(f->name, name) == 0)
            return f;
    return NULL;
}

/* A name that is spelt alike is most often another function, so none is guessed. */
larmor_status function_refuse_unknown(const char *name, larmor_error *error)
{
    static const char *const equals[][2] = {{"ln", "log(u)"},
                                            {"log2", "log(u)/log(2)"},
                                            {"log1p", "log(1 + u)"},
                                            {"expm1", "exp(u) - 1"},
                                            {"exp2", "2^u"},
                                            {"fabs", "abs(u)"},
                                            {"sgn", "sign(u)"},
                                            {"ceil", "-floor(-u)"},
                                            {"heaviside", "if(u < 0, 0, 1)"},
                                            {"where", "if(condition, a, b)"},
                                            {"erfc", "1 - erf(u)"},
                                            {"sec", "1/cos(u)"},
                                            {"csc", "1/sin(u)"},
                                            {"cot", "1/tan(u)"},
                                            {"coth", "1/tanh(u)"},
                                            {"csch", "1/sinh(u)"},
                                            {"arcsin", "asin(u)"},
                                            {"arccos", "acos(u)"},
                                            {"arctan", "atan(u)"},
                                            {"arctan2", "atan2(y, x)"},
                                            {"arcsinh", "asinh(u)"},
                                            {"arccosh", "acosh(u)"},
                                            {"arctanh", "atanh(u)"},
                                            {"j0", "besselj0(u)"},
                                            {"j1", "besselj1(u)"},
                                            {"i0", "besseli0(u)"},
                                            {"i1", "besseli1(u)"}};
    for (int i = 0; i < COUNT_OF(equals); i++)
        if (strcasecmp(equals[i][0], name) == 0)
            return REFUSE(error, "unknown function '%s'; write %s", name, equals[i][1]);
    buffer known = {0};
    for (int i = 0; i < COUNT_OF(functions); i++)
        buffer_print(&known, " %s", functions[i].name);
    error_set(error, "unknown function '%s'; the functions are%s", name, buffer_text(&known));
    buffer_free(&known);
    return LARMOR_BAD_INPUT;
}
