/* Any bytes as a .npy file. An array that is accepted can be read to its last row. */
#include "fuzz.h"
#include "readers/array.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    array a;
    larmor_error error;
    larmor_status status = npy_open(&a, stream_of(data, size), "input", &error);
    require_sound(status, &error);
    double last;
    if (status == LARMOR_OK && a.shape[0] > 0 && a.shape[1] > 0 &&
        npy_read(&a, (int64_t[]){a.shape[0] - 1, a.shape[1] - 1}, (int64_t[]){1, 1}, &last,
                 &error) != LARMOR_OK)
        abort();
    array_close(&a);
    return 0;
}
