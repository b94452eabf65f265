/* The lines under [histograms]: one or two axes, and then any of sum(F), at(END) and over(time). */
#include <inttypes.h>
#include <math.h>
#include <strings.h>

#include "base/hash.h"
#include "formula/lexer.h"
#include "input/spans.h"

enum { AXIS_PARTS = 4 };

static larmor_status read_axis(histogram *h, span text, const ini_entry *entry, names *known,
                               larmor_error *error)
{
    span parts[AXIS_PARTS];
    bin_range *range = &h->ranges[h->rank];
    const key_row keys[] = {{.name = entry->key, .kind = KIND_QUANTITY, .may_hold = IN_MEASURE},
                            {.name = "the low end", .kind = KIND_NUMBER},
                            {.name = "the high end", .kind = KIND_NUMBER},
                            {.name = "the number of bins", .kind = KIND_COUNT, .range = POSITIVE}};
    void *const values[] = {&h->quantities[h->rank++], &range->low, &range->high, &range->bins};
    if (span_split(text, parts, AXIS_PARTS) != AXIS_PARTS)
        return REFUSE_AT(entry->value_place, error,
                         "a histogram is 'formula, low, high, bins', or two of these, each in "
                         "brackets; then may follow one each of sum(F), and at(END) or over(time)");
    for (int i = 0; i < AXIS_PARTS; i++)
        TRY(span_read(values[i], &keys[i], parts[i], entry, known, error));
    const double width = (range->high - range->low) / (double)range->bins;
    if (range->bins <= MAX_BINS &&
        (!isnormal(width) || width < 1e-15 * fmax(fabs(range->low), fabs(range->high))))
        return REFUSE_AT(entry->value_place, error,
                         "the range from %g to %g has no room for %" PRId64
                         " bins; the high end must be above the low one",
                         range->low, range->high, range->bins);
    h->quantities->meaning = hash_bytes(hash_join(h->quantities->meaning, h->quantities[1].meaning),
                                        range, sizeof *range);
    return LARMOR_OK;
}

/* If the part is one call of that word, its argument; or else a span without a start. */
static span argument_of(const char *word, span part)
{
    const token first = token_at(part.start);
    if (first.kind != TOKEN_NAME || strcasecmp(first.name, word) != 0 || first.end >= part.end)
        return (span){0};
    const span rest = {first.end, part.end}, within = span_within_brackets(rest);
    return within.start != rest.start ? within : (span){0};
}

static bool is_word(span text, const char *word)
{
    const token first = token_at(text.start);
    return first.kind == TOKEN_NAME && strcmp(first.name, word) == 0 &&
           token_at(first.end).start >= text.end;
}

/* Sets `when` from the argument of at(). An end goes before the wall of the same name. */
static larmor_status read_place(histogram *h, span name, const ini *file, const ini_entry *entry,
                                larmor_error *error)
{
    const place where = place_within(entry->value_place, entry->value, name.start);
    h->when = AT_FIRST_END;
    EACH_ENTRY(end, file, "ends") {
        if (is_word(name, end->key))
            return LARMOR_OK;
        h->when++;
    }
    h->when = AT_WALL;
    return is_word(name, "wall")
               ? LARMOR_OK
               : REFUSE_AT(where, error, "at() takes 'wall', or a name under [ends]");
}

typedef struct {
    span sum, at, over;
} options;

/* Takes them off the end of the parts, and returns how many of those are left. */
static int find_options(options *o, const span *parts, int count)
{
    static const char *const words[] = {"sum", "at", "over"};
    span *const found[] = {&o->sum, &o->at, &o->over};
    for (int k = 0; count > 1 && k < COUNT_OF(words); k++)
        if (!found[k]->start && (*found[k] = argument_of(words[k], parts[count - 1])).start) {
            count--;
            k = -1;
        }
    return count;
}

static larmor_status read_options(histogram *h, options o, const ini *file, const ini_entry *entry,
                                  names *known, larmor_error *error)
{
    const key_row key = {.name = entry->key, .kind = KIND_QUANTITY, .may_hold = IN_MEASURE};
    quantity *summed = &h->quantities[h->rank];
    if (o.over.start && (o.at.start || !is_word(o.over, "time")))
        return REFUSE_AT(place_within(entry->value_place, entry->value, o.over.start), error, "%s",
                         o.at.start ? "give at() or over(time), not both"
                                    : "over() takes only 'time'");
    h->when = o.over.start ? OVER_TIME : OF_LIVING;
    h->is_summed = o.sum.start || o.over.start;
    if (o.at.start)
        TRY(read_place(h, o.at, file, entry, error));
    if (h->is_summed)
        TRY(o.sum.start ? span_read(summed, &key, o.sum, entry, known, error)
                        : value_read_into(summed, &key, "1", entry->value_place, known, error));
    if (!h->is_summed && h->when == OF_LIVING)
        return LARMOR_OK;
    h->quantities->meaning =
        hash_join(hash_join(h->quantities->meaning, summed->meaning), (uint64_t)h->when);
    snprintf(h->label, sizeof h->label, "%s%s%s%.63s", o.sum.start ? "sum of " : "",
             o.sum.start ? summed->text : "particles",
             o.over.start ? ", integrated over time"
             : o.at.start ? " at "
                          : "",
             o.at.start ? (h->when == AT_WALL ? "the wall" : token_at(o.at.start).name) : "");
    return LARMOR_OK;
}

static larmor_status read_histogram(histogram *h, const ini *file, const ini_entry *entry,
                                    names *known, larmor_error *error)
{
    span whole = {entry->value, entry->value + strlen(entry->value)}, parts[AXIS_PARTS + 3];
    options given = {0};
    int count = span_split(whole, parts, COUNT_OF(parts));
    if (count <= COUNT_OF(parts)) {
        count = find_options(&given, parts, count);
        whole.end = parts[count - 1].end;
    }
    for (int i = 0; i < (count == 2 ? 2 : 1); i++)
        TRY(read_axis(h, count <= 2 ? span_within_brackets(parts[i]) : whole, entry, known, error));
    TRY(read_options(h, given, file, entry, known, error));
    h->quantities->where = entry->key_place;
    const double bins = (double)h->ranges[0].bins * (h->rank == 2 ? (double)h->ranges[1].bins : 1);
    if (bins > MAX_BINS)
        return REFUSE_AT(entry->key_place, error, "'%s' has %.0f bins, and the limit is %d",
                         entry->key, bins, MAX_BINS);
    return LARMOR_OK;
}

larmor_status histograms_read(larmor_input *input, const ini *file, names *known,
                              larmor_error *error)
{
    EACH_ENTRY(entry, file, "histograms") {
        TRY(names_check(file, entry, USER_NAME_SIZE - 1, error));
        if (input->histogram_count == MAX_HISTOGRAMS)
            return REFUSE_AT(entry->key_place, error, "more histograms than the limit of %d",
                             MAX_HISTOGRAMS);
        TRY(read_histogram(&input->histograms[input->histogram_count++], file, entry, known,
                           error));
    }
    return LARMOR_OK;
}
