/* Plain sentences on each method, from what the summary's tables hold. */
#include "input/scan.h"
#include "report/summary.h"

#include <inttypes.h>
#include <math.h>
#include <stdio.h>

percentage percent_of(double share)
{
    percentage p;
    const int digits = share > 0.999 && share < 1 - 1e-9 ? (int)ceil(-log10(1 - share)) + 1 : 3;
    snprintf(p.text, sizeof p.text, "%.*g", digits, 100 * share);
    return p;
}

static bool walks(const trends *t)
{
    return t->spread.straight && t->spread.exponent > 0.25 && t->spread.exponent < 0.75;
}

/* The verb for what a quantity does, or NULL. */
static const char *course_of(const trends *t)
{
    const double certain = 5; /* standard errors */
    if (walks(t) || (isnan(t->spread.exponent) && !isnan(t->walk.D)))
        return "spreads like a random walk";
    if (t->spread.straight && t->spread.exponent > 0.25)
        return "spreads steadily";
    return fabs(t->drift.slope) > certain * t->drift.error ? "drifts" : NULL;
}

static void print_course(buffer *to, const char *name, const trends *t, double factor)
{
    buffer_print(to, " %s %s", name, course_of(t));
    if (!isnan(t->walk.D))
        buffer_print(to, " with D = %.2g +- %.1g", t->walk.D * factor * factor,
                     t->walk.error * factor * factor);
}

/* The relative error is the figure of the doubt `energy`, here as everywhere. */
static void judge_energy(buffer *to, subject s, const method_record *m, int64_t point,
                         const findings *f)
{
    const record *r = s.record;
    const double relative = f->judged->doubts.figure[DOUBT_ENERGY];
    if (isnan(f->largest) || f->is_rounding) {
        buffer_print(to,
                     f->is_rounding
                         ? " The energy is kept to rounding."
                         : " The energy error is not known, since all ended before it was probed.");
        return;
    }
    const trends t = trends_of(r, m, point, ENERGY);
    if (course_of(&t)) {
        print_course(to, "The energy error", &t, energy_factor(r));
        buffer_print(to, ", and has reached");
    } else
        buffer_print(to, " The largest energy error is");
    buffer_print(to, " %.3g%s", f->largest * energy_factor(r), r->units.energy > 0 ? " eV" : "");
    if (relative > 0 && f->judged->doubts.count[DOUBT_ENERGY] == 0)
        buffer_print(to, ", or %.2g times the mean kinetic energy", relative);
    buffer_print(to, ".");
}

/* A result of an earlier release has no such figures. */
static void print_hits(buffer *to, const record *r, const budget *b, int fate)
{
    if (b->mean_time[fate] != 0)
        buffer_print(to, ", at a mean time of %.4g%s", b->mean_time[fate],
                     r->units.energy > 0 ? " s" : "");
    if (r->weights_differ)
        buffer_print(to, ", with %s%% of the weight", percent_of(b->weight[fate]).text);
    if (b->energy[fate] > 0)
        buffer_print(to, "%s %s%% of the energy at the start",
                     r->weights_differ ? " and" : ", with", percent_of(b->energy[fate]).text);
    buffer_print(to, ".");
}

static void judge_fates(buffer *to, const record *r, const method_record *m, const findings *f)
{
    const int64_t total = r->particles.total;
    if (f->blown_up > 0)
        buffer_print(
            to, " %" PRId64 " of %" PRId64 " blew up, the first at t = %.6g (particle %" PRId64 ")",
            f->blown_up, total, f->first_time, f->first_particle);
    if (!isnan(f->median_time) && total > 1)
        buffer_print(to, " and half by t = %.6g", f->median_time);
    buffer_print(to, "%s", f->blown_up > 0 ? "." : "");
    if (f->count[LARMOR_UNSOLVED] > 0)
        buffer_print(to, " Of these, %" PRId64 " are unsolved; a shorter step may mend that%s.",
                     f->count[LARMOR_UNSOLVED],
                     method_named(m->name) ? ""
                                           : ", or an equation whose right side changes less with "
                                             "its unknown, as turn() gives");
    if (*f->judged->why_not_finite)
        buffer_print(to, " For the first that is not finite, %.*s.", NOTE_SIZE,
                     f->judged->why_not_finite);
    for (int fate = LARMOR_LOST; fate < LARMOR_FIRST_END + r->end_count; fate++) {
        if (f->count[fate] == 0)
            continue;
        buffer_print(to, " %" PRId64 " of %" PRId64, f->count[fate], total);
        if (fate == LARMOR_LOST)
            buffer_print(to, " are lost, or %s%% (%s to %s)", percent_of(f->lost_share[0]).text,
                         percent_of(f->lost_share[1]).text, percent_of(f->lost_share[2]).text);
        else
            buffer_print(to, " ended as %s, or %s%%", r->ends[fate - LARMOR_FIRST_END],
                         percent_of((double)f->count[fate] / (double)total).text);
        print_hits(to, r, &f->judged->shares, fate);
    }
}

static const char *all_clear(const record *r, bool has_expected_doubts)
{
    return r->at.watched_from > 0 ? "It was not watched for doubts throughout."
           : has_expected_doubts  ? "Its doubts were expected."
           : r->at.complete       ? "Nothing speaks against it."
                                  : "Nothing speaks against it so far.";
}

void verdict_on_point(buffer *to, subject s, const method_record *m, int64_t point)
{
    const record *r = s.record;
    const findings f = findings_of(r, m, point);
    if (*f.refused) {
        buffer_print(to, "Refused: %.*s.", NOTE_SIZE, f.refused);
        return;
    }
    const doubt_report unexpected = doubts_among(&f.judged->doubts, ~r->at.expected);
    buffer_print(to, "%s",
                 has_doubts(&unexpected) ? "Do not rely on it, for the doubts below."
                 : f.blown_up > 0
                     ? "Take care, since the statistics leave out particles that blew up."
                     : all_clear(r, has_doubts(&f.judged->doubts)));
    if (r->at.has_energy && !r->unsteady)
        judge_energy(to, s, m, point, &f);
    if (!isnan(f.position_error))
        buffer_print(to, " It ends %.3g%s from %s, in the rms.", f.position_error,
                     r->units.energy > 0 ? " m" : "", r->compared);
    if (!isnan(f.lyapunov))
        buffer_print(to,
                     isnan(f.lyapunov_error) ? " The Lyapunov exponent is %.4g."
                                             : " The mean Lyapunov exponent is %.4g +- %.1g.",
                     f.lyapunov, f.lyapunov_error);
    judge_fates(to, r, m, &f);
    const trends t =
        s.quantity >= FIRST_OBSERVED ? trends_of(r, m, point, s.quantity) : (trends){0};
    if (s.quantity >= FIRST_OBSERVED && course_of(&t)) {
        print_course(to, r->observed[s.quantity - FIRST_OBSERVED], &t, 1);
        buffer_print(to, ".");
    }
}

/* The least and the greatest of a figure over the points, and where they are. */
typedef struct {
    double value[2];
    int64_t point[2];
} extremes_over_points;

static void note_figure(extremes_over_points *e, double value, int64_t point)
{
    for (int k = 0; k < 2 && !isnan(value); k++)
        if (!(k ? value <= e->value[k] : value >= e->value[k])) {
            e->value[k] = value;
            e->point[k] = point;
        }
}

static void print_extremes(buffer *to, const record *r, const char *what,
                           const extremes_over_points *e, const char *unit)
{
    if (!(e->value[1] > 0))
        return;
    buffer_print(to, " %s ranges from %.3g%s to %.3g%s, which is at ", what, e->value[0], unit,
                 e->value[1], unit);
    scan_describe(&r->scan, e->point[1], to);
    buffer_print(to, ".");
}

void verdict_on_scan(buffer *to, subject s, const method_record *m)
{
    const record *r = s.record;
    const int64_t points = r->points.count;
    int64_t doubted = 0, blew_up = 0, refused = 0, first_refused = 0, inexact = 0;
    int64_t ended[MAX_ENDS] = {0};
    doubt_report raised = {0};
    bool any_doubt = false;
    extremes_over_points energy = {.value = {NAN, NAN}}, lost = energy, distance = energy,
                         chaos = energy;
    for (int64_t point = points - 1; point >= 0; point--) {
        const findings f = findings_of(r, m, point);
        if (*f.refused) {
            refused++;
            first_refused = point;
            continue;
        }
        const doubt_report unexpected = doubts_among(&f.judged->doubts, ~r->at.expected);
        doubted += has_doubts(&unexpected);
        any_doubt |= has_doubts(&f.judged->doubts);
        blew_up += f.blown_up > 0;
        inexact += !f.is_rounding;
        for (int doubt = 0; doubt < DOUBT_COUNT; doubt++)
            raised.count[doubt] += unexpected.count[doubt];
        note_figure(&energy, r->unsteady ? NAN : f.largest * energy_factor(r), point);
        for (int k = 0; k < r->end_count; k++)
            ended[k] += f.count[LARMOR_FIRST_END + k];
        note_figure(&distance, f.position_error, point);
        note_figure(&chaos, f.lyapunov, point);
        note_figure(&lost, 100 * f.lost_share[0], point);
    }
    if (doubted > 0) {
        buffer_print(to, "Do not rely on %" PRId64 " of %" PRId64 " points, for their doubts (",
                     doubted, points);
        doubt_words(to, &raised);
        buffer_print(to, ").");
    } else
        buffer_print(to, "%s",
                     refused == points ? "It did not run."
                     : blew_up > 0     ? "Take care."
                                       : all_clear(r, any_doubt));
    if (blew_up > 0)
        buffer_print(to, " Particles blew up at %" PRId64 " of %" PRId64 " points.", blew_up,
                     points);
    if (inexact == 0 && refused < points)
        buffer_print(to, " The energy is kept to rounding.");
    else
        print_extremes(to, r, "The largest energy error", &energy,
                       r->units.energy > 0 ? " eV" : "");
    print_extremes(to, r, "The position error", &distance, r->units.energy > 0 ? " m" : "");
    print_extremes(to, r, "The Lyapunov exponent", &chaos, "");
    print_extremes(to, r, "The lost share", &lost, "%");
    for (int k = 0; k < r->end_count; k++)
        if (ended[k] > 0)
            buffer_print(to, " Over all points, %" PRId64 " of %" PRId64 " ended as %s.", ended[k],
                         (points - refused) * r->particles.total, r->ends[k]);
    if (refused == 0)
        return;
    buffer_print(to, " %" PRId64 " of %" PRId64 " points are refused, the first at ", refused,
                 points);
    scan_describe(&r->scan, first_refused, to);
    buffer_print(to, ": %.*s.", NOTE_SIZE, findings_of(r, m, first_refused).refused);
}
