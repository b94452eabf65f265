/* A rank's part of everything that a result file holds. Rank 0 alone keeps the rows of
 * statistics; particles and their tracks stay with the rank that owns them. */
#pragma once

#include "base/buffer.h"
#include "base/share.h"
#include "input/input.h"
#include "result/doubts.h"
#include "stats/census.h"
#include "stats/describe.h"

enum { ALIVE, BLOWN_UP, LOST, TALLY_COUNT };
enum { METHOD_NAME_SIZE = 48, NOTE_SIZE = 256 };

enum { ENERGY, MOMENT, INVARIANT_COUNT };
extern const char *const invariant_names[INVARIANT_COUNT];

typedef struct {
    char name[METHOD_NAME_SIZE];
    swarm particles;
    census fates;
    doubt_report doubts;
    char why_not_finite[NOTE_SIZE]; /* of the first particle with that fate */
    double energy_scale;            /* the mean of |H| at step 0 */
    int64_t *tallies[TALLY_COUNT];
    double *stats[INVARIANT_COUNT][STAT_COUNT];
    double *moment_range[2];
    double *track_position, *track_velocity, *track_invariant[INVARIANT_COUNT];
} method_record;

/* Where a run stands; the same on all ranks. */
typedef struct {
    int64_t rows, step, last_step;
    int64_t window_probes; /* since the last row */
    double h;
    int64_t watched_from; /* later than 0 if the run began before doubts were watched */
    bool complete, has_energy;
} run_state;

typedef struct {
    run_state at;
    share particles, tracks;
    bool keeps_rows;
    int64_t row_capacity;
    double epsilon;      /* as in the input */
    double direction[3]; /* of the uniform field, for plots */

    int64_t *steps;
    double *times;
    int64_t *numbers; /* of the particles */
    double *initial_position, *initial_velocity;

    int method_count;
    method_record *methods;
    pool memory;
} record;

/* These need the members before `steps` set, and the methods named. */
double record_bytes(const record *r);
larmor_status record_allocate(record *r, larmor_error *error);

/* `columns` is NULL in a record of rows alone. */
larmor_status record_add_method(record *r, const char *name, size_t length,
                                const column_table *columns, larmor_error *error);
void record_free(record *r);

/* Brings each method's `fates`, `doubts` and `energy_scale` up to date. Collective. */
void record_judge(record *r, const team *ranks);
