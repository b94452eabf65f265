/* Any bytes as a result of VMEC in classic netCDF, on to its sums at one point. */
#include "devices/vmec.h"
#include "fuzz.h"
#include "readers/array.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    const char *path = file_of(data, size);
    if (file_kind_of(path) != FILE_NETCDF)
        return -1;
    vmec v;
    buffer warnings = {0};
    larmor_error error;
    const larmor_status status = vmec_read(&v, path, &warnings, &error);
    if (status == LARMOR_OK)
        vmec_point_at(&v, 0.4, 1, 2);
    else if (status != LARMOR_BAD_INPUT || !strstr(error.message, path))
        abort();
    vmec_free(&v);
    buffer_free(&warnings);
    return 0;
}
