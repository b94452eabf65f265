#include "reduce/budget.h"

#include "field/field.h"
#include "reduce/packet.h"

#include <math.h>

enum { COUNT, TIME, WEIGHT, AT_HIT, AT_START, SUMS };

static void add_particle(bin_sum sums[SUMS], const ledger *l, int64_t i)
{
    const double weight = l->weights ? l->weights[i] : 1,
                 gamma = l->start_gammas ? l->start_gammas[i] : 1;
    bin_sum_add(&sums[COUNT], 1);
    bin_sum_add(&sums[TIME], l->end_times[i]);
    bin_sum_add(&sums[WEIGHT], weight);
    if (!l->hit_energies)
        return;
    bin_sum_add(&sums[AT_HIT], weight * l->hit_energies[i]);
    bin_sum_add(&sums[AT_START],
                weight * pow(gamma * length_of(l->start_velocities + 3 * i), 2) / (gamma + 1));
}

budget budget_of(const communicator *ranks, ledger l, int fates)
{
    bin_sum sums[MAX_FATES][SUMS] = {0}, weight = {0}, energy = {0};
    for (int64_t i = 0; i < l.count && l.fates[i] != FATE_REFUSED; i++)
        add_particle(sums[l.fates[i]], &l, i);
    bin_sums_reduce(*sums, (int64_t)fates * SUMS, ranks);
    for (int fate = 0; fate < fates; fate++) {
        bin_sum_join(&weight, sums[fate][WEIGHT]);
        bin_sum_join(&energy, sums[fate][AT_START]);
    }
    budget b = {0};
    for (int fate = 0; fate < fates; fate++) {
        const double shares[] = {bin_sum_value(sums[fate][WEIGHT]) / bin_sum_value(weight),
                                 bin_sum_value(sums[fate][AT_HIT]) / bin_sum_value(energy),
                                 bin_sum_value(sums[fate][TIME]) /
                                     bin_sum_value(sums[fate][COUNT])};
        b.weight[fate] = isfinite(shares[0]) ? shares[0] : NAN;
        b.energy[fate] = isfinite(shares[1]) && fate_is_hit(fate) ? shares[1] : NAN;
        b.mean_time[fate] = isfinite(shares[2]) ? shares[2] : NAN;
    }
    return b;
}
