#include "report/summary.h"

#include "input/scan.h"

#include <inttypes.h>
#include <math.h>
#include <string.h>

int summary_name_width(const record *r)
{
    int width = 20;
    for (const method_record *m = r->methods; m < r->methods + r->method_count; m++)
        width = (int)strlen(m->name) > width ? (int)strlen(m->name) : width;
    return width;
}

/* Without a trial's advice, guiding centres are offered if the orbits showed a field in which they
 * are valid. */
static const char *other_methods_for(const record *r, const method_record *m,
                                     const doubt_report *seen)
{
    if (*m->other_methods)
        return *m->other_methods == ' ' ? NULL : m->other_methods;
    return !r->unsteady && seen->figure[GAUGE_DELTA] <= figure_table[DOUBT_ADIABATIC].limit
               ? "guiding-centre ('larmor check' tries it)"
               : NULL;
}

static void explain(buffer *to, const record *r, const method_record *m, int64_t point,
                    figure_kind doubt)
{
    const doubt_report *seen = &m->judged[point].doubts;
    const circumstances run = {method_named(m->name), fabs(r->states[point].h),
                               other_methods_for(r, m, seen), r->table_ends, r->is_magnetic};
    doubt_describe(to, seen, doubt, run);
    buffer_print(to, "; ");
    doubt_advise(to, seen, doubt, run);
}

static void print_doubts(buffer *to, subject s, const method_record *m, int64_t point)
{
    const record *r = s.record;
    const doubt_report seen = doubts_among(&m->judged[point].doubts, s.full ? -1 : ~r->at.expected);
    for (figure_kind doubt = 0; doubt < DOUBT_COUNT; doubt++) {
        if (seen.count[doubt] == 0)
            continue;
        buffer_print(to, "%-*s %s, for %" PRId64 " of %" PRId64 " particles", summary_name_width(r),
                     m->name, figure_table[doubt].word, seen.count[doubt], r->particles.total);
        if (!s.full && doubt_follows_from_first(&seen, doubt)) {
            buffer_print(to, ", as may follow\n");
            continue;
        }
        buffer text = {0};
        explain(&text, r, m, point, doubt);
        buffer_print(to, ":\n");
        buffer_wrap(to, 4, buffer_text(&text));
        buffer_free(&text);
    }
}

/* Of a scan, the point with the largest figure is explained. */
static void print_doubt_line(buffer *to, const record *r, const method_record *m, figure_kind doubt)
{
    int64_t raised = 0, worst = 0;
    for (int64_t point = 0; point < r->points.count; point++) {
        const doubt_report *seen = &m->judged[point].doubts;
        if (seen->count[doubt] > 0 &&
            (raised++ == 0 || seen->figure[doubt] > m->judged[worst].doubts.figure[doubt]))
            worst = point;
    }
    if (raised == 0)
        return;
    buffer_print(to, "%s: %s, ", m->name, figure_table[doubt].word);
    if (r->scan.rank > 0) {
        buffer_print(to, "at %" PRId64 " of %" PRId64 " points; at ", raised, r->points.count);
        scan_describe(&r->scan, worst, to);
        buffer_print(to, ", ");
    }
    buffer_print(to,
                 "for %" PRId64 " of %" PRId64 " particles: ", m->judged[worst].doubts.count[doubt],
                 r->particles.total);
    explain(to, r, m, worst, doubt);
    buffer_print(to, "\n");
}

void summary_doubts(buffer *to, subject s)
{
    const record *r = s.record;
    for (const method_record *m = r->methods; m < r->methods + r->method_count; m++)
        for (figure_kind doubt = 0; doubt < DOUBT_COUNT; doubt++)
            if (!(r->at.expected >> doubt & 1))
                print_doubt_line(to, r, m, doubt);
}

static void print_expected(buffer *to, const record *r)
{
    bool any = false;
    for (const method_record *m = r->methods; m < r->methods + r->method_count; m++) {
        doubt_report raised = {0};
        for (int64_t point = 0; point < r->points.count; point++)
            for (int doubt = 0; doubt < DOUBT_COUNT; doubt++)
                raised.count[doubt] += m->judged[point].doubts.count[doubt];
        raised = doubts_among(&raised, r->at.expected);
        if (!has_doubts(&raised))
            continue;
        buffer_print(to, "%s%s (", any ? ", " : "Expected doubts: ", m->name);
        doubt_words(to, &raised);
        buffer_print(to, ")");
        any = true;
    }
    buffer_print(to, "%s", any ? ".\n" : "");
}

static void print_all_doubts(buffer *to, subject s, int64_t point)
{
    const record *r = s.record;
    buffer lines = {0};
    for (const method_record *m = r->methods; m < r->methods + r->method_count; m++)
        print_doubts(&lines, s, m, point);
    if (lines.length > 0)
        buffer_print(to, "Doubts\n%s", lines.text);
    to->failed |= lines.failed;
    buffer_free(&lines);
}

/* Of one point, or of the whole scan if that is -1. */
static void print_verdicts(buffer *to, subject s, int64_t point)
{
    const record *r = s.record;
    const char *seconds = r->units.energy > 0 ? " s" : "";
    buffer text = {0};
    buffer_print(&text, "Verdict on %" PRId64 " particle%s", r->particles.total,
                 r->particles.total == 1 ? "" : "s");
    if (point >= 0)
        buffer_print(&text, " to t = %.8g%s (%" PRId64 " steps of %.6g%s)",
                     (double)r->states[point].step * r->states[point].h + 0.0, seconds,
                     r->states[point].step, fabs(r->states[point].h), seconds);
    else
        buffer_print(&text, " at each of %" PRId64 " points", r->points.count);
    for (int k = 0; point < 0 && k < r->scan.rank; k++)
        buffer_print(&text, ", %s from %.6g to %.6g", r->scan.axes[k].name,
                     r->scan.axes[k].values[0], r->scan.axes[k].values[r->scan.axes[k].count - 1]);
    if (point >= 0 && r->scan.rank > 0) {
        buffer_print(&text, ", at ");
        scan_describe(&r->scan, point, &text);
    }
    buffer_wrap(to, 0, buffer_text(&text));
    for (const method_record *m = r->methods; m < r->methods + r->method_count; m++) {
        buffer_clear(&text);
        buffer_print(&text, "%s: ", m->name);
        if (point >= 0)
            verdict_on_point(&text, s, m, point);
        else
            verdict_on_scan(&text, s, m);
        buffer_wrap(to, 2, buffer_text(&text));
    }
    to->failed |= text.failed;
    buffer_free(&text);
}

static void print_remarks(buffer *to, const record *r)
{
    if (!r->at.complete)
        buffer_print(to, "Unfinished: %s%% of the way to t = %.8g; the last row is at t = %.8g.\n",
                     percent_of((double)r->at.step / (double)r->at.last_step).text,
                     (double)r->at.last_step * r->at.h, r->times[r->at.rows - 1]);
    if (!r->at.has_energy)
        buffer_print(to, "No energy statistics: E has no known potential.\n");
    else if (r->unsteady)
        buffer_print(to, "The field depends on time, so the %senergy need not stay constant.\n",
                     r->kinetic_only ? "kinetic " : "");
    if (r->weights_differ)
        buffer_print(
            to, "The weights differ, but statistics count particles unless they say otherwise.\n");
    bool is_empty = r->method_count > 0;
    for (const method_record *m = r->methods; m < r->methods + r->method_count; m++)
        is_empty &= m->section_is_empty;
    if (is_empty)
        buffer_print(
            to, "The section is empty. Only upward crossings count, so try the opposite sign.\n");
    if (r->at.watched_from > 0)
        buffer_print(to, "An earlier Larmor ran this to t = %.8g, and did not watch for doubts.\n",
                     (double)r->at.watched_from * r->at.h);
}

void summary_for_people(buffer *to, subject s)
{
    const record *r = s.record;
    print_verdicts(to, s, r->scan.rank > 0 ? -1 : 0);
    print_remarks(to, r);
    print_expected(to, r);
    for (int64_t point = 0; point < r->points.count && (s.full || r->scan.rank == 0); point++) {
        if (r->scan.rank > 0) {
            buffer_print(to, "\n");
            print_verdicts(to, s, point);
        }
        print_all_doubts(to, s, point);
        (s.full || s.quantity != ENERGY ? summary_tables : summary_observed)(to, s, point);
    }
    if (r->scan.rank > 0 && !s.full)
        buffer_print(
            to, "'larmor summary --csv' has a line for each point, and --doubts any remedies.\n");
}
