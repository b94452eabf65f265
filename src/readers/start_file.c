#include "readers/start_file.h"

#include <inttypes.h>
#include <math.h>
#include <string.h>

static int64_t particles_in(const start_file *f, int i)
{
    return f->arrays[i].shape[f->particle_axis[i]];
}

/* A square array has a row for each particle. */
static larmor_status find_particle_axis(start_file *f, int i, larmor_error *error)
{
    const array *a = &f->arrays[i];
    const int width = 6 / f->array_count;
    f->particle_axis[i] = a->rank == 2 && a->shape[1] != width;
    bool fits = a->rank == 1 ? width == 1 : a->rank == 2 && a->shape[!f->particle_axis[i]] == width;
    if (fits && particles_in(f, i) > 0 && particles_in(f, i) == particles_in(f, 0))
        return LARMOR_OK;
    buffer shape = {0};
    array_print_shape(&shape, a);
    error_set(error, "%s: %s has the shape %s; it needs (N, %d) or (%d, N), with %s", a->path,
              a->name, buffer_text(&shape), width, width,
              i == 0 ? "N at least 1" : "the same N as the positions");
    buffer_free(&shape);
    return LARMOR_BAD_INPUT;
}

static larmor_status open_datasets(start_file *f, const char *path, larmor_error *error)
{
    static const char *const forms[][7] = {{"initial/position", "initial/velocity"},
                                           {"position", "velocity"},
                                           {"positions", "velocities"},
                                           {"x", "y", "z", "vx", "vy", "vz"}};
    int form = COUNT_OF(forms) - 1;
    for (int i = form; i >= 0; i--)
        form = hdf_has_array(path, forms[i][0]) || (i == 0 && !hdf_has_array(path, forms[form][0]))
                   ? i
                   : form;
    for (; forms[form][f->array_count]; f->array_count++)
        TRY(hdf_array_open(&f->arrays[f->array_count], path, forms[form][f->array_count], error));
    return LARMOR_OK;
}

larmor_status start_file_open(start_file *f, const char *path, bool has_units, larmor_error *error)
{
    *f = (start_file){.kind = file_kind_of(path)};
    if (f->kind == FILE_TEXT) {
        TRY(csv_open(&f->table, fopen(path, "re"), path, has_units, error));
        f->by_energy = f->table.column_of[PART_ENERGY] >= 0;
        return LARMOR_OK;
    }
    TRY(f->kind == FILE_HDF5
            ? open_datasets(f, path, error)
            : npy_open(&f->arrays[f->array_count++], fopen(path, "re"), path, error));
    for (int i = 0; i < f->array_count; i++)
        TRY(find_particle_axis(f, i, error));
    return LARMOR_OK;
}

void start_file_close(start_file *f)
{
    csv_close(&f->table);
    for (int i = 0; i < COUNT_OF(f->arrays); i++)
        array_close(&f->arrays[i]);
}

larmor_status start_file_survey(start_file *f, int64_t *count, buffer *source, buffer *remarks,
                                larmor_error *error)
{
    if (f->kind == FILE_TEXT) {
        for (double row[6]; !f->table.sheet.text.ended;)
            TRY(csv_read_row(&f->table, row, error));
        *count = f->table.rows;
        csv_describe(&f->table, source, remarks);
        return LARMOR_OK;
    }
    *count = particles_in(f, 0);
    for (int i = 0; i < f->array_count; i++) {
        buffer_print(source, "%s%s ", i ? ", " : "", f->arrays[i].name);
        array_print_shape(source, &f->arrays[i]);
    }
    buffer_print(source, ", as x y z vx vy vz%s",
                 f->array_count == 6   ? ""
                 : f->particle_axis[0] ? " with a column for each particle"
                                       : " with a row for each particle");
    return LARMOR_OK;
}

static larmor_status read_text(csv_reader *table, int64_t first, int64_t count, double *positions,
                               double *velocities, larmor_error *error)
{
    while (table->rows < first + count) {
        double row[6];
        int64_t i = table->rows - first;
        TRY(csv_read_row(table, row, error));
        if (table->sheet.text.ended)
            return REFUSE(error, "%s: the file changed while it was read", table->sheet.text.name);
        if (i >= 0) {
            memcpy(positions + 3 * i, row, 3 * sizeof *row);
            memcpy(velocities + 3 * i, row + 3, 3 * sizeof *row);
        }
    }
    return LARMOR_OK;
}

enum { AT_ONCE = 4096 };

static larmor_status read_array(const start_file *f, int which, int64_t first, int64_t count,
                                double *const vectors[2], larmor_error *error)
{
    const array *a = &f->arrays[which];
    const int width = 6 / f->array_count, axis = f->particle_axis[which];
    int64_t corner[2] = {0}, size[2] = {width, width};
    double values[6 * AT_ONCE];
    corner[axis] = first;
    size[axis] = count;
    TRY(array_read(a, corner, size, values, error));
    for (int64_t i = 0; i < count; i++)
        for (int k = 0, part = which * width; k < width; k++, part++) {
            double value = values[axis ? k * count + i : i * width + k];
            if (!isfinite(value))
                return REFUSE(error, "%s: %s holds %g for particle %" PRId64 ", counted from 0",
                              a->path, a->name, value, first + i);
            vectors[part / 3][3 * i + part % 3] = value;
        }
    return LARMOR_OK;
}

larmor_status start_file_read(start_file *f, int64_t first, int64_t count, double *positions,
                              double *velocities, larmor_error *error)
{
    if (f->kind == FILE_TEXT)
        return read_text(&f->table, first, count, positions, velocities, error);
    for (int64_t done = 0; done < count; done += AT_ONCE)
        for (int i = 0; i < f->array_count; i++)
            TRY(read_array(f, i, first + done, count - done < AT_ONCE ? count - done : AT_ONCE,
                           (double *[]){positions + 3 * done, velocities + 3 * done}, error));
    return LARMOR_OK;
}
