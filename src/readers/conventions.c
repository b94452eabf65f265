/* What an array's attributes mean, by the netCDF User's Guide ("Attribute Conventions") and the CF
 * conventions (sections 2.2, 2.5.1 and 8.1). Marks and ranges are of the stored numbers, and
 *
 *     value = scale_factor * stored + add_offset. */
#include "readers/array_formats.h"

#include <math.h>
#include <string.h>
#include <strings.h>

#include "readers/line.h"

/* Some writers give a number as text. */
static bool has_numbers(attribute *said, int64_t fewest, int64_t most)
{
    if (!said->kind) {
        said->count = cell_is_number(said->text, said->numbers);
        said->kind = 'f';
    }
    return said->count >= fewest && said->count <= most;
}

static void take_numbers(packing *p, attribute said)
{
    const struct {
        const char *name;
        double *to;
        int fewest, most;
    } known[] = {{"scale_factor", &p->scale, 1, 1},
                 {"add_offset", &p->offset, 1, 1},
                 {"valid_min", p->valid, 1, 1},
                 {"valid_max", p->valid + 1, 1, 1},
                 {"valid_range", p->valid, 2, 2},
                 {"_FillValue", p->marks + p->mark_count, 0, MAX_MARKS - 1 - p->mark_count},
                 {"missing_value", p->marks + p->mark_count, 0, MAX_MARKS - 1 - p->mark_count}};
    for (int i = 0; i < COUNT_OF(known); i++) {
        if (strcmp(said.name, known[i].name) != 0)
            continue;
        if (!has_numbers(&said, known[i].fewest, known[i].most)) {
            p->not_numbers = known[i].name;
            return;
        }
        memcpy(known[i].to, said.numbers, (size_t)said.count * sizeof *said.numbers);
        p->mark_count += known[i].fewest == 0 ? (int)said.count : 0;
        p->has_fill |= *said.name == '_';
        p->is_valid_real |= *said.name == 'v' && said.kind == 'f';
    }
}

void conventions_take(array *a, attribute said)
{
    if (!said.kind && (strcasecmp(said.name, "units") == 0 || strcasecmp(said.name, "unit") == 0))
        memcpy(a->unit, said.text, sizeof a->unit);
    if (strcmp(said.name, "_Unsigned") == 0 && !said.kind)
        a->packing.meant_kind = strcasecmp(said.text, "true") == 0 ? 'u' : 'i';
    a->is_matlab |= strcmp(said.name, "MATLAB_class") == 0;
    take_numbers(&a->packing, said);
}

static double integers_of(number_type type) { return ldexp(1, 8 * type.size); }

/* A stored number as it is meant, or an attribute as the array would hold it. */
static double as_meant(const array *a, double number)
{
    if (a->type.kind == 'f')
        return a->type.size == 4 ? (float)number : number;
    if (a->packing.meant_kind == 'u' && a->type.kind == 'i' && number < 0 && isfinite(number))
        return number + integers_of(a->type);
    if (a->packing.meant_kind == 'i' && a->type.kind == 'u' && isfinite(number) &&
        number >= integers_of(a->type) / 2)
        return number - integers_of(a->type);
    return number;
}

/* What netCDF leaves where nothing was written. Bytes have no such mark, and in another HDF5 file
 * or as unsigned numbers these integers are ordinary ones. */
static double default_fill(const array *a)
{
    if (a->type.kind == 'f')
        return 9.969209968386869e36;
    if (!a->is_netcdf || a->type.size == 1 || a->packing.meant_kind == 'u')
        return NAN;
    return a->type.kind == 'u' ? integers_of(a->type) - 1 : 1 - integers_of(a->type) / 2;
}

/* Against the conventions, a packed array's range is often given in the unpacked numbers. */
static bool has_unpacked_range(const array *a)
{
    const packing *p = &a->packing;
    return p->is_valid_real && a->type.kind != 'f' && (p->scale != 1 || p->offset != 0);
}

larmor_status conventions_settle(array *a, larmor_error *error)
{
    packing *p = &a->packing;
    if (p->not_numbers)
        return REFUSE(error, "%s: the attribute %s of %s has too few or too many numbers", a->path,
                      p->not_numbers, a->name);
    /* The older way to declare unsigned bytes and shorts is a range that needs them. */
    if (a->type.kind == 'i' && a->type.size <= 2 && !p->meant_kind && !has_unpacked_range(a) &&
        p->valid[0] >= 0 && p->valid[1] >= integers_of(a->type) / 2 &&
        p->valid[1] < integers_of(a->type))
        p->meant_kind = 'u';
    if (!p->has_fill)
        p->marks[p->mark_count++] = default_fill(a);
    for (int i = 0; i < p->mark_count; i++)
        p->marks[i] = as_meant(a, p->marks[i]);
    for (int k = 0; k < 2; k++)
        p->valid[k] = has_unpacked_range(a) ? round((p->valid[k] - p->offset) / p->scale)
                                            : as_meant(a, p->valid[k]);
    if (has_unpacked_range(a) && p->scale < 0)
        memcpy(p->valid, (double[]){p->valid[1], p->valid[0]}, sizeof p->valid);
    return LARMOR_OK;
}

int64_t conventions_unpack(const array *a, double *values, int64_t count, const char **why)
{
    const packing *p = &a->packing;
    for (int64_t i = 0; i < count; i++) {
        const double stored = values[i] = p->meant_kind ? as_meant(a, values[i]) : values[i];
        *why = ", which marks a missing value,";
        for (int k = 0; k < p->mark_count; k++)
            if (stored == p->marks[k])
                return i;
        *why = ", which is outside its valid range and so a missing value,";
        if (stored < p->valid[0] || stored > p->valid[1])
            return i;
        *why = "";
        if (!isfinite(values[i] = stored * p->scale + p->offset))
            return i;
    }
    return count;
}
