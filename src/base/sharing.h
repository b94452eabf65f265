/* Pools of which a node holds one copy. */
#pragma once

#include "base/comm.h"
#include "base/memory.h"

/* The node's first rank has made the pool with pool_allocate_shared, and gives its handle. The
 * others map it for reading. Returns whether this rank has the pool. Collective over the node. */
bool pool_share(pool *p, pool_handle handle, const communicator *node);
