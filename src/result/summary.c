#include "result/summary.h"

#include "stats/fit.h"

#include <inttypes.h>
#include <math.h>
#include <stdio.h>
#include <string.h>

/* Values that do not exist are NaN, and -1 for a particle. */
typedef struct {
    double mean, std, rms, largest; /* of the energy error */
    growth spread;
    trend drift;
    double moment[2], moment_rms;
    const int64_t *count; /* by fate */
    int64_t blown_up, first_particle;
    double share, interval[2], first_time;
} findings;

static void find_energy(findings *f, const record *r, const method_record *m)
{
    double *const *energy = m->stats[ENERGY];
    int64_t rows = r->at.rows;
    f->mean = energy[STAT_MEAN][rows - 1];
    f->std = energy[STAT_STD][rows - 1];
    f->rms = energy[STAT_RMS][rows - 1];
    for (int64_t i = 0; i < rows; i++)
        f->largest = fmax(f->largest,
                          fmax(fabs(energy[STAT_WINDOW_MIN][i]), fabs(energy[STAT_WINDOW_MAX][i])));
    f->spread = fit_growth(rows, r->times, energy[STAT_Q25], energy[STAT_Q75], m->tallies[ALIVE]);
    f->drift = fit_drift(rows, r->times, energy[STAT_WINDOW_MEAN]);
}

static findings findings_of(const record *r, const method_record *m)
{
    findings f = {.mean = NAN,
                  .std = NAN,
                  .rms = NAN,
                  .largest = NAN,
                  .spread = {NAN, NAN, NAN, false},
                  .drift = {NAN, NAN},
                  .moment = {NAN, NAN},
                  .moment_rms = m->stats[MOMENT][STAT_RMS][r->at.rows - 1],
                  .count = m->fates.count,
                  .first_particle = -1,
                  .first_time = NAN};
    if (r->at.has_energy)
        find_energy(&f, r, m);
    for (int64_t i = 0; i < r->at.rows; i++) {
        f.moment[0] = fmin(f.moment[0], m->moment_range[0][i]);
        f.moment[1] = fmax(f.moment[1], m->moment_range[1][i]);
    }
    int64_t first_step = INT64_MAX;
    for (int fate = LARMOR_PAST_RADIUS; fate <= LARMOR_UNSOLVED; fate++) {
        int64_t step = m->fates.first_step[fate], particle = m->fates.first_particle[fate];
        f.blown_up += m->fates.count[fate];
        if (step >= 0 &&
            (step < first_step || (step == first_step && particle < f.first_particle))) {
            first_step = step;
            f.first_particle = particle;
            f.first_time = (double)step * r->at.h;
        }
    }
    f.share = (double)f.blown_up / (double)r->particles.total;
    share_interval(f.blown_up, r->particles.total, f.interval);
    return f;
}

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
    if (isnan(f->drift.slope))
        buffer_print(to, "  too little data");
    else
        buffer_print(to, "  %9.2e +- %.1e", f->drift.slope, f->drift.error);
}

static void print_spread(buffer *to, const findings *f)
{
    if (isnan(f->spread.exponent))
        buffer_print(to, " too little data (a fit needs 8 rows, 8 particles, a spread)");
    else
        buffer_print(to, " %10.2f  %.3g to %.3g%s", f->spread.exponent, f->spread.from,
                     f->spread.to, f->spread.straight ? "" : ", but no power law fits");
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
    buffer_print(to, " %10" PRId64 " %10" PRId64 " %10" PRId64 "  %.3g%% (%.3g to %.3g%%)",
                 count[LARMOR_ALIVE], count[LARMOR_LOST], f->blown_up, 100 * f->share,
                 100 * f->interval[0], 100 * f->interval[1]);
    if (f->blown_up > 0)
        buffer_print(to,
                     "\n    %" PRId64 " past blowup_radius, %" PRId64 " not finite, %" PRId64
                     " unsolved\n    the first at t = %.8g: particle %" PRId64,
                     count[LARMOR_PAST_RADIUS], count[LARMOR_NOT_FINITE], count[LARMOR_UNSOLVED],
                     f->first_time, f->first_particle);
}

/* Guiding centres are offered only if the orbits showed a field in which they are valid. */
static void print_doubts(buffer *to, const record *r, const method_record *m)
{
    const doubt_report *seen = &m->doubts;
    bool adiabatic = seen->figure[GAUGE_DELTA] <= figure_table[DOUBT_ADIABATIC].limit;
    for (figure_kind doubt = 0; doubt < DOUBT_COUNT; doubt++) {
        if (seen->count[doubt] == 0)
            continue;
        buffer_print(to, "%-20s %s, for %" PRId64 " of %" PRId64 " particles:\n    ", m->name,
                     figure_table[doubt].word, seen->count[doubt], r->particles.total);
        doubt_describe(to, seen, doubt);
        buffer_print(to, ";\n    ");
        doubt_advise(to, seen, doubt, r->at.h,
                     adiabatic ? "guiding-centre ('larmor check' tries it)" : NULL);
        buffer_print(to, "\n");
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

void summary_table(buffer *to, const record *r)
{
    static const struct {
        const char *title, *columns;
        void (*print)(buffer *to, const findings *f);
        bool needs_energy;
    } blocks[] = {
        {"Energy error", " rms at end std at end    largest  drift per unit time", print_energy,
         true},
        {"Its spread ~ t^p", "          p  fitted over t (1/2 is a random walk)", print_spread,
         true},
        {"Magnetic moment", "      least   greatest  rms error", print_moment, false},
        {"Fates", "      alive       lost   blown up  share (95% interval)", print_fates, false}};

    buffer_print(to, "%" PRId64 " particle%s to t = %.8g (%" PRId64 " steps of %.6g)\n",
                 r->particles.total, r->particles.total == 1 ? "" : "s",
                 (double)r->at.step * r->at.h, r->at.step, r->at.h);
    if (!r->at.complete)
        buffer_print(to,
                     "Unfinished: %.1f%% of the way to t = %.8g; the last row is at t = %.8g.\n",
                     100 * (double)r->at.step / (double)r->at.last_step,
                     (double)r->at.last_step * r->at.h, r->times[r->at.rows - 1]);
    if (!r->at.has_energy)
        buffer_print(to, "No energy statistics: E has no known potential.\n");
    for (int b = 0; b < COUNT_OF(blocks); b++) {
        if (blocks[b].needs_energy && !r->at.has_energy)
            continue;
        buffer_print(to, "\n%-20s%s\n", blocks[b].title, blocks[b].columns);
        for (const method_record *m = r->methods; m < r->methods + r->method_count; m++) {
            findings f = findings_of(r, m);
            buffer_print(to, "%-20s", m->name);
            blocks[b].print(to, &f);
            buffer_print(to, "\n");
        }
    }
    buffer_print(to, "\nStatistics cover survivors only: the particles alive at each row.\n");
    print_all_doubts(to, r);
}

typedef struct {
    buffer *to;
    bool heading;
} csv_row;

static void put_count(csv_row row, const char *name, int64_t count)
{
    if (row.heading || count < 0)
        buffer_print(row.to, ",%s", row.heading ? name : "");
    else
        buffer_print(row.to, ",%" PRId64, count);
}

static void put_real(csv_row row, const char *name, double value)
{
    if (row.heading || isnan(value)) {
        put_count(row, name, -1);
        return;
    }
    char text[32];
    snprintf(text, sizeof text, "%.15g", value);
    char *comma = strchr(text, ','); /* the calling program may have set a locale */
    if (comma)
        *comma = '.';
    buffer_print(row.to, ",%s", text);
}

static void put_row(csv_row row, const record *r, const method_record *m)
{
    findings f = findings_of(r, m);
    buffer_print(row.to, "%s", row.heading ? "method" : m->name);
    put_count(row, "complete", r->at.complete);
    put_count(row, "step", r->at.step);
    put_real(row, "time", (double)r->at.step * r->at.h);
    put_count(row, "particles", r->particles.total);
    put_count(row, "alive", m->fates.count[LARMOR_ALIVE]);
    put_count(row, "lost", m->fates.count[LARMOR_LOST]);
    put_count(row, "blown_up", f.blown_up);
    put_count(row, "past_radius", m->fates.count[LARMOR_PAST_RADIUS]);
    put_count(row, "not_finite", m->fates.count[LARMOR_NOT_FINITE]);
    put_count(row, "unsolved", m->fates.count[LARMOR_UNSOLVED]);
    put_real(row, "blown_up_share", f.share);
    put_real(row, "blown_up_share_low", f.interval[0]);
    put_real(row, "blown_up_share_high", f.interval[1]);
    put_real(row, "first_blowup_time", f.first_time);
    put_count(row, "first_blowup_particle", f.first_particle);
    put_real(row, "energy_mean", f.mean);
    put_real(row, "energy_std", f.std);
    put_real(row, "energy_rms", f.rms);
    put_real(row, "energy_largest", f.largest);
    put_real(row, "spread_exponent", f.spread.exponent);
    put_real(row, "spread_fit_from", f.spread.from);
    put_real(row, "spread_fit_to", f.spread.to);
    put_count(row, "spread_is_power_law", isnan(f.spread.exponent) ? -1 : f.spread.straight);
    put_real(row, "drift", f.drift.slope);
    put_real(row, "drift_error", f.drift.error);
    put_real(row, "moment_min", f.moment[0]);
    put_real(row, "moment_max", f.moment[1]);
    buffer_print(row.to, row.heading ? ",doubts" : ",");
    if (!row.heading)
        doubt_words(row.to, &m->doubts);
    double lost[2];
    share_interval(m->fates.count[LARMOR_LOST], r->particles.total, lost);
    put_real(row, "lost_share", (double)m->fates.count[LARMOR_LOST] / (double)r->particles.total);
    put_real(row, "lost_share_low", lost[0]);
    put_real(row, "lost_share_high", lost[1]);
    put_real(row, "h", r->at.h);
    put_real(row, "epsilon", r->epsilon);
    buffer_print(row.to, "\n");
}

void summary_csv(buffer *to, const record *r)
{
    for (int i = 0; i < r->method_count; i++) {
        if (i == 0)
            put_row((csv_row){to, true}, r, r->methods);
        put_row((csv_row){to, false}, r, &r->methods[i]);
    }
}
