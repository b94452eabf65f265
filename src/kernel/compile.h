/* Replacing a kernel's interpreter by compiled code. */
#pragma once

#include "base/comm.h"
#include "kernel/object.h"

/* The work ahead of a kernel on one rank. */
typedef struct {
    int64_t particles;
    double steps;
    double most_seconds; /* that the job may take; 0 if it has no time for tuning */
} workload;

/* A rough cost, for planning. */
double kernel_compile_seconds(const kernel *k);

/* Whether the amount of work calls for compiling; and whether LARMOR_CC, or else that, does. */
bool kernel_repays_compiling(const kernel *k, workload work);
bool kernel_should_compile(const kernel *k, workload work);

/* Loads compiled code, if that is cached or should be made. Collective: one rank for each kind of
 * CPU gets the code and hands it to the others. Where something is in the way the kernel goes on
 * working, and the status and `error` say what happens instead. */
larmor_status kernel_compile(kernel *k, const communicator *ranks, workload work,
                             kernel_trial trial, interruption stop, larmor_error *error);
