/* A rank's part of everything that a result file holds. Rank 0 alone keeps the rows of
 * statistics; particles and their tracks stay with the rank that owns them. */
#pragma once

#include "base/buffer.h"
#include "base/partition.h"
#include "field/field.h"
#include "reduce/census.h"
#include "reduce/describe.h"
#include "reduce/doubt_report.h"

/* What a row counts. Each end follows in turn. */
enum { ALIVE, BLOWN_UP, LOST, FIRST_END, MAX_TALLIES = FIRST_END + MAX_ENDS };
enum { METHOD_NAME_SIZE = 48, NOTE_SIZE = 256 };

typedef struct {
    char name[METHOD_NAME_SIZE];
    particle_set particles;
    census fates;
    doubt_report doubts;
    char why_not_finite[NOTE_SIZE]; /* of the first particle with that fate */
    double energy_scale;            /* the mean of |H| at step 0 */
    int64_t *tallies[MAX_TALLIES];
    double *stats[INVARIANT_COUNT][STAT_COUNT];
    double *moment_range[2];
    double *track_position, *track_velocity, *track_invariant[INVARIANT_COUNT];
    double *observed_stats, *observed_tracks; /* see record_stats and record_tracks */
    double *counts[MAX_HISTOGRAMS];           /* NaN in the rows before a histogram was added */
} method_record;

/* Where a run stands; the same on all ranks. */
typedef struct {
    int64_t rows, step, last_step;
    int64_t window_probes; /* since the last row */
    /* If later than `step`: the end of a stride that adaptive methods have begun, and its probes.
     */
    int64_t stride_to, stride_probe_every;
    double h;
    int64_t watched_from; /* later than 0 if the run began before doubts were watched */
    bool complete, has_energy;
} run_state;

/* With a species: an energy H in eV, and a moment I in eV/T. Both are 0 without one. */
typedef struct {
    double energy, moment;
} units;

/* For plots: an equilibrium's grid, psi_n with R running fastest, and its outlines' R and Z. */
typedef struct {
    double *R, *Z, *psi_n, *wall[2], *boundary[2];
} flux_map;

typedef struct {
    run_state at;
    partition particles, tracks;
    bool keeps_rows;
    int64_t row_capacity;
    double epsilon;      /* as in the input */
    double direction[3]; /* of the uniform field, for plots */
    units units;
    bool unsteady, kinetic_only; /* the field depends on time; and H leaves out the potential */
    int observed_count, end_count;
    char observed[MAX_OBSERVED][USER_NAME_SIZE], ends[MAX_ENDS][USER_NAME_SIZE];
    const larmor_input *input; /* these two are NULL in a record of rows alone */
    const field *field;

    int64_t *steps;
    double *times;
    int64_t *numbers; /* of the particles */
    double *initial_position, *initial_velocity, *initial_gamma;
    int64_t *crossing_numbers;
    double *edges[MAX_HISTOGRAMS][2], *centres[MAX_HISTOGRAMS][2]; /* of the bins */
    flux_map map;

    int method_count;
    method_record *methods;
    pool memory;
} record;

/* These need the members before `steps` set, and the methods named. */
double record_bytes(const record *r);
larmor_status record_allocate(record *r, larmor_error *error);

/* `columns` is NULL in a record of rows alone. */
larmor_status record_add_method(record *r, const char *name, size_t length, const layout *columns,
                                larmor_error *error);
void record_add_observed(record *r, const char *name, size_t length);
void record_add_end(record *r, const char *name, size_t length);
void record_free(record *r);

static inline int record_tallies(const record *r) { return FIRST_END + r->end_count; }
static inline int record_histograms(const record *r)
{
    return r->input ? r->input->histogram_count : 0;
}
static inline int64_t histogram_cells(const histogram *h)
{
    return h->ranges[0].bins * (h->rank == 2 ? h->ranges[1].bins : 1);
}

/* Of an observed quantity: the rows of one statistic, and its tracks. */
double *record_stats(const record *r, const method_record *m, int observed, int k);
double *record_tracks(const record *r, const method_record *m, int observed);

/* Brings each method's `fates`, `doubts` and `energy_scale` up to date. Collective. */
void record_judge(record *r, const communicator *ranks);
