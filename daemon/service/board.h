/* What the radio's thread pins up for queries and scans to read, so that they never wait for it.
 * Any thread may make any call between `init` and `free`. */
#pragma once

#include <pthread.h>
#include <stdatomic.h>

#include "common/wire/options.h"
#include "daemon/team/team.h"
#include "daemon/team/teammates.h"

/* Teammates' maps at one moment, unchanging and counted by reference. */
typedef struct {
    atomic_uint references;
    size_t count;
    sm_ltv maps[SM_MAX_ROBOTS];
} sm_team_maps;

typedef struct {
    sm_link_counts links[SM_MAX_LINKS];
    sm_robot_name clash; /* a name that two robots use, or empty */
    size_t beacon_count;
    struct {
        sm_vec position; /* in the team's frame */
        double time;
    } beacons[SM_MAX_ROBOTS];
} sm_team_news;

typedef struct {
    pthread_mutex_t mutex;
    sm_team_maps *maps;
    sm_team_news news;
} sm_board;

void sm_board_init(sm_board *board);
void sm_board_free(sm_board *board);

/* The caller has the team to itself. */
void sm_board_pin_maps(sm_board *board, const sm_team *team);
void sm_board_pin_news(sm_board *board, const sm_team *team, int link_count);

sm_team_maps *sm_board_maps(sm_board *board);
void sm_team_maps_release(sm_team_maps *maps);
void sm_board_news(sm_board *board, sm_team_news *news);
