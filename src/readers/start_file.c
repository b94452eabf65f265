#include "readers/start_file.h"

#include <string.h>

static int64_t particles_in(const start_array *s)
{
    return s->particle_dimension < 0 ? 1 : s->array.shape[s->particle_dimension];
}

static bool is_labelled(const array *a, int dimension, const char *one, const char *other)
{
    return strcasestr(a->labels[dimension], one) || strcasestr(a->labels[dimension], other);
}

/* A square array has a row for each particle, unless its labels say otherwise. */
static bool find_dimensions(start_array *s, int width)
{
    const array *a = &s->array;
    int long_ones[ARRAY_MAX_RANK + 1] = {-1};
    const int count = array_long_dimensions(a, long_ones);
    if (width == 1 || count < 2) {
        s->particle_dimension = width == 1 ? long_ones[0] : -1;
        s->part_dimension = width == 1 ? -1 : long_ones[0];
        return width == 1 ? count <= 1 : count == 1 && a->shape[long_ones[0]] == width;
    }
    const bool by_columns =
        a->shape[long_ones[1]] != width ||
        (a->shape[long_ones[0]] == width && (is_labelled(a, long_ones[1], "particle", "marker") ||
                                             is_labelled(a, long_ones[0], "comp", "xyz")));
    s->particle_dimension = long_ones[by_columns];
    s->part_dimension = long_ones[!by_columns];
    return count == 2 && a->shape[s->part_dimension] == width;
}

static int width_of(const start_file *f, const start_array *s)
{
    return s == &f->weights ? 1 : 6 / f->array_count;
}

static larmor_status settle_array(start_file *f, start_array *s, larmor_error *error)
{
    const array *a = &s->array;
    const int width = width_of(f, s);
    TRY(unit_factor(s == &f->weights ? UNITS_RAW : f->units.wish, a->path, a->name, a->unit,
                    &s->unit, error));
    if (find_dimensions(s, width) && particles_in(s) > 0 &&
        particles_in(s) == particles_in(f->arrays))
        return LARMOR_OK;
    buffer shape = {0};
    array_print_shape(&shape, a);
    error_set(error, "%s: %s has the shape %s; it needs (N, %d) or (%d, N), with %s", a->path,
              a->name, buffer_text(&shape), width, width,
              s == f->arrays ? "N at least 1" : "the same N as the positions");
    buffer_free(&shape);
    return LARMOR_BAD_INPUT;
}

static larmor_status open_arrays(start_file *f, const char *path, larmor_error *error)
{
    static const char *const forms[][7] = {{"the array"},
                                           {"initial/position", "initial/velocity"},
                                           {"position", "velocity"},
                                           {"positions", "velocities"},
                                           {"x", "y", "z", "vx", "vy", "vz"}};
    int form = f->kind != FILE_NPY;
    while (form > 0 && form < COUNT_OF(forms) && !file_has_array(path, forms[form][0]))
        form++;
    if (form == COUNT_OF(forms))
        form = f->kind == FILE_HDF5 ? 1 : 2;
    for (const char *const *name = forms[form]; *name; name++)
        TRY(array_open(&f->arrays[f->array_count++].array, path, *name, error));
    for (start_array *s = f->arrays; s < f->arrays + f->array_count; s++)
        TRY(settle_array(f, s, error));
    const char *weights = form == 1                         ? "initial/weight"
                          : file_has_array(path, "weights") ? "weights"
                                                            : "weight";
    if (!(f->has_weights = form > 0 && file_has_array(path, weights)))
        return LARMOR_OK;
    TRY(array_open(&f->weights.array, path, weights, error));
    return settle_array(f, &f->weights, error);
}

larmor_status start_file_open(start_file *f, const char *path, start_units units,
                              larmor_error *error)
{
    *f = (start_file){.kind = file_kind_of(path), .units = units};
    if (f->kind != FILE_TEXT)
        return open_arrays(f, path, error);
    TRY(csv_open(&f->table, fopen(path, "re"), path, units, error));
    f->has_weights = f->table.column_of[PART_WEIGHT] >= 0;
    f->by_energy = f->table.column_of[PART_ENERGY] >= 0;
    return LARMOR_OK;
}

void start_file_close(start_file *f)
{
    csv_close(&f->table);
    array_close(&f->weights.array);
    for (int i = 0; i < COUNT_OF(f->arrays); i++)
        array_close(&f->arrays[i].array);
}

larmor_status start_file_survey(start_file *f, int64_t *count, buffer *source, buffer *remarks,
                                larmor_error *error)
{
    if (f->kind == FILE_TEXT) {
        for (double row[ROW_SIZE]; !f->table.sheet.text.ended;)
            TRY(csv_read_row(&f->table, row, error));
        *count = f->table.rows;
        csv_describe(&f->table, source, remarks);
        return LARMOR_OK;
    }
    *count = particles_in(f->arrays);
    buffer units = {0};
    for (const start_array *s = f->arrays; s < f->arrays + f->array_count; s++) {
        buffer_print(source, "%s%s ", s > f->arrays ? ", " : "", s->array.name);
        array_print_shape(source, &s->array);
        unit_list_add(&units, f->units.wish, s->array.name, s->array.unit);
    }
    const array *a = &f->arrays->array;
    const bool by_columns =
        (f->arrays->particle_dimension > f->arrays->part_dimension) != a->is_matlab;
    buffer_print(source, ", as x y z vx vy vz%s",
                 f->array_count == 6 || *count == 1 ? ""
                 : by_columns                       ? " with a column for each particle"
                                                    : " with a row for each particle");
    buffer_print(source, "%s", f->has_weights ? ", and their weights" : "");
    unit_list_remark(remarks, &units, f->units.wish, a->path, START_UNITS_REMEDY);
    return LARMOR_OK;
}

static larmor_status read_text(csv_reader *table, int64_t first, int64_t count, double *positions,
                               double *velocities, double *weights, larmor_error *error)
{
    while (table->rows < first + count) {
        double row[ROW_SIZE];
        int64_t i = table->rows - first;
        TRY(csv_read_row(table, row, error));
        if (table->sheet.text.ended)
            return REFUSE(error, "%s: the file changed while it was read", table->sheet.text.name);
        if (i >= 0) {
            memcpy(positions + 3 * i, row, 3 * sizeof *row);
            memcpy(velocities + 3 * i, row + 3, 3 * sizeof *row);
        }
        if (i >= 0 && weights)
            weights[i] = row[ROW_WEIGHT];
    }
    return LARMOR_OK;
}

enum { AT_ONCE = 4096 };

/* `vectors` are the positions and the velocities, or the weights alone. */
static larmor_status read_array(const start_file *f, const start_array *s, int64_t first,
                                int64_t count, double *const vectors[2], larmor_error *error)
{
    const int width = width_of(f, s);
    int64_t corner[ARRAY_MAX_RANK], size[ARRAY_MAX_RANK];
    for (int k = 0; k < s->array.rank; k++) {
        corner[k] = k == s->particle_dimension ? first : 0;
        size[k] = k == s->particle_dimension ? count : s->array.shape[k];
    }
    double values[6 * AT_ONCE];
    TRY(array_read(&s->array, corner, size, s->particle_dimension, values, error));
    if (s == &f->weights) {
        memcpy(*vectors, values, (size_t)count * sizeof *values);
        return LARMOR_OK;
    }
    const bool parts_run_fastest = s->part_dimension > s->particle_dimension;
    for (int64_t i = 0; i < count; i++)
        for (int k = 0, part = (int)(s - f->arrays) * width; k < width; k++, part++)
            vectors[part / 3][3 * i + part % 3] =
                s->unit * values[parts_run_fastest ? i * width + k : k * count + i];
    return LARMOR_OK;
}

larmor_status start_file_read(start_file *f, int64_t first, int64_t count, double *positions,
                              double *velocities, double *weights, larmor_error *error)
{
    if (f->kind == FILE_TEXT)
        return read_text(&f->table, first, count, positions, velocities, weights, error);
    for (int64_t done = 0; done < count; done += AT_ONCE) {
        const int64_t now = count - done < AT_ONCE ? count - done : AT_ONCE;
        for (const start_array *s = f->arrays; s < f->arrays + f->array_count; s++)
            TRY(read_array(f, s, first + done, now,
                           (double *[]){positions + 3 * done, velocities + 3 * done}, error));
        if (weights)
            TRY(read_array(f, &f->weights, first + done, now, (double *[2]){weights + done},
                           error));
    }
    return LARMOR_OK;
}
