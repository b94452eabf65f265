#include "report/remedies.h"

#include "scheme/resonance.h"

#include <math.h>
#include <string.h>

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

static void describe_table_end(buffer *to, const char *ends, double number)
{
    const char *line = ends ? ends : "";
    for (int passed = 1; passed < number && *line; passed++)
        line += strcspn(line, "\n") + (strchr(line, '\n') != NULL);
    buffer_print(to, "they count as lost because they left a table%s%.*s",
                 *line ? ": some or all left " : "", (int)strcspn(line, "\n"), line);
}

/* Its figure is delta, unless that is of fine structure. */
static const char *words_for_adiabatic(const doubt_report *report)
{
    const double figure = report->figure[DOUBT_ADIABATIC], delta = report->figure[GAUGE_DELTA],
                 no_figure = 10;
    if (figure > delta && delta <= figure_table[DOUBT_ADIABATIC].limit)
        return "the field has structure that is finer than a gyroradius, or that is met at about "
               "the gyrofrequency, which a guiding centre does not feel rightly";
    return figure < no_figure ? NULL
                              : "the field changes by many times itself over a gyroradius, too "
                                "much for a guiding centre";
}

void doubt_describe(buffer *to, const doubt_report *report, figure_kind doubt, circumstances run)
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
                          " of a step, and may have missed one"},
        [DOUBT_RESONANCE] = {"the step is near a resonance of the filters, ",
                             " times closer than is safe"},
        [DOUBT_KICKS] =
            {"the kicks are too long for the collisions, which they get wrong by about ",
             " of their effect"},
        [DOUBT_THIN_TARGET] = {"they passed a layer of plasma in too few kicks or none, so the "
                               "amount that they met has a relative error of up to ",
                               ""},
        [DOUBT_NEAR_WALL] = {"their centres passed within a gyroradius of the wall, which the "
                             "particles may have hit, and they are ",
                             " times as many as are lost"}};
    if (doubt == DOUBT_TABLE_RANGE)
        describe_table_end(to, run.table_ends, report->figure[doubt]);
    else if (doubt == DOUBT_ADIABATIC && words_for_adiabatic(report))
        buffer_print(to, "%s", words_for_adiabatic(report));
    else if (doubt == DOUBT_STEP && adapts(run.method))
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
    return (doubts_need_other_method(report) || report->count[DOUBT_RESONANCE] > 0) &&
           (doubt == DOUBT_ENERGY || doubt == DOUBT_STEP);
}

/* The cheapest method that resolves the gyration, or the same one with a step that does. */
static void advise_resolving(buffer *to, const doubt_report *report, const method *m, double h)
{
    const bool resolves = m && m->best_turn > 0;
    const method *chosen = resolves ? m : method_named("boris-synchronous");
    if (!(report->figure[GAUGE_TURN] > 0)) {
        buffer_print(to, "reference");
        return;
    }
    if (!resolves)
        buffer_print(to, "%s with ", chosen->name);
    buffer_print(to, "a step below %.2g",
                 h * fmin(1, chosen->best_turn / report->figure[GAUGE_TURN]));
}

/* For a filtered method, not every shorter step will do. */
static void advise_step(buffer *to, const doubt_report *report, double h, double wanted)
{
    const double eps = h / report->figure[GAUGE_ANGLE];
    if (wanted > 2 * eps)
        buffer_print(to, "use step = %.12g", nonresonant_step_near(eps, wanted));
    else
        buffer_print(to, "use a step below %.2g", wanted);
}

static void advise_relativity(buffer *to, const doubt_report *report, circumstances run)
{
    const bool is_able = run.method && run.method->abilities & RELATIVISTIC &&
                         (run.is_magnetic || run.method->abilities & IN_TIME);
    buffer_print(to, "set speed_of_light = c_light");
    if (!is_able) {
        buffer_print(to, ", and use %s", report->figure[GAUGE_TURN] > 0 ? "reference, or " : "");
        advise_resolving(to, report, NULL, run.h);
    }
    if (report->figure[DOUBT_LIGHT] >= 1)
        buffer_print(to, "; a start that is so fast must be given by its energy");
}

static void advise_kicks(buffer *to, const doubt_report *report, figure_kind doubt,
                         circumstances run)
{
    const double interval = report->figure[GAUGE_KICK_INTERVAL],
                 step = adapts(run.method) ? 0 : run.h,
                 wanted =
                     fmax(interval, step) * figure_table[doubt].limit / (5 * report->figure[doubt]);
    if (interval > wanted)
        buffer_print(to, "set collisions.every = %.1g%s", wanted, step > wanted ? ", and " : "");
    if (step > wanted)
        buffer_print(to, "use a step below %.1g", wanted);
}

/* An error of the second order falls with the square of the step. */
static double shortening_for_energy(const doubt_report *report)
{
    const double most = 16;
    return 2 * sqrt(fmin(report->figure[DOUBT_ENERGY] / figure_table[DOUBT_ENERGY].limit, most));
}

void doubt_advise(buffer *to, const doubt_report *report, figure_kind doubt, circumstances run)
{
    const method *m = run.method;
    if (doubt_follows_from_first(report, doubt)) {
        buffer_print(to, "mend the %s, which may be the cause",
                     doubts_need_other_method(report) ? "first doubt" : "resonance");
        return;
    }
    if (run.other_methods && doubt_is_of_gyration(doubt))
        buffer_print(to, "use %s, or else ", run.other_methods);
    else if (doubt_is_of_gyration(doubt) || doubt == DOUBT_ADIABATIC || doubt == DOUBT_NEAR_WALL)
        buffer_print(to, "use ");
    switch (doubt) {
    case DOUBT_GYRATION: advise_resolving(to, report, m, run.h); break;
    case DOUBT_ENERGY:
        if (adapts(m))
            buffer_print(to, "divide the tolerance by 1e+04");
        else if (report->figure[doubt] > 1 && report->figure[GAUGE_TURN] <= 1)
            buffer_print(to, "use an adaptive method; so large an error does not tell which "
                             "fixed step would do");
        else
            advise_step(to, report, run.h, run.h / shortening_for_energy(report));
        break;
    case DOUBT_ROUNDING:
        buffer_print(to, "move the origin close to the particles, or take longer steps");
        break;
    case DOUBT_LIGHT: advise_relativity(to, report, run); break;
    case DOUBT_STEP:
        if (adapts(m)) { /* a large error falls more slowly than the tolerance */
            buffer_print(to, "divide the tolerance by %.2g",
                         fmin(1e5, 10 * pow(energy_error_of(report) / CENTRE_ENERGY_ERROR, 2)));
            break;
        }
        advise_step(to, report, run.h, run.h / 2 / report->figure[doubt]);
        buffer_print(to, ", or %s",
                     m == method_named("guiding-centre") ? "guiding-centre-adaptive"
                                                         : "an adaptive method");
        break;
    case DOUBT_SEARCH:
        buffer_print(to, "use a shorter step, or write the condition with fewer terms that cancel");
        break;
    case DOUBT_RESONANCE: advise_step(to, report, run.h, run.h); break;
    case DOUBT_KICKS:
    case DOUBT_THIN_TARGET: advise_kicks(to, report, doubt, run); break;
    case DOUBT_TABLE_RANGE:
        buffer_print(
            to, "if that axis wraps round, add periodic(AXIS, PERIOD) to the table; else widen "
                "the table, guard it with if(), or put a wall or an end in front of that edge");
        break;
    default: advise_resolving(to, report, NULL, run.h);
    }
}
