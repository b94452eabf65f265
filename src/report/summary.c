#include "report/summary.h"
#include "reduce/findings.h"

#include <inttypes.h>
#include <math.h>
#include <stdio.h>
#include <string.h>

static void print_number(buffer *to, double value)
{
    if (isnan(value))
        buffer_print(to, " %10s", "-");
    else
        buffer_print(to, " %10.3g", value);
}

static void print_energy(buffer *to, const findings *f)
{
    print_number(to, f->rms);
    print_number(to, f->std);
    print_number(to, f->largest);
    print_number(to, f->scale);
    print_number(to, f->relative);
}

static void print_drift(buffer *to, const findings *f)
{
    if (isnan(f->drift.slope))
        buffer_print(to, "  too little data");
    else if (isnan(f->drift.error))
        buffer_print(to, "  %9.2e, from too few late rows to give an error", f->drift.slope);
    else
        buffer_print(to, "  %9.2e +- %.1e", f->drift.slope, f->drift.error);
}

static void print_spread(buffer *to, const findings *f)
{
    if (isnan(f->spread.exponent))
        buffer_print(to, " too little data (a fit needs 8 rows, 8 particles, a spread)");
    else
        buffer_print(to, " %10.2f  %.3g to %.3g%s", f->spread.exponent, f->spread.from,
                     f->spread.to,
                     f->spread.straight     ? ""
                     : f->spread.levels_off ? ", but it levels off: no power law"
                                            : ", but no power law fits");
}

static void print_moment(buffer *to, const findings *f)
{
    print_number(to, f->moment[0]);
    print_number(to, f->moment[1]);
    print_number(to, f->moment_rms);
}

static void print_fates(buffer *to, const findings *f)
{
    const int64_t *count = f->count;
    buffer_print(to, " %10" PRId64 " %10" PRId64 " %10" PRId64, count[LARMOR_ALIVE],
                 count[LARMOR_LOST], f->blown_up);
    if (f->blown_up > 0)
        buffer_print(to,
                     "\n    %" PRId64 " past blowup_radius, %" PRId64 " not finite, %" PRId64
                     " unsolved\n    the first at t = %.8g: particle %" PRId64,
                     count[LARMOR_PAST_RADIUS], count[LARMOR_NOT_FINITE], count[LARMOR_UNSOLVED],
                     f->first_time, f->first_particle);
    if (!*f->why_not_finite)
        return;
    char text[NOTE_SIZE + 64];
    snprintf(text, sizeof text, "For the first that is not finite, %.*s.", NOTE_SIZE,
             f->why_not_finite);
    buffer_print(to, "\n");
    buffer_wrap(to, 4, text);
    to->length -= !to->failed; /* the caller ends the line */
}

static void print_shares(buffer *to, const findings *f)
{
    char interval[64];
    snprintf(interval, sizeof interval, "(%.3g to %.3g)", 100 * f->lost_share[1],
             100 * f->lost_share[2]);
    buffer_print(to, " %10.3g %-18s %10.3g (%.3g to %.3g)", 100 * f->lost_share[0], interval,
                 100 * f->share[0], 100 * f->share[1], 100 * f->share[2]);
}

/* Guiding centres are offered only if the orbits showed a field in which they are valid. */
static void print_doubts(buffer *to, const record *r, const method_record *m)
{
    const doubt_report *seen = &m->doubts;
    bool adiabatic =
        !r->unsteady && seen->figure[GAUGE_DELTA] <= figure_table[DOUBT_ADIABATIC].limit;
    for (figure_kind doubt = 0; doubt < DOUBT_COUNT; doubt++) {
        if (seen->count[doubt] == 0)
            continue;
        buffer_print(to, "%-20s %s, for %" PRId64 " of %" PRId64 " particles:\n", m->name,
                     figure_table[doubt].word, seen->count[doubt], r->particles.total);
        buffer text = {0};
        doubt_describe(&text, seen, doubt, method_named(m->name));
        buffer_print(&text, "; ");
        doubt_advise(&text, seen, doubt, method_named(m->name), fabs(r->at.h),
                     adiabatic ? "guiding-centre ('larmor check' tries it)" : NULL);
        buffer_wrap(to, 4, buffer_text(&text));
        buffer_free(&text);
    }
}

static void print_all_doubts(buffer *to, const record *r)
{
    buffer lines = {0};
    for (const method_record *m = r->methods; m < r->methods + r->method_count; m++)
        print_doubts(&lines, r, m);
    if (lines.length > 0)
        buffer_print(to, "\nDoubts\n%s", lines.text);
    if (r->at.watched_from > 0)
        buffer_print(to,
                     "\nAn earlier Larmor ran this to t = %.8g, and did not watch for doubts.\n",
                     (double)r->at.watched_from * r->at.h);
    to->failed |= lines.failed;
    buffer_free(&lines);
}

static void print_observed(buffer *to, const record *r)
{
    static const statistic shown[] = {STAT_MEAN, STAT_STD, STAT_MIN, STAT_Q50, STAT_MAX};
    for (int i = 0; i < r->observed_count; i++) {
        char title[USER_NAME_SIZE + 16];
        snprintf(title, sizeof title, "%s at end", r->observed[i]);
        buffer_print(to, "\n%-20s       mean        std      least     median   greatest\n", title);
        for (const method_record *m = r->methods; m < r->methods + r->method_count; m++) {
            buffer_print(to, "%-20s", m->name);
            for (int k = 0; k < COUNT_OF(shown); k++)
                print_number(to, record_stats(r, m, i, (int)shown[k])[r->at.rows - 1]);
            buffer_print(to, "\n");
        }
    }
}

static void print_ends(buffer *to, const record *r)
{
    for (int k = 0; k < r->end_count; k++) {
        char title[USER_NAME_SIZE + 16];
        snprintf(title, sizeof title, "Ended: %s", r->ends[k]);
        buffer_print(to, "\n%-20s  particles     in %%\n", title);
        for (const method_record *m = r->methods; m < r->methods + r->method_count; m++) {
            const int64_t count = m->fates.count[LARMOR_FIRST_END + k];
            buffer_print(to, "%-20s %10" PRId64 " %8.3g\n", m->name, count,
                         100 * (double)count / (double)r->particles.total);
        }
    }
}

void summary_table(buffer *to, const record *r)
{
    static const struct {
        const char *title, *unit, *columns;
        void (*print)(buffer *to, const findings *f);
        bool needs_energy;
    } blocks[] = {
        {NULL, " in eV", " rms at end std at end    largest   |H| at 0   relative", print_energy,
         true},
        {"Its drift", " in eV/s", "  per unit time, with its standard error", print_drift, true},
        {"Its spread ~ t^p", "", "          p  fitted over t (1/2 is a random walk)", print_spread,
         true},
        {"Magnetic moment", ", eV/T", "      least   greatest  rms error", print_moment, false},
        {"Fates", "", "      alive       lost   blown up", print_fates, false},
        {"Shares in %", "", "       lost (95% interval)       blown up (95% interval)",
         print_shares, false}};

    const bool has_units = r->units.energy > 0;
    const char *seconds = has_units ? " s" : "";
    buffer_print(to, "%" PRId64 " particle%s to t = %.8g%s (%" PRId64 " steps of %.6g%s)\n",
                 r->particles.total, r->particles.total == 1 ? "" : "s",
                 (double)r->at.step * r->at.h + 0.0, seconds, r->at.step, fabs(r->at.h), seconds);
    if (!r->at.complete)
        buffer_print(to,
                     "Unfinished: %.1f%% of the way to t = %.8g; the last row is at t = %.8g.\n",
                     100 * (double)r->at.step / (double)r->at.last_step,
                     (double)r->at.last_step * r->at.h, r->times[r->at.rows - 1]);
    if (!r->at.has_energy)
        buffer_print(to, "No energy statistics: E has no known potential.\n");
    else if (r->unsteady)
        buffer_print(to, "The field depends on time, so the %senergy need not stay constant.\n",
                     r->kinetic_only ? "kinetic " : "");
    for (int b = 0; b < COUNT_OF(blocks); b++) {
        if (blocks[b].needs_energy && !r->at.has_energy)
            continue;
        char title[32];
        const int length = snprintf(title, sizeof title, "%s%s",
                                    blocks[b].title ? blocks[b].title
                                    : r->unsteady   ? "Energy change"
                                                    : "Energy error",
                                    has_units ? blocks[b].unit : "");
        buffer_print(to, "\n%-20s%s\n", title, blocks[b].columns + (length > 20 ? length - 20 : 0));
        for (const method_record *m = r->methods; m < r->methods + r->method_count; m++) {
            findings f = findings_in_units(findings_of(r, m), r->units);
            buffer_print(to, "%-20s", m->name);
            blocks[b].print(to, &f);
            buffer_print(to, "\n");
        }
    }
    print_ends(to, r);
    print_observed(to, r);
    buffer_print(to, "\nStatistics cover survivors only: the particles alive at each row.\n");
    print_all_doubts(to, r);
    summary_verdicts(to, r);
}
