/* The parts of the field that come from a device's files. */
#include "field/field.h"

#include "input/keys.h"

#include <inttypes.h>
#include <stdlib.h>

_Static_assert(INPUT_MAX_TABLES + EQUILIBRIUM_TABLES + COIL_TABLES <= MAX_TABLES &&
                   (int)TORUS_MAX_VALUES <= (int)EQUILIBRIUM_TABLES,
               "the graph has room for all tables");

static void adopt_file(field *f, const larmor_input *input, input_key key, vec3 B,
                       uint64_t checksum)
{
    f->file_B = add(f->file_B, B);
    f->file_key = key;
    buffer_print(&f->sources, "%016" PRIx64 " field.%s %s\n", checksum, input_key_name(key),
                 *input_path(input, key));
}

static larmor_status read_equilibrium(field *f, const larmor_input *input, larmor_error *error)
{
    const equilibrium_choices chosen = {input->eqdsk,
                                        input_spline_degree(input),
                                        input->eqdsk_factor,
                                        (wall_kind)input->eqdsk_wall,
                                        input_number(input, f->graph, KEY_EQDSK_FACTOR, 0),
                                        input->phi_is_clockwise};
    TRY(input_blame(input, KEY_EQDSK, equilibrium_read(f->equilibrium, chosen, f->graph, error),
                    error));
    f->device = &f->equilibrium->device;
    adopt_file(f, input, KEY_EQDSK, f->device->B, f->equilibrium->checksum);
    buffer_print(&f->warnings, "%s", buffer_text(&f->equilibrium->notes));
    return LARMOR_OK;
}

static larmor_status read_stellarator(field *f, const larmor_input *input,
                                      const communicator *ranks, larmor_error *error)
{
    if (input->vmec_cells < FEWEST_VMEC_CELLS || input->vmec_cells > MOST_VMEC_CELLS)
        return input_refuse(input, KEY_VMEC_CELLS, error, "vmec_cells must be from %d to %d",
                            FEWEST_VMEC_CELLS, MOST_VMEC_CELLS);
    TRY(input_blame(input, KEY_VMEC,
                    stellarator_read(f->stellarator, input->vmec, (int)input->vmec_cells,
                                     input_spline_degree(input), f->graph, ranks, &f->warnings,
                                     error),
                    error));
    f->device = &f->stellarator->device;
    adopt_file(f, input, KEY_VMEC, f->device->B, f->stellarator->sums.file.checksum);
    return LARMOR_OK;
}

static bool is_grid(const number_list *list)
{
    const double most_points = 4096, *v = list->values;
    bool fits = list->count == COIL_GRID_NUMBERS && v[0] > 0 && v[1] > v[0] && v[3] > v[2];
    for (int k = 4; k < COIL_GRID_NUMBERS; k++)
        fits &= v[k] >= 2 && v[k] <= most_points && v[k] == floor(v[k]);
    return fits;
}

static larmor_status read_coils(field *f, const larmor_input *input, const communicator *ranks,
                                larmor_error *error)
{
    const input_key key = input->mgrid ? KEY_MGRID : KEY_COILS;
    const bool has_grid = input_has(input, KEY_COIL_GRID);
    if (has_grid && !is_grid(&input->coil_grid))
        return input_refuse(input, KEY_COIL_GRID, error,
                            "coil_grid is Rmin, Rmax, Zmin, Zmax, NR, NZ, Nphi, with 0 < Rmin < "
                            "Rmax, Zmin < Zmax, and whole numbers from 2 to 4096");
    const coil_choices chosen = {
        *input_path(input, key),    key == KEY_MGRID,
        input_spline_degree(input), (int)input->coil_factors.count,
        input->coil_factors.values, has_grid ? input->coil_grid.values : NULL};
    TRY(input_blame(input, key, coils_read(f->coils, chosen, f->graph, ranks, &f->warnings, error),
                    error));
    adopt_file(f, input, key, f->coils->B, f->coils->checksum);
    return LARMOR_OK;
}

larmor_status field_read_files(field *f, const larmor_input *input, const communicator *ranks,
                               larmor_error *error)
{
    const bool has_coils = input->coils || input->mgrid;
    f->file_B = vec3_zero(f->graph);
    f->file_key = KEY_COUNT;
    if (input_has(input, KEY_COIL_FACTORS) && !has_coils)
        return input_refuse(input, KEY_COIL_FACTORS, error, "coil_factors needs coils or mgrid");
    const bool has_room = (!input->eqdsk || (f->equilibrium = calloc(1, sizeof *f->equilibrium))) &&
                          (!input->vmec || (f->stellarator = calloc(1, sizeof *f->stellarator))) &&
                          (!has_coils || (f->coils = calloc(1, sizeof *f->coils)));
    TRY(comm_agree(ranks,
                   !has_room        ? OUT_OF_MEMORY(error)
                   : f->equilibrium ? read_equilibrium(f, input, error)
                                    : LARMOR_OK,
                   error));
    if (f->stellarator)
        TRY(read_stellarator(f, input, ranks, error));
    return f->coils ? read_coils(f, input, ranks, error) : LARMOR_OK;
}

void field_free_files(field *f)
{
    if (f->equilibrium)
        equilibrium_free(f->equilibrium);
    if (f->stellarator)
        stellarator_free(f->stellarator);
    if (f->coils)
        coils_free(f->coils);
    free(f->equilibrium);
    free(f->stellarator);
    free(f->coils);
}
