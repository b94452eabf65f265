/* Any bytes as a table. Every row that is accepted has six finite numbers. */
#include "readers/csv.h"
#include "fuzz.h"

#include <math.h>

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    csv_reader table;
    larmor_error error;
    larmor_status status = csv_open(&table, stream_of(data, size), "input",
                                    (start_units){size % 2, (unit_wish)(size / 2 % 3)}, &error);
    while (status == LARMOR_OK && !table.sheet.text.ended) {
        double row[ROW_SIZE] = {NAN, NAN, NAN, NAN, NAN, NAN};
        status = csv_read_row(&table, row, &error);
        for (int k = 0; k < 6 && status == LARMOR_OK && !table.sheet.text.ended; k++)
            if (!isfinite(row[k]))
                abort();
    }
    require_sound(status, &error);
    csv_close(&table);
    return 0;
}
