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
} pool;

void *pool_take(pool *p, double count, size_t item_size);
bool pool_allocate(pool *p);
void pool_free(pool *p);

/* Bytes that this node's processes may use together, and that this process may use. */
double memory_of_node(void);
double memory_of_process(void);
