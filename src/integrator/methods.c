#include "integrator/methods.h"

#include "text/suggest.h"

/* A row is a method's name, and the function that writes its recipe. */
#define METHODS(ROW)                                                                               \
    ROW("boris", write_boris)                                                                      \
    ROW("boris-modified", write_boris_modified)                                                    \
    ROW("variational", write_variational)                                                          \
    ROW("variational-modified", write_variational_modified)                                        \
    ROW("filtered", write_filtered)                                                                \
    ROW("filtered-modified", write_filtered_modified)                                              \
    ROW("filtered-corrected", write_filtered_corrected)                                            \
    ROW("reference", write_reference)                                                              \
    ROW("boris-synchronous", write_boris_synchronous)                                              \
    ROW("guiding-centre", write_guiding_centre)

#define DECLARE(name, write) void write(recipe *r);
METHODS(DECLARE)

#define ENTRY(name, write) {name, write},
static const method methods[] = {METHODS(ENTRY)};
_Static_assert(COUNT_OF(methods) <= INPUT_MAX_METHODS, "an input must be able to list them all");

const method *method_at(int row) { return row < COUNT_OF(methods) ? &methods[row] : NULL; }
const char *method_name(int row) { return method_at(row) ? methods[row].name : NULL; }

const method *method_named(const char *name)
{
    for (const method *m = methods; m < methods + COUNT_OF(methods); m++)
        if (is_same_name(m->name, name))
            return m;
    return NULL;
}
