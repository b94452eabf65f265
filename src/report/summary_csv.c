#include "reduce/findings.h"
#include "report/summary.h"

#include <inttypes.h>
#include <math.h>
#include <stdio.h>
#include <string.h>

typedef struct {
    buffer *to;
    bool is_header;
} csv_row;

static void put_count(csv_row row, const char *name, int64_t count)
{
    if (row.is_header || count < 0)
        buffer_print(row.to, ",%s", row.is_header ? name : "");
    else
        buffer_print(row.to, ",%" PRId64, count);
}

static void put_real(csv_row row, const char *name, double value)
{
    if (row.is_header || isnan(value)) {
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
    buffer_print(row.to, "%s", row.is_header ? "method" : m->name);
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
    put_real(row, "blown_up_share", f.share[0]);
    put_real(row, "blown_up_share_low", f.share[1]);
    put_real(row, "blown_up_share_high", f.share[2]);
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
    buffer_print(row.to, row.is_header ? ",doubts" : ",");
    if (!row.is_header)
        doubt_words(row.to, &m->doubts);
    put_real(row, "lost_share", f.lost_share[0]);
    put_real(row, "lost_share_low", f.lost_share[1]);
    put_real(row, "lost_share_high", f.lost_share[2]);
    put_real(row, "h", fabs(r->at.h));
    put_real(row, "epsilon", r->epsilon);
    put_real(row, "energy_scale", f.scale);
    put_real(row, "energy_relative", f.relative);
    for (int k = 0; k < r->end_count; k++) {
        char name[USER_NAME_SIZE + 8];
        snprintf(name, sizeof name, "ended.%s", r->ends[k]);
        put_count(row, name, m->fates.count[LARMOR_FIRST_END + k]);
    }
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
