#include "scheme/methods.h"

#include "text/suggest.h"

/* A row is a method's name, the function that writes its builder, and its abilities. */
#define METHODS(ROW)                                                                               \
    ROW("boris", write_boris, IN_TIME)                                                             \
    ROW("boris-modified", write_boris_modified, 0)                                                 \
    ROW("variational", write_variational, 0)                                                       \
    ROW("variational-modified", write_variational_modified, 0)                                     \
    ROW("filtered", write_filtered, 0)                                                             \
    ROW("filtered-modified", write_filtered_modified, 0)                                           \
    ROW("filtered-corrected", write_filtered_corrected, 0)                                         \
    ROW("reference", write_reference, IN_TIME | RELATIVISTIC)                                      \
    ROW("boris-synchronous", write_boris_synchronous, IN_TIME | RELATIVISTIC)                      \
    ROW("guiding-centre", write_guiding_centre, RELATIVISTIC)

#define DECLARE(name, write, abilities) void write(builder *r);
METHODS(DECLARE)

#define ENTRY(name, write, abilities) {name, write, abilities},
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
