#include "reduce/labels.h"

#include <string.h>

static int64_t longest_count(const record *r)
{
    _Static_assert((int)BATCH_NUMBERS >= (int)MAX_FATES && (int)BATCH_NUMBERS >= (int)DOUBT_COUNT,
                   "it labels these too");
    const int64_t crossings =
        r->input && input_has(r->input, KEY_SECTION) ? r->input->crossings : 0;
    int64_t longest = crossings > BATCH_NUMBERS ? crossings : BATCH_NUMBERS;
    if (r->field && r->field->stellarator && r->field->stellarator->sums.file.modes > longest)
        longest = r->field->stellarator->sums.file.modes;
    for (int i = 0; i < record_histograms(r); i++) {
        const histogram *h = &r->input->histograms[i];
        if (h->is_summed && BIN_SUM_WORDS * histogram_cells(h) > longest)
            longest = BIN_SUM_WORDS * histogram_cells(h);
    }
    return longest;
}

void labels_lay_out(record *r, pool *memory)
{
    const equilibrium *e = r->keeps_labels && r->field ? r->field->equilibrium : NULL;
    r->counting = pool_take(memory, (double)longest_count(r), sizeof(int64_t));
    for (scan_axis *a = r->scan.axes; a < r->scan.axes + r->scan.rank; a++)
        a->values = pool_take(memory, (double)a->count, sizeof(double));
    for (int i = 0; i < record_histograms(r); i++)
        for (int k = 0; k < 2; k++) {
            r->edges[i][k] = pool_take(memory, (double)r->input->histograms[i].ranges[k].bins + 1,
                                       sizeof(double));
            r->centres[i][k] =
                pool_take(memory, (double)r->input->histograms[i].ranges[k].bins, sizeof(double));
        }
    for (int k = 0; k < 4 && r->keeps_labels && r->field && r->field->stellarator; k++)
        r->surfaces.amplitudes[k / 2][k % 2] =
            pool_take(memory, (double)STORED_SURFACES * r->field->stellarator->sums.file.modes,
                      sizeof(double));
    if (!e)
        return;
    r->map.R = pool_take(memory, e->file.nr, sizeof(double));
    r->map.Z = pool_take(memory, e->file.nz, sizeof(double));
    r->map.psi_n = pool_take(memory, (double)e->file.nr * e->file.nz, sizeof(double));
    for (int k = 0; k < 2; k++) {
        r->map.wall[k] = pool_take(memory, (double)e->wall.count, sizeof(double));
        r->map.boundary[k] = pool_take(memory, (double)e->boundary.count, sizeof(double));
    }
}

/* As NumPy's linspace has them. */
static void fill_evenly(double *values, double low, double high, int64_t count)
{
    for (int64_t i = 0; i < count; i++)
        values[i] = i + 1 < count ? (double)i * ((high - low) / (double)(count - 1)) + low : high;
}

static void fill_outline(double *const parts[2], polygon p)
{
    for (int64_t i = 0; i < p.count; i++) {
        parts[0][i] = p.corners[i].r;
        parts[1][i] = p.corners[i].z;
    }
}

static void fill_surfaces(flux_surfaces *to, const vmec *v)
{
    for (int j = 0; j < STORED_SURFACES; j++) {
        to->psi_n[j] = (j + 1.0) / STORED_SURFACES;
        for (int k = 0; k < 4; k++)
            for (int mode = 0; mode < v->file.modes; mode++)
                to->amplitudes[k / 2][k % 2][j * v->file.modes + mode] =
                    vmec_amplitude(v, k / 2, k % 2, mode, to->psi_n[j]);
    }
}

void labels_fill(record *r)
{
    if (r->keeps_labels && r->field && r->field->stellarator)
        fill_surfaces(&r->surfaces, &r->field->stellarator->sums);
    const equilibrium *e = r->keeps_labels && r->field ? r->field->equilibrium : NULL;
    for (int64_t i = longest_count(r) - 1; i >= 0; i--)
        r->counting[i] = i;
    for (int k = 0; r->input && k < r->scan.rank; k++)
        memcpy(r->scan.axes[k].values, r->input->scan.axes[k].values,
               (size_t)r->scan.axes[k].count * sizeof(double));
    int64_t *number = r->numbers;
    for (const index_range *range = r->particles.range;
         range < r->particles.range + r->particles.ranges; range++)
        for (int64_t i = 0; i < range->count; i++)
            *number++ = r->first_number + range->first + i;
    for (int i = 0; i < record_histograms(r); i++)
        for (int k = 0; k < r->input->histograms[i].rank; k++) {
            const bin_range range = r->input->histograms[i].ranges[k];
            fill_evenly(r->edges[i][k], range.low, range.high, range.bins + 1);
            for (int64_t bin = 0; bin < range.bins; bin++)
                r->centres[i][k][bin] = r->edges[i][k][bin] / 2 + r->edges[i][k][bin + 1] / 2;
        }
    if (!e)
        return;
    const eqdsk *f = &e->file;
    fill_evenly(r->map.R, f->low.r, f->high.r, f->nr);
    fill_evenly(r->map.Z, f->low.z, f->high.z, f->nz);
    for (int64_t i = 0; i < (int64_t)f->nr * f->nz; i++)
        r->map.psi_n[i] = (f->psi[i] - f->psi_axis) / (f->psi_edge - f->psi_axis);
    fill_outline(r->map.wall, e->wall);
    fill_outline(r->map.boundary, e->boundary);
}
