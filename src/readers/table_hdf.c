/* A table from datasets of an HDF5 or netCDF-4 file. */
#include <inttypes.h>
#include <math.h>

#include "base/hash.h"
#include "readers/array.h"
#include "readers/table_file.h"

static larmor_status refuse_shape(const array *values, const array *axes, int rank,
                                  larmor_error *error)
{
    buffer text = {0};
    array_print_shape(&text, values);
    buffer_print(&text, ", which does not fit its axes:");
    for (int i = 0; i < rank; i++) {
        buffer_print(&text, "%s %s has ", i ? "," : "", axes[i].name);
        array_print_shape(&text, &axes[i]);
    }
    error_set(error,
              "%s: %s has the shape %s; name one list of nodes for each dimension, in their order",
              values->path, values->name, buffer_text(&text));
    buffer_free(&text);
    return LARMOR_BAD_INPUT;
}

/* Dimensions are in the order of the axes, unless the file itself says which is which. */
static larmor_status match_axes(spline *s, const array *values, const array *axes,
                                larmor_error *error)
{
    int taken = 0;
    bool fits = values->rank == s->rank;
    for (int dimension = 0; fits && dimension < s->rank; dimension++) {
        spline_axis *a = &s->axes[dimension];
        for (int i = 0; i < s->rank; i++)
            if (hdf_labels_dimension(&axes[i], values, dimension))
                a->argument = i;
        a->count = values->shape[dimension];
        fits = axes[a->argument].rank == 1 && axes[a->argument].shape[0] == a->count &&
               !(taken >> a->argument & 1);
        taken |= 1 << a->argument;
    }
    return fits ? LARMOR_OK : refuse_shape(values, axes, s->rank, error);
}

static larmor_status refuse_value(const array *a, int64_t number, double value, larmor_error *error)
{
    array index = *a;
    for (int i = a->rank - 1; i >= 0; number /= a->shape[i--])
        index.shape[i] = number % a->shape[i];
    buffer text = {0};
    array_print_shape(&text, &index);
    error_set(error, "%s: %s holds %g%s at the index %s, counted from 0", a->path, a->name, value,
              isfinite(value) ? ", which marks a missing value," : "", buffer_text(&text));
    buffer_free(&text);
    return LARMOR_BAD_INPUT;
}

/* With netCDF's conventions for missing and packed values. */
static larmor_status read_whole(table_reading *t, const array *a, double *to, larmor_error *error)
{
    const double never_written = 9.969209968386869e36;
    const double fill = hdf_array_attribute(a, "_FillValue", never_written),
                 missing = hdf_array_attribute(a, "missing_value", NAN),
                 scale = hdf_array_attribute(a, "scale_factor", 1),
                 offset = hdf_array_attribute(a, "add_offset", 0);
    TRY(array_read(a, (int64_t[ARRAY_MAX_RANK]){0}, a->shape, to, error));
    int64_t count = 1;
    for (int i = 0; i < a->rank; i++)
        count *= a->shape[i];
    uint64_t sum = 0;
    for (int64_t i = 0; i < count; i++) {
        if (to[i] == fill || to[i] == missing || !isfinite(to[i] = to[i] * scale + offset))
            return refuse_value(a, i, to[i], error);
        sum += hash_join((uint64_t)i, bits_of(to[i]));
    }
    t->checksum = hash_join(t->checksum, sum);
    return LARMOR_OK;
}

static larmor_status check_order(const array *a, const double *nodes, larmor_error *error)
{
    for (int64_t i = 1; i < a->shape[0]; i++)
        if (nodes[i] == nodes[i - 1] || (nodes[i] > nodes[i - 1]) != (nodes[1] > nodes[0]))
            return REFUSE(error,
                          "%s: %s %s at the index %" PRId64
                          ", with %.12g after %.12g; an axis must rise or fall throughout",
                          a->path, a->name,
                          nodes[i] == nodes[i - 1] ? "repeats a value" : "turns back", i, nodes[i],
                          nodes[i - 1]);
    return LARMOR_OK;
}

static larmor_status read_arrays(table_reading *t, array *arrays, larmor_error *error)
{
    spline *s = &t->table->shape;
    for (int i = 0; i <= s->rank; i++)
        TRY(hdf_array_open(&arrays[i], t->source->path, t->source->names[i], error));
    TRY(match_axes(s, &arrays[s->rank], arrays, error));
    TRY(table_allocate(t, error));
    for (const spline_axis *a = s->axes; a < s->axes + s->rank; a++) {
        TRY(read_whole(t, &arrays[a->argument], table_data(t) + a->nodes, error));
        TRY(check_order(&arrays[a->argument], table_data(t) + a->nodes, error));
    }
    return read_whole(t, &arrays[s->rank], table_data(t), error);
}

larmor_status table_read_hdf(table_reading *t, larmor_error *error)
{
    array arrays[SPLINE_MAX_AXES + 1] = {0};
    larmor_status status = read_arrays(t, arrays, error);
    for (int i = 0; i < COUNT_OF(arrays); i++)
        array_close(&arrays[i]);
    return status;
}
