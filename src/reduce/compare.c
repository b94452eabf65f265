/* The distances of each method's particles from those of compare_with. */
#include "reduce/record.h"

#include <math.h>

/* Two that have both met a wall or an end are compared there. NaN if they have no time in common.
 */
static double distance_of(const particle_set *a, const particle_set *b, int64_t i, bool of_velocity)
{
    const bool hit = fate_is_hit(a->fate[i]) && fate_is_hit(b->fate[i]);
    if (!hit && (a->fate[i] != LARMOR_ALIVE || b->fate[i] != LARMOR_ALIVE ||
                 a->end_step[i] != b->end_step[i]))
        return NAN;
    const double *ends[2];
    for (int k = 0; k < 2; k++) {
        const particle_set *s = k ? b : a;
        const layout *l = s->layout;
        const column *c = of_velocity ? (hit ? l->hit_velocity : l->velocity)
                                      : (hit ? l->hit_position : l->position);
        ends[k] = particles_column(s, c) + 3 * i;
    }
    const double distance = distance_between(ends[0], ends[1]);
    return isnan(distance) ? NAN : distance;
}

void record_compare(record *r)
{
    const method_record *truth = r->methods;
    while (record_compares(r, truth))
        truth++;
    for (method_record *m = r->methods; m < r->methods + r->method_count; m++) {
        const particle_set *s = &m->particles;
        for (int64_t i = 0; record_compares(r, m) && i < s->count; i++) {
            m->both_fates[i] = s->fate[i] != LARMOR_ALIVE ? s->fate[i] : truth->particles.fate[i];
            for (int k = 0; k < 2; k++)
                m->distances[k * s->count + i] = distance_of(s, &truth->particles, i, k);
        }
    }
}
