/* A path as the page draws it. */
#pragma once

#include <jansson.h>

#include "client/c/spheremap.h"

/* The path's figures and its `profile`, or why there is none. A question that the daemon does not
 * answer has the status "error". */
json_t *sm_route_for_page(spheremap_client *client, spheremap_point start, spheremap_point goal,
                          const spheremap_plan_options *options);
