/* Large arrays, and how much memory there is for them. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* Hands out zeroed arrays from one allocation. Lay the arrays out once on an empty pool to learn
 * its size, call pool_allocate, and lay them out again. */
typedef struct {
    char *base;
    double bytes; /* a double, so that absurd requests do not wrap around */
    size_t mapped;
    _Atomic int *holders; /* of a pool that has been lent, or NULL */
} pool;

void *pool_take(pool *p, double count, size_t item_size);
bool pool_allocate(pool *p);
void pool_free(pool *p);

/* Another hold on the same memory, which stays until all are freed. Its base is NULL on failure. */
pool pool_lend(pool *p);

/* How other processes of the node find a pool, until its owner closes the descriptor. */
typedef struct {
    long process;
    int descriptor; /* -1 if the pool could not be shared */
    unsigned long long inode;
    size_t size;
} pool_handle;

bool pool_allocate_shared(pool *p, pool_handle *handle);
bool pool_attach(pool *p, pool_handle handle); /* for reading */

/* Bytes that this node's processes may use together, and that this process may use. */
double memory_of_node(void);
double memory_of_process(void);

/* The most bytes that this process has held at once, or NaN if the system does not say. */
double memory_at_peak(void);
