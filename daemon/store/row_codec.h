/* The value of a row: a zstd frame that holds the row's key and then its data. SQLite has no
 * checksums, and one flipped bit could free a wall or move it, so the frame's own covers both. */
#pragma once

#include "common/base/file.h"

typedef struct {
    const void *data;
    size_t size;
} sm_stored_bytes;

typedef struct sm_row_codec sm_row_codec;

sm_row_codec *sm_row_codec_create(void);
void sm_row_codec_destroy(sm_row_codec *codec);

/* Both results last until the codec's next use. `unpack` gives NULL data for a damaged row. */
sm_stored_bytes sm_row_pack(sm_row_codec *codec, sm_stored_bytes key, sm_stored_bytes data);
sm_stored_bytes sm_row_unpack(sm_row_codec *codec, sm_stored_bytes key, sm_stored_bytes value,
                              size_t largest);
