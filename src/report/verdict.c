/* A plain sentence on each method, from what the summary's table holds. */
#include "reduce/findings.h"
#include "report/summary.h"

#include <inttypes.h>
#include <math.h>

static void judge_energy(buffer *to, const findings *f, const char *unit)
{
    const double grows = 0.25, like_a_walk = 0.75, certain = 5; /* exponents, standard errors */
    if (f->spread.straight && f->spread.exponent > grows)
        buffer_print(to, f->spread.exponent < like_a_walk
                             ? " The energy error spreads like a random walk, and has reached"
                             : " The energy error spreads steadily, and has reached");
    else if (fabs(f->drift.slope) > certain * f->drift.error)
        buffer_print(to, " The energy drifts, and its error has reached");
    else
        buffer_print(to, " The largest energy error is");
    buffer_print(to, " %.3g%s", f->largest, unit);
    if (f->relative < 0.1) /* otherwise H may just be near its arbitrary zero */
        buffer_print(to, ", or %.2g%% of H", 100 * f->relative);
    buffer_print(to, ".");
}

static void judge(buffer *to, const record *r, const method_record *m)
{
    const findings f = findings_in_units(findings_of(r, m), r->units);
    buffer words = {0};
    doubt_words(&words, &m->doubts);
    if (words.length > 0)
        buffer_print(to, "Do not rely on it, for the doubts above.");
    else if (f.blown_up > 0)
        buffer_print(to, "Take care, since the statistics leave out particles that blew up.");
    else if (r->at.watched_from > 0)
        buffer_print(to, "It was not watched for doubts throughout.");
    else
        buffer_print(to, r->at.complete ? "Nothing speaks against it."
                                        : "Nothing speaks against it so far.");
    buffer_free(&words);
    if (r->at.has_energy && !r->unsteady && isfinite(f.largest))
        judge_energy(to, &f, r->units.energy > 0 ? " eV" : "");
    if (f.blown_up > 0)
        buffer_print(to, " %" PRId64 " of %" PRId64 " blew up.", f.blown_up, r->particles.total);
    if (f.count[LARMOR_LOST] > 0)
        buffer_print(to, " %.3g%% are lost.", 100 * f.lost_share[0]);
}

void summary_verdicts(buffer *to, const record *r)
{
    buffer_print(to, "\nVerdict\n");
    for (const method_record *m = r->methods; m < r->methods + r->method_count; m++) {
        buffer text = {0};
        buffer_print(&text, "%s: ", m->name);
        judge(&text, r, m);
        buffer_wrap(to, 2, buffer_text(&text));
        to->failed |= text.failed;
        buffer_free(&text);
    }
}
