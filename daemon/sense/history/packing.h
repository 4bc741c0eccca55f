/* Compresses what is kept for corrections, and is seldom read. */
#pragma once

#include "common/base/file.h"

typedef struct sm_packer sm_packer;

sm_packer *sm_packer_create(void);
void sm_packer_destroy(sm_packer *packer);

/* Both replace what their last argument holds. `unpack` is false unless it is given what `pack`
 * made, of at most `most` bytes. */
void sm_pack(sm_packer *packer, const void *plain, size_t size, sm_bytes *packed);
bool sm_unpack(sm_packer *packer, const sm_bytes *packed, size_t most, sm_bytes *plain);
