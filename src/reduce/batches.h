/* Rows of one ensemble are strongly correlated, so the errors of fits come from independent batches
 * of particles. A particle's number decides its batch. */
#pragma once

#include "reduce/packet.h"

enum { BATCHES = 16 };

/* A rank's values of some particles. Only the living count. */
typedef struct {
    int64_t count;
    const double *values;
    const uint8_t *fates;
    const int64_t *numbers;
} readings;

/* One row. */
typedef struct {
    double count[BATCHES], mean[BATCHES], variance[BATCHES];
    double inside[BATCHES]; /* how many lie between the whole ensemble's quartiles */
} batch_row;
enum { BATCH_NUMBERS = sizeof(batch_row) / sizeof(double) };

/* Where the values lie. They are summed as whole multiples of a small share of their range, which
 * does not depend on the order. */
typedef struct {
    double least, lower_quartile, upper_quartile, greatest;
} landmarks;

const int64_t *batches_pack(readings own, landmarks all, packet *p);
void batches_unpack(const int64_t *entry, landmarks all, batch_row *row);

/* Joins the mean and variance of two disjoint groups into those of the first. */
void moments_join(double count, double *mean, double *variance, double other_count,
                  double other_mean, double other_variance);

void batches_unknown(batch_row *row);
