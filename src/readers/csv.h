/* Starting values from a text table. */
#pragma once

#include "readers/file_units.h"
#include "readers/sheet.h"

typedef struct {
    bool has_mass;  /* so energies can be in eV */
    unit_wish wish; /* for lengths and speeds */
} start_units;

#define START_UNITS_REMEDY "set file_units = si to convert them, or raw if that is meant"

/* Rows hold x, y, z, vx, vy, vz. A cylindrical table has R, phi, vR, vphi in place of x, y, vx, vy.
 * One by energy has the last three in place of the velocity, and may lack the last two. */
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
    PART_ENERGY,
    PART_PITCH,
    PART_GYROPHASE,
    PART_WEIGHT,
    PART_COUNT
} start_part;

enum { ROW_WEIGHT = 6, ROW_SIZE };

typedef struct {
    sheet sheet;
    int column_of[PART_COUNT];  /* -1 for a part that is not read */
    double factors[PART_COUNT]; /* for the numbers of each */
    start_units units;
    double sums[6];         /* of the rows so far */
    int64_t rows, sum_line; /* the second is the latest row's, if that is the sum of the others */
} csv_reader;

/* Takes over `file`. Call csv_close even if it fails. */
larmor_status csv_open(csv_reader *table, FILE *file, const char *name, start_units units,
                       larmor_error *error);
void csv_close(csv_reader *table);

/* Reads the next row, whose weight is 1 unless the table has one; or sets table->sheet.text.ended.
 */
larmor_status csv_read_row(csv_reader *table, double row[ROW_SIZE], larmor_error *error);

/* After the last row: which columns were read, and a line for each thing that was left out. */
void csv_describe(const csv_reader *table, buffer *columns, buffer *remarks);
