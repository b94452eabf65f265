#include "particles/weights.h"

#include <inttypes.h>
#include <math.h>
#include <string.h>

/* The inputs are the position, and then the parameters, which have the draws. */
enum { IN_PARAMETERS = 3 };

larmor_status weights_create(evaluator *e, const field *f, const larmor_input *input,
                             larmor_error *error)
{
    expr weight = field_start_formula(f, input->weight), from[MAX_PARAMETERS], to[MAX_PARAMETERS];
    for (int k = 0; k < input->parameter_count; k++) {
        const int draw = k < input->scan.rank ? THE_WEIGHT : input->measured_draws[k];
        from[k] = expr_variable(f->graph,
                                draw == THE_WEIGHT ? VARIABLE_PARAMETER + k : VARIABLE_DRAW + draw);
        to[k] = expr_variable(f->graph, IN_PARAMETERS + k);
    }
    expr_replace(&weight, 1, input->parameter_count, from, to);
    return evaluator_create(e, IN_PARAMETERS + input->parameter_count, &weight, 1, error);
}

larmor_status weights_set(const evaluator *e, const larmor_input *input, index_range own,
                          start_arrays to, larmor_error *error)
{
    const int each = input->parameter_count;
    const bool by_key = input_has(input, KEY_WEIGHT),
               is_measured =
                   each > input->scan.rank && input->measured_draws[each - 1] == THE_WEIGHT;
    for (int64_t i = 0; i < own.count && (to.weights || is_measured); i++) {
        double given[IN_PARAMETERS + MAX_PARAMETERS],
            *x = memcpy(given, to.positions + 3 * i, 3 * sizeof *given);
        memcpy(given + IN_PARAMETERS, to.parameters + i * each, (size_t)each * sizeof *given);
        const double weight = by_key ? *evaluator_run(e, given) : to.weights ? to.weights[i] : 1;
        if (!(weight >= 0 && isfinite(weight)))
            return input_refuse(
                input, by_key ? KEY_WEIGHT : KEY_FILE, error,
                "weight cannot be %g, as it is at (%g, %g, %g), for particle %" PRId64, weight,
                x[0], x[1], x[2], input->first_particle + own.first + i);
        if (to.weights)
            to.weights[i] = weight;
        if (is_measured)
            to.parameters[(i + 1) * each - 1] = weight;
    }
    return LARMOR_OK;
}
