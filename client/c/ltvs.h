/* LTVMaps, as a daemon gives them or a subscriber holds them. */
#pragma once

#include "client/c/spheremap_team.h"
#include "common/wire/protocol.h"

spheremap_ltvs sm_read_ltvs(sm_arena *arena, pb_ltv *const *maps, size_t count);
