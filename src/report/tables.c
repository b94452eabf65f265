/* The summary's tables. One that has nothing to show is left out, unless all are asked for. */
#include "report/summary.h"

#include <inttypes.h>
#include <math.h>
#include <stdio.h>
#include <string.h>

/* What a line of a table is made from. Its figures are in the units for people. */
typedef struct {
    findings f;
    trends t;
    double energy, moment, quantity; /* the factors */
} figures;

static void print_number(buffer *to, double value)
{
    if (isnan(value))
        buffer_print(to, " %10s", "-");
    else
        buffer_print(to, " %10.3g", value);
}

static void print_energy(buffer *to, const figures *of)
{
    const double values[] = {of->f.rms, of->f.std, of->f.largest, of->f.scale};
    for (int i = 0; i < COUNT_OF(values); i++)
        print_number(to, values[i] * of->energy);
    print_number(to, of->f.judged->doubts.figure[DOUBT_ENERGY] > 0
                         ? of->f.judged->doubts.figure[DOUBT_ENERGY]
                         : NAN);
}

static void print_drift(buffer *to, const figures *of)
{
    const trend *drift = &of->t.drift;
    if (isnan(drift->slope))
        buffer_print(to, "  too little data");
    else if (isnan(drift->error))
        buffer_print(to, "  %9.2e, from too few late rows to give an error",
                     drift->slope * of->quantity);
    else
        buffer_print(to, "  %9.2e +- %.1e", drift->slope * of->quantity,
                     drift->error * of->quantity);
}

static void print_spread(buffer *to, const figures *of)
{
    const growth *g = &of->t.spread;
    if (isnan(g->exponent)) {
        buffer_print(to, " too little data (it needs 8 rows, 8 particles, a spread)");
        return;
    }
    buffer_print(to, " %5.2f", g->exponent);
    buffer_print(to, isnan(of->t.exponent_error) ? "        " : " +- %.2f", of->t.exponent_error);
    buffer_print(to, " %.3g to %.3g%s", g->from, g->to,
                 g->straight     ? ""
                 : g->levels_off ? ", but it levels off"
                                 : ", but no power law fits");
}

static void print_walk(buffer *to, const figures *of)
{
    const diffusion *walk = &of->t.walk;
    if (isnan(walk->D))
        buffer_print(to, "  no figure (it needs 32 particles, and a steady rise)");
    else
        buffer_print(to, "  %9.2e +- %.1e  from t = %.3g", walk->D * pow(of->quantity, 2),
                     walk->error * pow(of->quantity, 2), walk->from);
}

static void print_moment(buffer *to, const figures *of)
{
    print_number(to, of->f.moment[0] * of->moment);
    print_number(to, of->f.moment[1] * of->moment);
    print_number(to, of->f.moment_rms * of->moment);
}

static void print_fates(buffer *to, const figures *of)
{
    const int64_t *count = of->f.count;
    buffer_print(to, " %10" PRId64 " %10" PRId64 " %10" PRId64, count[LARMOR_ALIVE],
                 count[LARMOR_LOST], of->f.blown_up);
    if (of->f.blown_up > 0)
        buffer_print(to,
                     "\n    %" PRId64 " past blowup_radius, %" PRId64 " not finite, %" PRId64
                     " unsolved",
                     count[LARMOR_PAST_RADIUS], count[LARMOR_NOT_FINITE], count[LARMOR_UNSOLVED]);
}

static void print_shares(buffer *to, const figures *of)
{
    const double *shares[] = {of->f.lost_share, of->f.share};
    for (int k = 0; k < 2; k++) {
        char interval[80];
        snprintf(interval, sizeof interval, "(%s to %s)", percent_of(shares[k][1]).text,
                 percent_of(shares[k][2]).text);
        buffer_print(to, " %8s %-*s", percent_of(shares[k][0]).text, k ? 0 : 18, interval);
    }
}

/* A long title takes room from the spaces before the first column's. */
static void print_head(buffer *to, const record *r, const char *title, const char *columns)
{
    const int width = summary_name_width(r), spaces = (int)strspn(columns, " ") - 1,
              over = (int)strlen(title) - width;
    buffer_print(to, "\n%-*s%s\n", width, title,
                 columns + (over < 0        ? 0
                            : over < spaces ? over
                                            : spaces));
}

/* A few survivors say little of an ensemble, so only the full summary shows them. */
void summary_observed(buffer *to, subject s, int64_t point)
{
    static const statistic shown[] = {STAT_MEAN, STAT_STD, STAT_MIN, STAT_Q50, STAT_MAX};
    const record *r = s.record;
    bool most_live = s.full;
    for (const method_record *m = r->methods; m < r->methods + r->method_count; m++)
        most_live |= 2 * m->judged[point].fates.count[LARMOR_ALIVE] > r->particles.total;
    for (int i = 0; most_live && i < r->observed_count; i++) {
        char title[USER_NAME_SIZE + 24];
        snprintf(title, sizeof title, "%s of the living", r->observed[i]);
        print_head(to, r, title, "       mean        std      least     median   greatest");
        for (const method_record *m = r->methods; m < r->methods + r->method_count; m++) {
            const reduction *of = reduction_find(m, REDUCE_STATISTICS, FIRST_OBSERVED + i);
            buffer_print(to, "%-*s", summary_name_width(r), m->name);
            for (int k = 0; k < COUNT_OF(shown); k++)
                print_number(to, *record_series(r, of, (int)shown[k], point, r->at.rows - 1));
            buffer_print(to, "\n");
        }
    }
}

void summary_tables(buffer *to, subject s, int64_t point)
{
    static const struct {
        const char *title, *unit, *columns;
        void (*print)(buffer *to, const figures *of);
        enum { OF_ENERGY, OF_QUANTITY, OF_RUN } about;
    } tables[] = {
        {NULL, " in eV", " rms at end std at end    largest   |H| at 0 of kinetic", print_energy,
         OF_ENERGY},
        {"Drift", " in eV/s", "  per unit time, with its standard error", print_drift, OF_QUANTITY},
        {"Spread ~ t^p", "", "     p         fitted over t (1/2 is a random walk)", print_spread,
         OF_QUANTITY},
        {"Diffusion", " in eV^2/s", "  D in variance = 2 D t + c, with its standard error",
         print_walk, OF_QUANTITY},
        {"Magnetic moment", ", eV/T", "      least   greatest  rms error", print_moment, OF_RUN},
        {"Fates", "", "      alive       lost   blown up", print_fates, OF_RUN},
        {"Shares in %", "", "     lost (95% interval)     blown up (95% interval)", print_shares,
         OF_RUN}};
    const record *r = s.record;
    const bool has_units = r->units.energy > 0, is_energy = s.quantity == ENERGY;
    for (int k = 0; k < COUNT_OF(tables); k++) {
        const bool of_quantity = tables[k].about == OF_QUANTITY;
        if ((!s.full && !of_quantity) ||
            (!r->at.has_energy && (tables[k].about == OF_ENERGY || (of_quantity && is_energy))))
            continue;
        char title[USER_NAME_SIZE + 32];
        snprintf(title, sizeof title, "%s%s%s",
                 tables[k].title ? tables[k].title
                 : r->unsteady   ? "Energy change"
                                 : "Energy error",
                 of_quantity && !is_energy ? " of "
                 : has_units               ? tables[k].unit
                                           : "",
                 !of_quantity || is_energy ? "" : quantity_name(r, s.quantity));
        print_head(to, r, title, tables[k].columns);
        for (const method_record *m = r->methods; m < r->methods + r->method_count; m++) {
            const figures of = {
                findings_of(r, m, point), trends_of(r, m, point, of_quantity ? s.quantity : -1),
                energy_factor(r), has_units ? r->states[point].moment_unit : 1, quantity_factor(s)};
            buffer_print(to, "%-*s", summary_name_width(r), m->name);
            if (*of.f.refused)
                buffer_print(to, " refused");
            else
                tables[k].print(to, &of);
            buffer_print(to, "\n");
        }
    }
    summary_observed(to, s, point);
    if (s.full)
        buffer_print(to, "\nStatistics cover survivors only: the particles alive at each row.\n");
}
