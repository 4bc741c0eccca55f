/* Checks of a path, which a watch begins with and a blocked path's event holds. */
#pragma once

#include "client/c/spheremap.h"
#include "common/wire/protocol.h"

/* With `watch` above 0 the daemon goes on checking for that many seconds. */
spheremap_result sm_check_path(spheremap_client *client, const spheremap_point *points,
                               size_t count, const spheremap_plan_options *options, double watch,
                               const spheremap_check **check);

/* Its texts point into the message. */
spheremap_check sm_read_check(const pb_path_check *check, uint64_t map_version);
