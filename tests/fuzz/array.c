/* Any bytes as a .npy or classic netCDF file. An array that is accepted can be read to its end. */
#include "readers/array.h"
#include "fuzz.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    const char *path = file_of(data, size);
    const file_kind kind = file_kind_of(path);
    if (kind != FILE_NPY && kind != FILE_NETCDF)
        return -1;
    array a;
    larmor_error error;
    larmor_status status = array_open(&a, path, "f", &error);
    int64_t last[ARRAY_MAX_RANK], ones[ARRAY_MAX_RANK];
    bool is_empty = false;
    for (int i = 0; status == LARMOR_OK && i < a.rank; i++) {
        last[i] = a.shape[i] - 1;
        ones[i] = 1;
        is_empty |= a.shape[i] == 0;
    }
    double value;
    if (status == LARMOR_OK && !is_empty &&
        (status = array_read(&a, last, ones, -1, &value, &error)) != LARMOR_OK &&
        !strstr(error.message, "at the index") && a.rank > 0)
        abort();
    if (status != LARMOR_OK && (status != LARMOR_BAD_INPUT || !strstr(error.message, path)))
        abort();
    array_close(&a);
    return 0;
}
