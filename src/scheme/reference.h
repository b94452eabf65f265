/* The true equation of motion, solved by GSL's adaptive Runge-Kutta method rk8pd. */
#pragma once

#include "base/units.h"
#include "field/field.h"
#include "particles/event.h"

typedef struct reference_solver reference_solver;

larmor_status reference_create(reference_solver **solver, const field *f, event *wall,
                               const larmor_input *input, larmor_error *error);
void reference_free(reference_solver *solver);

/* Compiles its formulas, if that pays for so many steps from x; see kernel_compile. */
larmor_status reference_compile(reference_solver *solver, const communicator *ranks, double steps,
                                const double x[3], interruption stop, larmor_error *error);
bool reference_is_compiled(const reference_solver *solver);

/* Whether an orbit can start at x. */
ending reference_start(reference_solver *solver, const double x[3], double t);

/* Follows an orbit, and is shown the arcs that it wants, in short pieces. */
typedef struct {
    bool (*wants)(void *context, const arc *a);
    void (*see)(void *context, const arc *a);
    void *context;
} onlooker;

/* Advances x and p = gamma v from the time t by a step, or to the wall. The result depends on these
 * alone, so a run can stop anywhere. `looker` may be NULL. False if it was interrupted. */
bool reference_step(reference_solver *solver, double t, double x[3], double p[3],
                    const onlooker *looker, interruption stop, ending *end);

/* A rough cost in seconds of one step where the field's strength is B. */
double reference_step_seconds(const reference_solver *solver, double B);
