/* What the state file holds, or a change to it. All zeroes is nothing. */
#pragma once

#include "common/base/file.h"
#include "common/base/pages.h"
#include "common/base/voxels.h"

enum {
    SM_MAX_BLOB_NAME = 127,
    SM_MAX_BLOB_SIZE = 64 << 20,
};

/* Bytes that outlast missions. In a change, an empty one is a removal. */
typedef struct {
    char name[SM_MAX_BLOB_NAME + 1];
    sm_bytes bytes;
} sm_blob;

typedef struct {
    sm_bytes mission; /* all of the mission but its voxels; empty if there is none, or no change */
    sm_voxels voxels; /* in a change, a block that is all unknown is a removal */
    sm_voxels seen;   /* its occupied voxels are those that a camera has seen */
    sm_pages pages;   /* the track, and what corrections need */
    SM_ARRAY(sm_blob) blobs;
} sm_stored;

/* NULL if there is none. */
const sm_blob *sm_stored_blob(const sm_stored *stored, const char *name);
void sm_stored_put_blob(sm_stored *stored, const char *name, const void *data, size_t size);

/* Lays `newer` over `stored`, and empties it. */
void sm_stored_merge(sm_stored *stored, sm_stored *newer);

bool sm_stored_is_empty(const sm_stored *stored);

/* Keeps the blobs. */
void sm_stored_drop_mission(sm_stored *stored);
void sm_stored_free(sm_stored *stored);
