/* Any bytes as a MAKEGRID file of coils. Every wire of one that is accepted has a group. */
#include "fuzz.h"
#include "readers/coil_file.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    coil_file file;
    larmor_error error;
    const larmor_status status =
        coil_file_read(&file, fopen(file_of(data, size), "re"), "input", &error);
    require_sound(status, &error);
    for (size_t i = 0; status == LARMOR_OK && i < file.count; i++)
        if (file.wires[i].group < 0 || file.wires[i].group >= file.groups)
            abort();
    coil_file_free(&file);
    return 0;
}
