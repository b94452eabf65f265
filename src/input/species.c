#include "input/species.h"

#include "base/constants.h"
#include "base/status.h"

static const species table[] = {
    {"electron", -ELEMENTARY_CHARGE, ELECTRON_MASS}, {"positron", ELEMENTARY_CHARGE, ELECTRON_MASS},
    {"proton", ELEMENTARY_CHARGE, PROTON_MASS},      {"deuteron", ELEMENTARY_CHARGE, DEUTERON_MASS},
    {"triton", ELEMENTARY_CHARGE, TRITON_MASS},      {"alpha", 2 * ELEMENTARY_CHARGE, ALPHA_MASS}};

const species *species_at(int row)
{
    return row >= 0 && row < COUNT_OF(table) ? &table[row] : NULL;
}
const char *species_name(int row) { return species_at(row) ? table[row].name : NULL; }
