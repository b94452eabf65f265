/* Users' quantities and conditions, as formulas in a point of an orbit and the particle's
 * constants.
 */
#pragma once

#include "model/layout.h"

expr quantity_formula(const field *f, const larmor_input *input, bool is_centre, expr of_input);

/* The kinetic energy per unit mass. */
expr kinetic_energy(const field *f, const larmor_input *input, bool is_centre);

/* Where a particle meets the k-th end. */
condition end_condition(const field *f, const larmor_input *input, bool is_centre, int k);

/* The formula of `section`, with the sign that makes it rise in the order of the run. */
expr section_formula(const field *f, const larmor_input *input, bool is_centre);

/* Refuses a quantity that holds the energy where that is not known. */
larmor_status quantity_check(const field *f, const larmor_input *input, const quantity *q,
                             larmor_error *error);

/* Renumbers the layout's constants in the formulas, so that they follow each other from `first` on.
 */
void constants_from(const layout *l, int first, expr *formulas, int count);
