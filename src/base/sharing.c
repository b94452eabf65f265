#include "base/sharing.h"

#include <unistd.h>

bool pool_share(pool *p, pool_handle handle, const communicator *node)
{
    comm_broadcast(node, &handle, sizeof handle, 0);
    const bool has_it =
        node->rank == 0 ? p->base != NULL : handle.descriptor >= 0 && pool_attach(p, handle);
    comm_first(node, true); /* the descriptor must stay open until all have tried it */
    if (node->rank == 0 && handle.descriptor >= 0)
        close(handle.descriptor);
    return has_it;
}
