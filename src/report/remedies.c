#include "report/remedies.h"

#include <math.h>

doubt_report doubt_report_of(const evidence *seen)
{
    doubt_report report;
    for (int kind = 0; kind < FIGURE_COUNT; kind++) {
        report.figure[kind] = seen->largest[kind];
        for (int power = figure_table[kind].power; power > 1; power /= 2)
            report.figure[kind] = sqrt(report.figure[kind]);
        if (kind < DOUBT_COUNT)
            report.count[kind] = seen->count[kind];
    }
    return report;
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

void doubt_describe(buffer *to, const doubt_report *report, figure_kind doubt)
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
        [DOUBT_STEP] = {"the step is ", " times too long for the changes of the field"}};
    buffer_print(to, "%s%.3g%s", around[doubt][0], report->figure[doubt], around[doubt][1]);
}

bool doubt_is_of_gyration(figure_kind doubt) { return doubt <= DOUBT_GRAD_B_DRIFT; }

void doubt_advise(buffer *to, const doubt_report *report, figure_kind doubt, double h,
                  const char *other_methods)
{
    /* At h|B| = 0.2, Boris's gyroradius and drifts are right to 1%. */
    const double resolving = h * fmin(1, 0.2 / report->figure[GAUGE_TURN]);
    bool wrong_method = false;
    for (figure_kind other = 0; doubt_is_of_gyration(other); other++)
        wrong_method |= report->count[other] > 0;
    if (wrong_method && (doubt == DOUBT_ENERGY || doubt == DOUBT_STEP)) {
        buffer_print(to, "mend the first doubt, which may be the cause");
        return;
    }
    if (other_methods && doubt_is_of_gyration(doubt))
        buffer_print(to, "use %s, or else ", other_methods);
    else if (doubt_is_of_gyration(doubt) || doubt == DOUBT_ADIABATIC)
        buffer_print(to, "use ");
    switch (doubt) {
    case DOUBT_GYRATION: buffer_print(to, "a step below %.2g", resolving); break;
    case DOUBT_ENERGY:
        buffer_print(to, "shorten the step, or for the reference method the tolerance");
        break;
    case DOUBT_ROUNDING: buffer_print(to, "move the origin close to the particles"); break;
    case DOUBT_LIGHT:
        buffer_print(to, "set speed_of_light = c_light, with boris-synchronous, guiding-centre or "
                         "reference, since this run is not relativistic");
        break;
    case DOUBT_STEP:
        buffer_print(to, "use a step below %.2g", h / 2 / report->figure[doubt]);
        break;
    default: buffer_print(to, "boris-synchronous with a step below %.2g", resolving);
    }
}
