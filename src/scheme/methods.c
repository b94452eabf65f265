#include "scheme/methods.h"

#include "scheme/typed.h"
#include "text/suggest.h"

#include <string.h>

/* A row holds the members of a `method`. At h |B| = 0.2, Boris's gyroradius and drifts are right to
 * 1%. */
#define METHODS(ROW)                                                                               \
    ROW("boris", write_boris, IN_TIME, 0, 0.2)                                                     \
    ROW("boris-modified", write_boris_modified, 0, 0, 0.2)                                         \
    ROW("variational", write_variational, 0, 0, 0.2)                                               \
    ROW("variational-modified", write_variational_modified, 0, 0, 0.2)                             \
    ROW("filtered", write_filtered, 0, 0, 0.2)                                                     \
    ROW("filtered-modified", write_filtered_modified, 0, 0, 0.2)                                   \
    ROW("filtered-corrected", write_filtered_corrected, 0, 0, 0.2)                                 \
    ROW("reference", write_reference, IN_TIME | RELATIVISTIC | COLLIDES, 1e-12, 0)                 \
    ROW("boris-synchronous", write_boris_synchronous, IN_TIME | RELATIVISTIC | COLLIDES, 0, 0.2)   \
    ROW("guiding-centre", write_guiding_centre, RELATIVISTIC | COLLIDES, 0, 0)                     \
    ROW("guiding-centre-adaptive", write_adaptive_centre, RELATIVISTIC | COLLIDES, 1e-7, 0)        \
    ROW("splitting", write_splitting, IN_TIME | COLLIDES, 0, 2)

#define DECLARE(name, write, ...) void write(builder *r);
METHODS(DECLARE)

#define ENTRY(name, write, abilities, ...) {name, write, abilities, false, __VA_ARGS__, NULL},
static const method methods[] = {METHODS(ENTRY)};
_Static_assert(COUNT_OF(methods) <= FIRST_TYPED_ROW, "typed methods have rows of their own");

const method *method_at(int row) { return row < COUNT_OF(methods) ? &methods[row] : NULL; }
const char *method_name(int row) { return method_at(row) ? methods[row].name : NULL; }

const method *method_of_input(const larmor_input *input, int row, method *room)
{
    if (row < FIRST_TYPED_ROW)
        return method_at(row);
    const typed_method *typed = &input->typed[row - FIRST_TYPED_ROW];
    const typed_needs needs = typed_needs_of_all(input, typed);
    *room = (method){.write = write_typed,
                     .abilities = IN_TIME | (needs.light ? RELATIVISTIC : 0),
                     .typed = typed,
                     .counts_steps = needs.time || needs.draws};
    memcpy(room->name, typed->name, sizeof room->name);
    return room;
}

const method *method_named(const char *name)
{
    for (const method *m = methods; m < methods + COUNT_OF(methods); m++)
        if (is_same_name(m->name, name))
            return m;
    return NULL;
}
