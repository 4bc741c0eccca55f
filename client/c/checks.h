/* Checks of a path, which a watch begins with and a blocked path's event holds. */
#pragma once

#include "client/c/spheremap.h"
#include "common/wire/protocol.h"

/* One of the two is NULL. */
typedef struct {
    const spheremap_point *points;
    const spheremap_piece *pieces;
    size_t count;
} sm_checked_way;

/* With `watch` above 0 the daemon goes on checking for that many seconds. */
spheremap_result sm_check_way(spheremap_client *client, sm_checked_way way,
                              const spheremap_plan_options *options, double watch,
                              const spheremap_check **check);

/* Its texts point into the message. */
spheremap_check sm_read_check(const pb_path_check *check, uint64_t map_version);
