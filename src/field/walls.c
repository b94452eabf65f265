/* Where particles are lost. */
#include "field/field.h"

enum { TYPED_PARTS = 12 };

static void list_typed_parts(const field *f, const larmor_input *input, expr parts[TYPED_PARTS])
{
    for (int i = 0; i < 3; i++) {
        parts[i] = field_copy_of(f, input->A1.c[i]);
        parts[3 + i] = field_copy_of(f, input->B1.c[i]);
        parts[6 + i] = field_copy_of(f, input->E.c[i]);
    }
    parts[9] = field_copy_of(f, input->phi);
    parts[10] = field_copy_of(f, input->lost_when.node);
    parts[11] = f->coils ? f->coils->B.c[0] : expr_constant(f->graph, 0);
}

static void describe_end(field *f, const larmor_input *input, table_end end, const spline_axis *a)
{
    static const char *const of_coils[] = {"R", "Z", "phi"};
    buffer_print(&f->table_ends, "the table '%s' at the %s end of its axis %.60s, %.7g\n",
                 f->graph->tables[end.table].name, end.is_upper ? "upper" : "lower",
                 end.table < input->table_count ? input->tables[end.table].names[end.argument]
                                                : of_coils[end.argument],
                 end.is_upper ? a->high : a->low);
}

/* A loss is put down to a table unless another wall stands at the same place. */
static void number_table_ends(field *f, const larmor_input *input, const expr parts[TYPED_PARTS])
{
    const expr zero = expr_constant(f->graph, 0);
    double number = 0;
    f->table_end_passed = zero;
    for (int table = 0; table < f->graph->table_count; table++) {
        const spline *s = &f->graph->tables[table].shape;
        for (int k = 0; k < 2 * s->rank && (table < input->table_count ||
                                            (f->coils && table == f->coils->first_table));
             k++) {
            const table_end end = {table, s->axes[k / 2].argument, k % 2};
            condition passed = expr_truth(f->graph, false);
            for (int i = 0; i < TYPED_PARTS; i++)
                passed = expr_or(passed, expr_off_end(parts[i], end));
            if (expr_never(passed))
                continue;
            describe_end(f, input, end, &s->axes[k / 2]);
            f->table_end_passed =
                expr_if(passed, expr_constant(f->graph, ++number), f->table_end_passed);
        }
    }
    condition other = field_condition(f, input->lost_when);
    other = f->device ? expr_or(other, f->device->lost) : other;
    f->table_end_passed = number > 0 ? expr_if(other, zero, f->table_end_passed) : zero;
}

/* A particle is also lost where the field or the wall leaves a table. */
void field_adopt_walls(field *f, const larmor_input *input)
{
    const device *e = f->device;
    expr parts[TYPED_PARTS];
    list_typed_parts(f, input, parts);
    f->typed_wall = (condition){field_copy_of(f, input->lost_when.node)};
    f->material_wall = expr_holds(&input->lost_when.node, 1, VARIABLE_PSI, VARIABLE_IN_PLASMA)
                           ? expr_truth(f->graph, false)
                           : f->typed_wall;
    if (e && e->wall_is_material)
        f->material_wall = expr_or(f->material_wall, e->lost);
    f->off_tables = expr_truth(f->graph, false);
    for (int i = 0; (input->table_count > 0 || f->coils) && i < TYPED_PARTS; i++)
        f->off_tables = expr_or(f->off_tables, expr_off_grid(parts[i]));
    f->typed_wall = expr_or(f->typed_wall, f->off_tables);
    f->wall = e ? expr_or(f->typed_wall, e->lost) : f->typed_wall;
    number_table_ends(f, input, parts);
}
