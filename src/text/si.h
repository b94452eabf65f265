/* Units as files write them, such as "mm", "kV/cm", "V s/m^2", "km s-1" or "1e19 m^-3". */
#pragma once

/* The unit's size in SI units, with angles in radians. It is 1 for no unit, and NaN for one that is
 * not known. */
double size_in_si(const char *unit);
