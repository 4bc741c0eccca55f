/* Each source asks the daemon one thing, and files the answer as parts. */
#pragma once

#include <stdatomic.h>

#include "client/c/spheremap.h"
#include "client/viewer/parts.h"

/* What the sources share. Each runs on one thread only, but not all on the same. */
typedef struct {
    sm_parts *parts;
    _Atomic uint64_t map_stamp; /* changes with the map, in any mission; 0 until there is one */
    _Atomic uint64_t graph_version;
    uint64_t mission, revision; /* of the walls that `parts` holds */
} sm_mirror;

typedef spheremap_result sm_source(sm_mirror *mirror, spheremap_client *client);

sm_source sm_mirror_status, sm_mirror_walls, sm_mirror_segments, sm_mirror_zones;
sm_source sm_mirror_frontiers, sm_mirror_ltvs, sm_mirror_peers, sm_mirror_track;
sm_source sm_mirror_decision;
