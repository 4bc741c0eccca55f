#include "daemon/map/voxels/track.h"

#include <assert.h>

static bool is_same(sm_vec a, sm_vec b)
{
    return sm_track_is_break(a) ? sm_track_is_break(b) : a.x == b.x && a.y == b.y && a.z == b.z;
}

uint32_t sm_track_replace(sm_draft *draft, size_t first, const sm_vec *points, size_t count)
{
    sm_map *map = &draft->map;
    assert(first <= sm_track_count(map) && first + count < SM_NONE);
    const uint32_t old_count = sm_track_count(map);
    uint32_t changed = first + count < old_count ? (uint32_t)(first + count) : SM_NONE;
    sm_table_resize(&map->track, &draft->pool, (uint32_t)(first + count), sizeof(sm_vec));
    for (uint32_t i = 0; i < count; i++) {
        const uint32_t number = (uint32_t)first + i;
        const sm_vec at = sm_in_voxels(map, points[i]);
        if (number < old_count && is_same(at, sm_track_point(map, number)))
            continue;
        *(sm_vec *)sm_table_edit(&map->track, &draft->pool, number, sizeof at) = at;
        changed = number < changed ? number : changed;
    }
    return changed;
}
