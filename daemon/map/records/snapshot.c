#include "daemon/map/records/snapshot.h"

#include <assert.h>

#include <stdatomic.h>

/* What the next version replaced may be shared with any earlier version, so each snapshot holds a
 * reference to its successor, and they are freed oldest first. */
struct sm_snapshot {
    sm_map map;
    atomic_uint references;
    sm_retired_lists replaced;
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
        SM_EACH (list, snapshot->replaced)
            sm_cow_free_retired(*list);
        SM_FREE(snapshot->replaced);
        free(snapshot);
        snapshot = successor;
    }
}

static void hand_over_retired(sm_draft *draft, sm_snapshot *latest)
{
    SM_PUSH(draft->retired, sm_cow_seal(&draft->pool));
    latest->replaced = draft->retired;
    draft->retired = (sm_retired_lists){0};
}

sm_snapshot *sm_snapshot_publish(sm_draft *draft, sm_snapshot *latest)
{
    sm_snapshot *snapshot = SM_NEW(sm_snapshot);
    snapshot->map = draft->map;
    atomic_init(&snapshot->references, 1);
    if (!latest) {
        sm_cow_free_retired(sm_cow_seal(&draft->pool));
        return snapshot;
    }
    assert(!latest->successor);
    hand_over_retired(draft, latest);
    latest->successor = sm_snapshot_retain(snapshot);
    sm_snapshot_release(latest);
    return snapshot;
}

void sm_snapshot_bequeath(sm_draft *draft, sm_snapshot *latest)
{
    sm_cow_drop_all(&draft->pool);
    hand_over_retired(draft, latest);
    sm_snapshot_release(latest);
}
