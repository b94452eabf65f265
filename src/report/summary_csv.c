#include "input/scan.h"
#include "report/summary.h"

#include <ctype.h>
#include <inttypes.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

typedef struct {
    buffer *to;
    bool is_header;
    bool is_blank; /* as the figures of a refused point are */
} csv_row;

static void put_count(csv_row row, const char *name, int64_t count)
{
    if (row.is_header || row.is_blank || count < 0)
        buffer_print(row.to, ",%s", row.is_header ? name : "");
    else
        buffer_print(row.to, ",%" PRId64, count);
}

/* An `exact` value reads back as the same double. */
static void put_digits(csv_row row, const char *name, double value, bool exact)
{
    if (row.is_header || row.is_blank || isnan(value)) {
        put_count(row, name, -1);
        return;
    }
    char text[32];
    snprintf(text, sizeof text, "%.15g", value);
    if (exact && strtod(text, NULL) != value)
        snprintf(text, sizeof text, "%.17g", value);
    char *comma = strchr(text, ','); /* the calling program may have set a locale */
    if (comma)
        *comma = '.';
    buffer_print(row.to, ",%s", text);
}

static void put_real(csv_row row, const char *name, double value)
{
    put_digits(row, name, value, false);
}

/* Cells hold no commas or quotes, and this one begins with a letter, so no spreadsheet takes it for
 * a formula. */
static void put_reason(csv_row row, const char *name, const char *text)
{
    buffer_print(row.to, ",%s",
                 row.is_header                             ? name
                 : !*text || isalpha((unsigned char)*text) ? ""
                                                           : "since ");
    for (int i = 0; !row.is_header && i < NOTE_SIZE && text[i]; i++)
        buffer_print(row.to, "%c",
                     text[i] == ','                      ? ';'
                     : text[i] == '"' || text[i] == '\n' ? ' '
                                                         : text[i]);
}

static void put_hits(csv_row row, const char *name, const budget *b, int fate)
{
    const char *const kinds[] = {"mean_time", "weight_share", "energy_share"};
    const double values[] = {b->mean_time[fate], b->weight[fate], b->energy[fate]};
    const bool is_known = b->energy[LARMOR_ALIVE] != 0; /* it is NaN then */
    for (int k = 0; k < COUNT_OF(kinds); k++) {
        char whole[USER_NAME_SIZE + 16];
        snprintf(whole, sizeof whole, "%s%s%s", name ? kinds[k] : "lost_", name ? "." : "",
                 name ? name : kinds[k]);
        put_real(row, whole, is_known ? values[k] : NAN);
    }
}

static void put_named(csv_row row, const record *r, const findings *f, int64_t point)
{
    char name[USER_NAME_SIZE + 8];
    double values[MAX_SCANNED];
    for (int k = 0; k < r->end_count; k++) {
        snprintf(name, sizeof name, "ended.%s", r->ends[k]);
        put_count(row, name, f->count[LARMOR_FIRST_END + k]);
        put_hits(row, r->ends[k], &f->judged->shares, LARMOR_FIRST_END + k);
    }
    row.is_blank = false;
    scan_values(&r->scan, point, values);
    for (int k = 0; k < r->scan.rank; k++) {
        snprintf(name, sizeof name, "scan.%s", r->scan.axes[k].name);
        put_digits(row, name, values[k], true);
    }
    if (r->scan.rank > 0)
        put_reason(row, "refused", f->refused);
}

static void put_row(csv_row row, subject s, const method_record *m, int64_t point)
{
    const record *r = s.record;
    const findings f = findings_of(r, m, point);
    const trends t = trends_of(r, m, point, s.quantity);
    const csv_row always = row;
    row.is_blank = *f.refused;
    buffer_print(row.to, "%s", row.is_header ? "method" : m->name);
    put_count(always, "complete", r->at.complete);
    put_count(row, "step", f.at->step);
    put_real(row, "time", (double)f.at->step * f.at->h);
    put_count(always, "particles", r->particles.total);
    put_count(row, "alive", f.count[LARMOR_ALIVE]);
    put_count(row, "lost", f.count[LARMOR_LOST]);
    put_count(row, "blown_up", f.blown_up);
    put_count(row, "past_radius", f.count[LARMOR_PAST_RADIUS]);
    put_count(row, "not_finite", f.count[LARMOR_NOT_FINITE]);
    put_count(row, "unsolved", f.count[LARMOR_UNSOLVED]);
    put_real(row, "blown_up_share", f.share[0]);
    put_real(row, "blown_up_share_low", f.share[1]);
    put_real(row, "blown_up_share_high", f.share[2]);
    put_real(row, "first_blowup_time", f.first_time);
    put_count(row, "first_blowup_particle", f.first_particle);
    put_real(row, "energy_mean", f.mean);
    put_real(row, "energy_std", f.std);
    put_real(row, "energy_rms", f.rms);
    put_real(row, "energy_largest", f.largest);
    put_real(row, "spread_exponent", t.spread.exponent);
    put_real(row, "spread_fit_from", t.spread.from);
    put_real(row, "spread_fit_to", t.spread.to);
    put_count(row, "spread_is_power_law", isnan(t.spread.exponent) ? -1 : t.spread.straight);
    put_real(row, "drift", t.drift.slope);
    put_real(row, "drift_error", t.drift.error);
    put_real(row, "moment_min", f.moment[0]);
    put_real(row, "moment_max", f.moment[1]);
    buffer_print(row.to, row.is_header ? ",doubts" : ",");
    if (!row.is_header)
        doubt_words(row.to, &f.judged->doubts);
    put_real(row, "lost_share", f.lost_share[0]);
    put_real(row, "lost_share_low", f.lost_share[1]);
    put_real(row, "lost_share_high", f.lost_share[2]);
    put_real(always, "h", fabs(f.at->h));
    put_real(always, "epsilon", f.at->epsilon);
    put_real(row, "energy_scale", f.scale);
    put_real(row, "energy_relative", f.relative);
    put_real(row, "diffusion", t.walk.D);
    put_real(row, "diffusion_error", t.walk.error);
    put_real(row, "diffusion_fit_from", t.walk.from);
    put_real(row, "spread_exponent_error", t.exponent_error);
    put_real(row, "blowup_time_median", f.median_time);
    put_real(row, "energy_over_kinetic",
             r->at.has_energy && !r->unsteady && r->at.watched_from == 0
                 ? f.judged->doubts.figure[DOUBT_ENERGY]
                 : NAN);
    put_real(row, "position_error", f.position_error);
    put_real(row, "lyapunov", f.lyapunov);
    put_real(row, "lyapunov_error", f.lyapunov_error);
    put_real(row, "kick_interval",
             f.judged->doubts.figure[GAUGE_KICK_INTERVAL] > 0
                 ? f.judged->doubts.figure[GAUGE_KICK_INTERVAL]
                 : NAN);
    put_hits(row, NULL, &f.judged->shares, LARMOR_LOST);
    put_named(row, r, &f, point);
    buffer_print(row.to, "\n");
}

void summary_csv(buffer *to, subject s)
{
    const record *r = s.record;
    if (r->method_count > 0)
        put_row((csv_row){to, .is_header = true}, s, r->methods, 0);
    for (int64_t point = 0; point < r->points.count; point++)
        for (int i = 0; i < r->method_count; i++)
            put_row((csv_row){.to = to}, s, &r->methods[i], point);
}
