/* Moves out of memory what few plans read: the layers that are kept block by block, and edges. */
#pragma once

#include "daemon/map/records/map.h"

/* Moves as much as the pool's shelf has room for. No block is held by a pointer meanwhile. */
void sm_shelve_blocks(sm_draft *draft);

/* At the draft's end. */
void sm_drop_shelved_blocks(sm_draft *draft);
