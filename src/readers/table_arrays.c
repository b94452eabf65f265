/* A table from arrays of an HDF5 or netCDF file. Dimensions of length 1 do not count. An axis is a
 * list of nodes, or an array of the values' shape, as meshgrid makes it. */
#include <inttypes.h>
#include <math.h>
#include <stdlib.h>
#include <strings.h>

#include "base/hash.h"
#include "readers/table_reading.h"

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
    error_set(error, "%s: %s has the shape %s; name one list of nodes for each dimension",
              values->path, values->name, buffer_text(&text));
    buffer_free(&text);
    return LARMOR_BAD_INPUT;
}

/* What is known of the direction of an axis. Dimensions are bits. */
typedef struct {
    int own;         /* the dimension of its own array that it runs along */
    unsigned may_be; /* the dimensions of the values that it may belong to */
} bearing;

static bool has_label(const char *labels, const char *name, size_t length)
{
    for (; *labels; labels += strcspn(labels, "\n") + 1)
        if (strcspn(labels, "\n") == length && strncasecmp(labels, name, length) == 0)
            return true;
    return false;
}

/* The dimensions that have one of these names. */
static unsigned dimensions_named(const array *values, const char *names)
{
    unsigned found = 0;
    for (size_t length; (length = strcspn(names, "\n")) > 0; names += length + (names[length] != 0))
        for (int d = 0; d < values->rank; d++)
            found |= (unsigned)(values->shape[d] > 1 && has_label(values->labels[d], names, length))
                     << d;
    return found;
}

static bool is_mesh(const array *axis, const array *values)
{
    int unused[ARRAY_MAX_RANK];
    return array_long_dimensions(axis, unused) > 1 && axis->rank == values->rank &&
           memcmp(axis->shape, values->shape, sizeof axis->shape) == 0;
}

static larmor_status read_line(const array *a, int dimension, int64_t count, double *to,
                               larmor_error *error)
{
    int64_t size[ARRAY_MAX_RANK];
    for (int d = 0; d < a->rank; d++)
        size[d] = d == dimension ? count : 1;
    return array_read(a, (int64_t[ARRAY_MAX_RANK]){0}, size, -1, to, error);
}

/* It runs along the dimension in which it changes most. */
static larmor_status bearing_of_mesh(const array *axis, bearing *b, larmor_error *error)
{
    double steepest = -1;
    for (int d = 0; d < axis->rank; d++) {
        double pair[2] = {0};
        if (axis->shape[d] < 2)
            continue;
        TRY(read_line(axis, d, 2, pair, error));
        if (fabs(pair[1] - pair[0]) > steepest)
            *b = (bearing){d, 1U << d};
        steepest = fmax(steepest, fabs(pair[1] - pair[0]));
    }
    return LARMOR_OK;
}

/* By the name of its dimension, or else by its own. */
static bearing bearing_of_list(const array *axis, const array *values)
{
    int own[ARRAY_MAX_RANK];
    if (array_long_dimensions(axis, own) != 1)
        return (bearing){0};
    const char *stroke = strrchr(axis->name, '/');
    unsigned named = dimensions_named(values, axis->labels[*own]), fitting = 0;
    named = named ? named : dimensions_named(values, stroke ? stroke + 1 : axis->name);
    for (int d = 0; d < values->rank; d++)
        fitting |= (unsigned)(values->shape[d] == axis->shape[*own]) << d;
    return (bearing){*own, named ? named & fitting : fitting};
}

/* A sparse meshgrid has lists such as (n, 1) and (1, m). In MATLAB all lists look so. */
static void heed_sparse_mesh(const array *arrays, int rank, bearing *bearings)
{
    unsigned taken = 0;
    for (int i = 0; i < rank; i++) {
        const unsigned own = 1U << bearings[i].own;
        if (arrays[i].is_matlab || arrays[i].rank != arrays[rank].rank || taken & own ||
            !(bearings[i].may_be & own))
            return;
        taken |= own;
    }
    for (int i = 0; i < rank; i++)
        bearings[i].may_be = 1U << bearings[i].own;
}

static void say_order(const table_reading *t)
{
    const table_source *from = t->source;
    const bool is_matlab = t->arrays[from->rank].is_matlab;
    buffer_print(t->warnings,
                 "%s: the file does not say which dimension of %s is which, so their "
                 "order is taken as typed: %s(",
                 from->path, from->names[from->rank], from->names[from->rank]);
    for (int i = 0; i < from->rank; i++)
        buffer_print(t->warnings, "%s%s", i ? ", " : "", from->names[i]);
    buffer_print(t->warnings,
                 "), as %s indexes it; if that is wrong, name the axes in another "
                 "order\n",
                 is_matlab ? "MATLAB" : "C or NumPy");
}

/* Gives each dimension of the values an axis. Of several ways that fit, it takes the typed order.
 * False if none fits, or several others. */
static bool choose_order(table_reading *t, const bearing *bearings)
{
    static const int orders[6][SPLINE_MAX_AXES] = {{0, 1, 2}, {1, 0, 2}, {0, 2, 1},
                                                   {1, 2, 0}, {2, 0, 1}, {2, 1, 0}},
                     ways[SPLINE_MAX_AXES + 1] = {0, 1, 2, 6};
    const int rank = t->source->rank;
    const array *values = &t->arrays[rank];
    int seen[ARRAY_MAX_RANK], chosen = -1, fitting = 0;
    if (array_long_dimensions(values, seen) != rank)
        return false;
    for (int way = ways[rank] - 1; way >= 0; way--) {
        bool fits = true;
        for (int k = 0; k < rank; k++)
            fits = fits && bearings[orders[way][k]].may_be >> seen[k] & 1;
        chosen = fits ? way : chosen;
        fitting += fits;
    }
    if (fitting == 0 || (fitting > 1 && chosen > 0))
        return false;
    for (int k = 0; k < rank; k++) {
        const int stored = values->is_matlab ? rank - 1 - k : k;

        t->axes[stored] = (grid_axis){orders[chosen][k], values->shape[seen[k]], NULL};
    }
    if (fitting > 1)
        say_order(t);
    return true;
}

static void add_to_checksum(table_reading *t, const double *numbers, int64_t count)
{
    uint64_t sum = 0;
    for (int64_t i = 0; i < count; i++)
        sum += hash_join((uint64_t)i, bits_of(numbers[i]));
    t->checksum = hash_join(t->checksum, sum);
}

static larmor_status check_order(const array *a, const double *nodes, int64_t count,
                                 larmor_error *error)
{
    for (int64_t i = 1; i < count; i++)
        if (nodes[i] == nodes[i - 1] || (nodes[i] > nodes[i - 1]) != (nodes[1] > nodes[0]))
            return REFUSE(error,
                          "%s: %s %s at the index %" PRId64
                          ", with %.12g after %.12g; an axis must rise or fall throughout",
                          a->path, a->name,
                          nodes[i] == nodes[i - 1] ? "repeats a value" : "turns back", i, nodes[i],
                          nodes[i - 1]);
    return LARMOR_OK;
}

larmor_status table_survey_arrays(table_reading *t, larmor_error *error)
{
    const int rank = t->source->rank;
    const array *arrays = t->arrays, *values = &arrays[rank];
    bearing bearings[SPLINE_MAX_AXES] = {0};
    double bytes = sizeof(double);
    for (int d = 0; d < values->rank; d++)
        bytes *= (double)values->shape[d];
    TRY(table_check_room(t->source, bytes, error));
    for (int i = 0; i < rank && bytes > 0; i++) {
        int unused[ARRAY_MAX_RANK];
        if (array_long_dimensions(&arrays[i], unused) == 0)
            return REFUSE(error, "%s: %s has only 1 point; leave that axis out", values->path,
                          arrays[i].name);
        bearings[i] = bearing_of_list(&arrays[i], values);
        if (is_mesh(&arrays[i], values))
            TRY(bearing_of_mesh(&arrays[i], &bearings[i], error));
    }
    heed_sparse_mesh(arrays, rank, bearings);
    if (!choose_order(t, bearings))
        return refuse_shape(values, arrays, rank, error);
    for (grid_axis *a = t->axes; a < t->axes + rank; a++) {
        if (!(a->nodes = calloc((size_t)a->count, sizeof *a->nodes)))
            return OUT_OF_MEMORY(error);
        TRY(read_line(&arrays[a->argument], bearings[a->argument].own, a->count, a->nodes, error));
        TRY(check_order(&arrays[a->argument], a->nodes, a->count, error));
        add_to_checksum(t, a->nodes, a->count);
    }
    for (int i = 0; i <= rank; i++)
        t->units[i] = arrays[i].unit;
    return LARMOR_OK;
}

static larmor_status read_whole(const array *a, double *to, larmor_error *error)
{
    return array_read(a, (int64_t[ARRAY_MAX_RANK]){0}, a->shape, -1, to, error);
}

/* `room` is that of the values. */
static larmor_status check_mesh(const table_reading *t, int k, double *room, larmor_error *error)
{
    const array *mesh = &t->arrays[t->axes[k].argument];
    const int64_t count = t->axes[k].count, points = table_points(t);
    int64_t stride = 1;
    for (int later = k + 1; later < t->source->rank; later++)
        stride *= t->axes[later].count;
    TRY(read_whole(mesh, room, error));
    const double rounding = 1e-6 * fabs(room[(count - 1) * stride] - *room);
    for (int64_t i = 0; i < points; i++)
        if (fabs(room[i] - room[i / stride % count * stride]) > rounding)
            return REFUSE(error,
                          "%s: %s changes along more than one dimension, so the grid is curved or "
                          "slanted; interpolate the map onto a rectangular grid first",
                          mesh->path, mesh->name);
    return LARMOR_OK;
}

larmor_status table_fill_from_arrays(table_reading *t, double *values, larmor_error *error)
{
    const int rank = t->source->rank;
    for (int k = 0; k < rank; k++)
        if (is_mesh(&t->arrays[t->axes[k].argument], &t->arrays[rank]))
            TRY(check_mesh(t, k, values, error));
    TRY(read_whole(&t->arrays[rank], values, error));
    add_to_checksum(t, values, table_points(t));
    return LARMOR_OK;
}
