#include "particles/deposit.h"

#include "model/builder.h"

#include <math.h>

static void deposit_lane(const block *b, int lane, double time)
{
    const particle_set *s = b->particles;
    const int64_t point = particles_point(s, b->member[lane]), width = b->kernel->width;
    const double *values = block_cell(b, s->layout->deposits, 0, lane);
    for (const time_histogram *h = s->histograms; h < s->histograms + s->histogram_count; h++) {
        if (!h->sums)
            continue;
        const int64_t cell = bin_cell(&h->grid, values, width);
        values += h->grid.rank * width;
        if (cell >= 0)
            bin_sum_add(&h->sums[point * h->grid.cells + cell], time * *values);
        values += width;
    }
}

static double time_alive(const block *b, int lane)
{
    const layout *l = b->particles->layout;
    if (b->member[lane] == NOBODY || fate_is_blowup(b->fate[lane]))
        return 0;
    return b->fate[lane] == LARMOR_ALIVE
               ? *block_cell(b, l->duration, 0, lane)
               : b->end[lane].point[VARIABLE_T] - *block_cell(b, l->path, VARIABLE_T, lane);
}

/* By the midpoint rule, or for a method of high order by Gauss's rule with two points. */
void deposit_step(const block *b)
{
    const layout *l = b->particles->layout;
    const int points = l->traits.retraces ? 2 : 1;
    for (int k = 0; k < points; k++) {
        const double node = points == 1 ? 0.5 : 0.5 + (k - 0.5) / sqrt(3);
        for (int lane = 0; lane < b->count; lane++)
            *block_cell(b, l->along, 0, lane) =
                b->fate[lane] == LARMOR_ALIVE
                    ? node
                    : node * fmin(1, time_alive(b, lane) / *block_cell(b, l->duration, 0, lane));
        kernel_run(b->kernel, PHASE_DEPOSIT);
        for (int lane = 0; lane < b->count; lane++)
            if (time_alive(b, lane) != 0)
                deposit_lane(b, lane, time_alive(b, lane) / points);
    }
}
