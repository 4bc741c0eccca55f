#include "daemon/engine/mission/room.h"

/* A sweep looks at every block, so it waits until the map has grown by a share of the limit; but by
 * no more than the shelf takes at once. */
#define SWEEP_SHARE (1.0 / 32)
#define LARGEST_SWEEP (4 << 20)

static size_t bytes_of(const sm_mission *mission)
{
    return sm_mapper_bytes(mission->mapper) + sm_intake_bytes(mission->intake);
}

bool sm_room_is_short(const sm_mission *mission)
{
    return (double)bytes_of(mission) > 0.5 * sm_settings_memory_bytes(mission->settings);
}

void sm_room_make(sm_room *room, sm_mission *mission)
{
    sm_shelf *shelf = room->shelf;
    if (!shelf)
        return;
    const double limit = sm_settings_memory_bytes(mission->settings);
    size_t bytes = bytes_of(mission);
    room->bytes_left = bytes < room->bytes_left ? bytes : room->bytes_left;
    if ((double)bytes < limit / 3 ||
        (double)(bytes - room->bytes_left) < sm_min(SWEEP_SHARE * limit, LARGEST_SWEEP))
        return;
    for (bool has_waited = false;; has_waited = true) {
        const size_t before = bytes;
        sm_mapper_shelve(mission->mapper, shelf);
        sm_intake_shelve(mission->intake, shelf, SIZE_MAX);
        bytes = bytes_of(mission);
        if (!shelf->use(shelf, NULL).is_refusing) {
            room->bytes_left = bytes;
            return;
        }
        if ((has_waited && bytes >= before) || (double)bytes < 0.75 * limit ||
            !shelf->wait_for_room(shelf))
            return;
    }
}
