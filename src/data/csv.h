/* Starting values from a text table. */
#pragma once

#include "data/sheet.h"

/* Rows hold x, y, z, vx, vy, vz. A cylindrical table has the last four in place of x, y, vx, vy. */
typedef enum {
    PART_X,
    PART_Y,
    PART_Z,
    PART_VX,
    PART_VY,
    PART_VZ,
    PART_R,
    PART_PHI,
    PART_VR,
    PART_VPHI,
    PART_COUNT
} start_part;

typedef struct {
    sheet sheet;
    int column_of[PART_COUNT]; /* -1 for a part that is not read */
    double phi_unit;
    double sums[6];         /* of the rows so far */
    int64_t rows, sum_line; /* the second is the latest row's, if that is the sum of the others */
} csv_reader;

/* Takes over `file`. Call csv_close even if it fails. */
larmor_status csv_open(csv_reader *table, FILE *file, const char *name, larmor_error *error);
void csv_close(csv_reader *table);

/* Reads the next row, or sets table->sheet.text.ended. */
larmor_status csv_read_row(csv_reader *table, double row[6], larmor_error *error);

/* After the last row: which columns were read, and a line for each thing that was left out. */
void csv_describe(const csv_reader *table, buffer *columns, buffer *remarks);
