/* LTVMaps as JSON. */
#pragma once

#include "client/c/spheremap_team.h"
#include "client/shell/output.h"

/* One of the maps that a daemon gave. A robot's own map and a whole copy of it are equal. */
json_t *sm_json_ltv(const spheremap_ltvs *ltvs, size_t index);

json_t *sm_json_markers(const spheremap_ltv *ltv);
