/* A radio's counts, which the status, the peers and a subscriber all give. */
#pragma once

#include "client/c/spheremap_team.h"
#include "common/wire/protocol.h"

static inline spheremap_link sm_read_link(sm_arena *arena, const pb_link *link)
{
    (void)arena;
    return (spheremap_link){link->name,
                            link->rate,
                            link->frames_sent,
                            link->bytes_sent,
                            link->frames_received,
                            link->bytes_received,
                            link->malformed,
                            link->forged,
                            link->oversized,
                            link->newer_version,
                            link->over_limit};
}
