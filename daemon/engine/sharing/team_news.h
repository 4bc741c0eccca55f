/* What is published of the team for queries and scans to read, so that they never wait for it.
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
} sm_published_news;

void sm_news_init(sm_published_news *published);
void sm_news_free(sm_published_news *published);

/* The caller has the team to itself. */
void sm_news_publish_maps(sm_published_news *published, const sm_team *team);
void sm_news_publish(sm_published_news *published, const sm_team *team, int link_count, double now);

sm_team_maps *sm_news_read_maps(sm_published_news *published);
void sm_team_maps_release(sm_team_maps *maps);
void sm_news_read(sm_published_news *published, sm_team_news *news);
