/* Refusing a run that is too large for the memory, by the name of what is large. */
#include "base/units.h"
#include "plan/plan.h"

#include <inttypes.h>

/* Names the greatest part of a rank's record, and returns how to shrink it. */
static const char *name_largest(const plan *p, const record *r, buffer *to)
{
    static const char *const remedies[] = {
        [REDUCE_HISTOGRAM] = "fewer bins or samples",
        [REDUCE_TRACKS] = "fewer tracks or samples",
        [REDUCE_HISTORY] = "more ranks or parts, fewer samples or particles, or history = no",
        [REDUCE_STATISTICS] = "fewer samples"};
    const double bytes_a_particle = 250, rows = (double)r->row_capacity,
                 tracks = (double)r->tracks.count;
    double by_kind[REDUCE_COUNT + 1] = {0}, largest = bytes_a_particle * (double)r->particles.count,
                                  widest = 0;
    const reduction *widest_histogram = NULL;
    EACH_REDUCTION(of, r->methods)
        for (int k = 0; k < MAX_SERIES; k++) {
            by_kind[of->kind >= REDUCE_HISTOGRAM && of->kind < REDUCE_COUNT ? of->kind
                                                                            : REDUCE_STATISTICS] +=
                reduction_has(of, k) * rows * (double)series_width(of, k) * sizeof(double);
            if (of->kind == REDUCE_HISTOGRAM && (double)of->width > widest)
                widest = (double)(widest_histogram = of)->width;
        }
    int worst = -1;
    for (int kind = 0; kind < REDUCE_COUNT; kind++)
        if (by_kind[kind] > largest)
            largest = by_kind[worst = kind];
    if (input_has(p->input, KEY_SECTION) &&
        tracks * (double)p->input->crossings * 7 * sizeof(double) > largest) {
        buffer_print(to, "%" PRId64 " crossings for each of %" PRId64 " tracks",
                     p->input->crossings, r->tracks.total);
        return "fewer crossings or tracks";
    }
    if (worst == REDUCE_HISTOGRAM && widest_histogram)
        buffer_print(to, "the %.0f bins of the histogram '%s'", widest,
                     p->input->histograms[widest_histogram->which].quantities->name);
    else if (worst == REDUCE_STATISTICS)
        buffer_print(to, "the statistics");
    else
        buffer_print(to, "%s%" PRId64 " %s", worst == REDUCE_HISTORY ? "the history of " : "",
                     worst == REDUCE_TRACKS ? r->tracks.total : r->particles.total,
                     worst == REDUCE_TRACKS ? "tracks" : "particles");
    if (worst >= 0)
        buffer_print(to, " at %" PRId64 " rows", r->row_capacity);
    return worst >= 0 ? remedies[worst] : "more nodes or ranks, or fewer particles or methods";
}

larmor_status plan_check_memory(const plan *p, const record *r, double on_rank, double on_node,
                                larmor_error *error)
{
    bool node = on_node > memory_of_node();
    if (!node && on_rank <= memory_of_process())
        return LARMOR_OK;
    buffer what = {0};
    const char *remedy = name_largest(p, r, &what);
    if (r->scan.rank > 0)
        buffer_print(&what, ", for each of the scan's %" PRId64 " points", r->points.total);
    const larmor_status status = input_refuse(
        p->input, p->input->file ? KEY_FILE : KEY_PARTICLES, error,
        "the run needs %s of memory %s, which has %s; most of it is for %s; use %s%s",
        size_label(node ? on_node : on_rank).text, node ? "on one node" : "in one process",
        size_label(node ? memory_of_node() : memory_of_process()).text, buffer_text(&what), remedy,
        r->scan.rank > 0 ? ", or fewer points" : "");
    buffer_free(&what);
    return status;
}
