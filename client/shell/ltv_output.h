/* LTVMaps and links as JSON. */
#pragma once

#include "client/c/spheremap_team.h"
#include "client/shell/output.h"

json_t *sm_json_ltv(const spheremap_ltv *ltv);
json_t *sm_json_markers(const spheremap_ltv *ltv);

/* Without the link's name. */
json_t *sm_json_link(const spheremap_link *link);
