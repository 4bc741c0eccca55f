/* Trajectories as the page draws them. */
#pragma once

#include <jansson.h>

#include "client/c/spheremap.h"

/* Its `duration`, its `message`, and `samples` of its place and speed. */
json_t *sm_trajectory_for_page(const spheremap_trajectory *trajectory);
