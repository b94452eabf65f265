#include "report/remedies.h"

#include <math.h>

static bool adapts(const method *m) { return m && method_is_adaptive(m); }

/* A guiding centre's, from the figure of `step`. */
static double energy_error_of(const doubt_report *report)
{
    return CENTRE_ENERGY_ERROR * pow(report->figure[DOUBT_STEP], 8);
}

void doubt_words(buffer *to, const doubt_report *report)
{
    const char *gap = "";
    for (int doubt = 0; doubt < DOUBT_COUNT; doubt++)
        if (report->count[doubt] > 0) {
            buffer_print(to, "%s%s", gap, figure_table[doubt].word);
            gap = " ";
        }
}

doubt_report doubts_among(const doubt_report *report, int64_t bits)
{
    doubt_report chosen = *report;
    for (int doubt = 0; doubt < DOUBT_COUNT; doubt++)
        chosen.count[doubt] *= bits >> doubt & 1;
    return chosen;
}

bool has_doubts(const doubt_report *report)
{
    bool any = false;
    for (int doubt = 0; doubt < DOUBT_COUNT; doubt++)
        any |= report->count[doubt] > 0;
    return any;
}

void doubt_describe(buffer *to, const doubt_report *report, figure_kind doubt, const method *m)
{
    static const char *const around[DOUBT_COUNT][2] = {
        [DOUBT_GYRATION] = {"h|B| reached ", " where the gyration must be resolved"},
        [DOUBT_MIRROR_FORCE] = {"the mirror force is left out, and its work would have been ",
                                " times the parallel kinetic energy"},
        [DOUBT_GRAD_B_DRIFT] = {"the grad-B drift is left out, and would have added up to ",
                                " times the orbit's extent across B"},
        [DOUBT_ENERGY] = {"the energy error reached ", " times the mean kinetic energy"},
        [DOUBT_ADIABATIC] = {"the field changes by ",
                             " of itself over a gyroradius, too much for a guiding centre"},
        [DOUBT_ROUNDING] = {"rounding takes up to ", " of a step when it is added to the position"},
        [DOUBT_LIGHT] = {"the speed reached ", " times that of light"},
        [DOUBT_STEP] = {"the step is ", " times too long for the changes of the field"},
        [DOUBT_SEARCH] = {"the search for a wall, an end or a crossing gave up on ",
                          " of a step, and may have missed one"}};
    if (doubt == DOUBT_STEP && adapts(m))
        buffer_print(to, "%s%.3g%s", around[DOUBT_ENERGY][0], energy_error_of(report),
                     around[DOUBT_ENERGY][1]);
    else
        buffer_print(to, "%s%.3g%s", around[doubt][0], report->figure[doubt], around[doubt][1]);
}

bool doubt_is_of_gyration(figure_kind doubt) { return doubt <= DOUBT_GRAD_B_DRIFT; }

bool doubts_need_other_method(const doubt_report *report)
{
    bool any = false;
    for (figure_kind doubt = 0; doubt_is_of_gyration(doubt); doubt++)
        any |= report->count[doubt] > 0;
    return any;
}

bool doubt_follows_from_first(const doubt_report *report, figure_kind doubt)
{
    return doubts_need_other_method(report) && (doubt == DOUBT_ENERGY || doubt == DOUBT_STEP);
}

/* The cheapest method that resolves the gyration, or the same one with a step that does. */
static void advise_resolving(buffer *to, const doubt_report *report, const method *m, double h)
{
    const bool resolves = m && m->best_turn > 0;
    const method *chosen = resolves ? m : method_named("boris-synchronous");
    if (!resolves)
        buffer_print(to, "%s with ", chosen->name);
    buffer_print(to, "a step below %.2g",
                 h * fmin(1, chosen->best_turn / report->figure[GAUGE_TURN]));
}

void doubt_advise(buffer *to, const doubt_report *report, figure_kind doubt, const method *m,
                  double h, const char *other_methods)
{
    if (doubt_follows_from_first(report, doubt)) {
        buffer_print(to, "mend the first doubt, which may be the cause");
        return;
    }
    if (other_methods && doubt_is_of_gyration(doubt))
        buffer_print(to, "use %s, or else ", other_methods);
    else if (doubt_is_of_gyration(doubt) || doubt == DOUBT_ADIABATIC)
        buffer_print(to, "use ");
    switch (doubt) {
    case DOUBT_GYRATION: advise_resolving(to, report, m, h); break;
    case DOUBT_ENERGY:
        buffer_print(to, adapts(m) ? "lower the tolerance" : "shorten the step");
        break;
    case DOUBT_ROUNDING: buffer_print(to, "move the origin close to the particles"); break;
    case DOUBT_LIGHT:
        buffer_print(
            to, "set speed_of_light = c_light, with boris-synchronous, a guiding-centre method or "
                "reference, since this run is not relativistic");
        break;
    case DOUBT_STEP:
        if (adapts(m))
            buffer_print(to, "divide the tolerance by %.2g",
                         10 * energy_error_of(report) / CENTRE_ENERGY_ERROR);
        else
            buffer_print(to, "use a step below %.2g, or %s", h / 2 / report->figure[doubt],
                         m == method_named("guiding-centre") ? "guiding-centre-adaptive"
                                                             : "an adaptive method");
        break;
    case DOUBT_SEARCH:
        buffer_print(to, "use a shorter step, or write the condition with fewer terms that cancel");
        break;
    default: advise_resolving(to, report, NULL, h);
    }
}
