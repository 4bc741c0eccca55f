#include "daemon/map/snapshot.h"

#include <assert.h>

#include <stdatomic.h>

/* What the next version replaced may be shared with any earlier version, so each snapshot holds a
 * reference to its successor, and they are freed oldest first. */
struct sm_snapshot {
    sm_map map;
    atomic_uint references;
    sm_cow_entry *replaced;
    sm_snapshot *successor;
};

const sm_map *sm_snapshot_map(const sm_snapshot *snapshot)
{
    return &snapshot->map;
}

sm_snapshot *sm_snapshot_retain(sm_snapshot *snapshot)
{
    atomic_fetch_add(&snapshot->references, 1);
    return snapshot;
}

void sm_snapshot_release(sm_snapshot *snapshot)
{
    while (snapshot && atomic_fetch_sub(&snapshot->references, 1) == 1) {
        sm_snapshot *successor = snapshot->successor;
        sm_cow_free_retired(snapshot->replaced);
        free(snapshot);
        snapshot = successor;
    }
}

sm_snapshot *sm_snapshot_publish(sm_draft *draft, sm_snapshot *latest)
{
    sm_snapshot *snapshot = SM_NEW(sm_snapshot);
    snapshot->map = draft->map;
    atomic_init(&snapshot->references, 1);
    sm_cow_entry *replaced = sm_cow_seal(&draft->pool);
    if (latest) {
        assert(!latest->successor);
        latest->replaced = replaced;
        latest->successor = sm_snapshot_retain(snapshot);
        sm_snapshot_release(latest);
    }
    return snapshot;
}

void sm_snapshot_bequeath(sm_draft *draft, sm_snapshot *latest)
{
    sm_cow_drop_all(&draft->pool);
    latest->replaced = sm_cow_seal(&draft->pool);
    sm_snapshot_release(latest);
}
