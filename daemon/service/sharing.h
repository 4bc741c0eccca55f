/* The radio's thread. It surveys the map, talks to the team, and keeps what it has heard. Nothing
 * that it hears reaches the mapper or the loop, but through the board. */
#pragma once

#include "daemon/service/board.h"
#include "daemon/service/mapping.h"

typedef struct sm_sharing sm_sharing;

/* Reads the key and checks the links, with no socket opened. */
bool sm_sharing_check(const sm_settings *settings, sm_error *error);

/* Opens the sockets; NULL on failure. The settings must outlive it. */
sm_sharing *sm_sharing_create(const sm_settings *settings, void *zmq, sm_error *error);

/* `store` may be NULL. Both must outlive it. */
void sm_sharing_start(sm_sharing *sharing, sm_mapping *mapping, sm_store *store);

/* Waits for the thread, and gives the store the last changes. NULL is allowed. */
void sm_sharing_destroy(sm_sharing *sharing);

/* These never wait. */
sm_board *sm_sharing_board(sm_sharing *sharing);
const sm_radios *sm_sharing_radios(const sm_sharing *sharing);

/* From the grid's frame, which has this origin in the map's, to the team's. */
sm_pose sm_sharing_frame(const sm_sharing *sharing, sm_vec origin);

/* Appends where teammates were within the last second, in the map's frame. */
void sm_sharing_locate_teammates(sm_sharing *sharing, sm_vecs *positions);

/* For workers. `enter` waits until the caller has the team to itself, with its own LTVMap in line
 * with the newest map. */
sm_team *sm_sharing_enter(sm_sharing *sharing);
void sm_sharing_leave(sm_sharing *sharing);

/* Between those two: the size of a member's whole map as sent. */
size_t sm_sharing_map_size(sm_sharing *sharing, size_t member);
