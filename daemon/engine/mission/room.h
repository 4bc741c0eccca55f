/* Keeps a mission within its memory limit, by moving what is cold to the shelf. */
#pragma once

#include "daemon/engine/mission/mission.h"

typedef struct {
    sm_shelf *shelf;   /* may be NULL */
    size_t bytes_left; /* in memory, when all that could leave last had */
} sm_room;

/* Past half of the limit. */
bool sm_room_is_short(const sm_mission *mission);

/* Call it whenever the mapper reports on the stage of clearance. It waits for the disk only past
 * three quarters of the limit, where the map would otherwise have to stop growing. */
void sm_room_make(sm_room *room, sm_mission *mission);
