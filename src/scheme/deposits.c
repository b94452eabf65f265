#include "scheme/deposits.h"

#include "model/quantities.h"
#include "scheme/path.h"

int write_deposits(builder *r)
{
    layout *l = r->layout;
    const larmor_input *input = r->input;
    expr formulas[3 * MAX_HISTOGRAMS];
    int count = 0;
    for (const histogram *h = input->histograms; h < input->histograms + input->histogram_count;
         h++)
        for (int k = 0;
             k < histogram_quantities(h) && h->when == OVER_TIME && r->purpose == WATCHED; k++)
            formulas[count++] =
                with_constants(r, quantity_formula(r->field, input, l->traits.is_centre,
                                                   h->quantities[k].formula));
    if (count == 0)
        return 0;
    const int held = variables_held(formulas, count);
    l->along = builder_column(r, "along", ROLE_SCRATCH, 1);
    l->deposits = builder_column(r, "deposits", ROLE_SCRATCH, count);
    path_formulas way;
    for (int i = 0; i < PATH_NUMBERS; i++) {
        const expr known = variable_of(r, l->path, i);
        way.numbers[i] =
            i < 2 * POINT_SIZE ? known : expr_if(expr_finite(known), known, number(r, 0));
    }
    const path_formulas part = path_between(&way, number(r, 0), variable_of(r, l->along, 0));
    expr_substitute(formulas, count, 0, POINT_SIZE, part.to);
    for (int i = 0; i < count; i++)
        assign(&r->later.phases[PHASE_DEPOSIT], variable_of(r, l->deposits, i), formulas[i]);
    return held;
}
