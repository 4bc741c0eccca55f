/* On a large map a plan waits as long for its addresses to be translated as for its data. */
#pragma once

#include "daemon/map/records/map.h"

/* Asks the system to keep what plans read in huge pages, if the map is large. That takes
 * milliseconds for each 2 MB, on a thread of its own, and needs Linux 6.1. None of the map may be
 * on the shelf. */
void sm_move_to_huge_pages(const sm_map *map);
