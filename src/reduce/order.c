#include "reduce/order.h"

#include <gsl/gsl_statistics_long.h>
#include <math.h>

WIDEST_VECTORS void extent_add(extent *e, const double *values, int64_t count)
{
    int64_t least = e->least, most = ~e->not_most;
    for (int64_t i = 0; i < count; i++) {
        int64_t key = key_of(values[i]);
        least = key < least ? key : least;
        most = key > most ? key : most;
    }
    *e = (extent){least, ~most};
}

void extent_get(const extent *e, double range[2])
{
    range[0] = e->least == INT64_MAX ? NAN : value_of_key(e->least);
    range[1] = e->least == INT64_MAX ? NAN : value_of_key(~e->not_most);
}

/* Bins have equal numbers of keys. Around 0 nearly all keys stand for tiny numbers, so there the
 * first histogram has bins of equal width. */
typedef struct {
    int64_t low;
    int shift;
    double first, per_unit; /* the second is 0 unless the width is equal */
} binning;

static binning binning_of(const bracket *b)
{
    binning bins = {.low = b->low, .first = value_of_key(b->low)};
    double per_unit = (ORDER_BINS - 1) / (value_of_key(b->high) - bins.first);
    if (b->is_whole && b->low <= 0 && b->high >= -1 && isnormal(per_unit))
        bins.per_unit = per_unit;
    while (((uint64_t)b->high - (uint64_t)b->low) >> bins.shift >= ORDER_BINS)
        bins.shift++;
    return bins;
}

static inline int bin_of(const binning *bins, double value)
{
    return bins->per_unit > 0
               ? (int)((value - bins->first) * bins->per_unit)
               : (int)(((uint64_t)key_of(value) - (uint64_t)bins->low) >> bins->shift);
}

/* Bounds for the keys in a bin. Rounding may put a value into the bin beside its own. */
static void bound_bin(const binning *bins, int bin, const extent *range, bracket *b)
{
    const uint64_t width = (uint64_t)1 << bins->shift, most = (uint64_t)~range->not_most;
    b->low = (int64_t)((uint64_t)bins->low + (uint64_t)bin * width);
    b->high = (int64_t)(most - (uint64_t)b->low < width ? most : (uint64_t)b->low + width - 1);
    if (bins->per_unit > 0) {
        b->low = key_of(bins->first + (bin - 1) / bins->per_unit);
        b->high = key_of(bins->first + (bin + 2) / bins->per_unit);
    }
    b->low = b->low > range->least ? b->low : range->least;
    b->high = b->high < ~range->not_most ? b->high : ~range->not_most;
}

static void keep_unless_settled(selection *s, bracket b)
{
    if (b.low != b.high)
        s->open[s->brackets++] = b;
    for (int k = 0; k < b.wanted; k++)
        s->value[b.first + k] = value_of_key(b.low);
}

void selection_begin(selection *s, double *values, int64_t count, int64_t total,
                     const extent *range, const int64_t *places, int wanted)
{
    s->brackets = 0;
    memcpy(s->place, places, (size_t)wanted * sizeof *places);
    keep_unless_settled(s, (bracket){values, count, total, range->least, ~range->not_most,
                                     .wanted = wanted, .is_whole = true});
}

static bool is_listed(const bracket *b) { return b->total <= ORDER_BINS; }

int64_t selection_words(int64_t total)
{
    const int64_t most = (int64_t)ORDER_MAX_WANTED * ORDER_BINS, beside_each = 4;
    return (total < most ? total : most) + beside_each * ORDER_MAX_WANTED;
}

void selection_ask(selection *s, packet *p)
{
    for (bracket *b = s->open; b < s->open + s->brackets; b++) {
        if (is_listed(b)) {
            b->entry = packet_add(p, ENTRY_LIST, 1 + b->total);
            b->entry[0] = b->count;
            for (int64_t i = 0; i < b->count; i++)
                b->entry[1 + i] = key_of(b->values[i]);
            continue;
        }
        const binning bins = binning_of(b);
        int64_t *histogram = b->entry = packet_add(p, ENTRY_SUMS, ORDER_BINS);
        for (int64_t i = 0, count = b->count; i < count; i++)
            histogram[bin_of(&bins, b->values[i])]++;
        b->found = extent_in(p);
        if (b->is_whole)
            *b->found = (extent){b->low, ~b->high};
        else
            extent_add(b->found, b->values, b->count);
    }
}

/* Each search leaves the larger keys behind the one that it finds. */
static void pick_from_list(selection *s, const bracket *b)
{
    long *keys = (long *)b->entry + 1;
    _Static_assert(sizeof *keys == sizeof *b->entry, "GSL selects among longs");
    for (int64_t k = b->first, passed = 0; k < b->first + b->wanted; passed = s->place[k++])
        s->value[k] = value_of_key(gsl_stats_long_select(
            keys + passed, 1, (size_t)(b->total - passed), (size_t)(s->place[k] - passed)));
}

/* Moves the values whose bin is marked to the front, and returns how many they are. */
static int64_t keep_marked(double *values, int64_t count, binning bins, const bool *marked)
{
    int64_t kept = 0;
    for (int64_t i = 0; i < count; i++) {
        double value = values[i];
        values[i] = values[kept];
        values[kept] = value;
        kept += marked[bin_of(&bins, value)];
    }
    return kept;
}

/* Each bin that holds a wanted place becomes a bracket. */
static void narrow(selection *s, const bracket *b)
{
    const binning bins = binning_of(b);
    const int end = b->first + b->wanted;
    int bin[ORDER_MAX_WANTED];
    bool marked[ORDER_BINS] = {false};
    int64_t below = 0;
    for (int k = b->first, at = 0; k < end; k++) {
        while (below + b->entry[at] <= s->place[k])
            below += b->entry[at++];
        s->place[k] -= below;
        marked[bin[k] = at] = true;
    }
    int64_t count = keep_marked(b->values, b->count, bins, marked);
    for (int k = b->first; k < end;) {
        marked[bin[k]] = false;
        int64_t others = keep_marked(b->values, count, bins, marked);
        bracket part = {b->values + others, count - others, b->entry[bin[k]], .first = k};
        for (; k < end && bin[k] == bin[part.first]; k++)
            part.wanted++;
        bound_bin(&bins, bin[part.first], b->found, &part);
        keep_unless_settled(s, part);
        count = others;
    }
}

void selection_hear(selection *s)
{
    bracket heard[ORDER_MAX_WANTED];
    const int count = s->brackets;
    memcpy(heard, s->open, (size_t)count * sizeof *heard);
    s->brackets = 0;
    for (const bracket *b = heard; b < heard + count; b++)
        (is_listed(b) ? pick_from_list : narrow)(s, b);
}
