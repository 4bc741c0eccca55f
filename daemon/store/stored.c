#include "daemon/store/stored.h"

const sm_blob *sm_stored_blob(const sm_stored *stored, const char *name)
{
    SM_EACH (blob, stored->blobs)
        if (strcmp(blob->name, name) == 0)
            return blob;
    return NULL;
}

void sm_stored_put_blob(sm_stored *stored, const char *name, const void *data, size_t size)
{
    sm_blob *blob = (sm_blob *)sm_stored_blob(stored, name);
    if (!blob) {
        SM_PUSH(stored->blobs, (sm_blob){0});
        blob = &SM_LAST(stored->blobs);
        snprintf(blob->name, sizeof blob->name, "%s", name);
    }
    blob->bytes.count = 0;
    sm_bytes_append(&blob->bytes, data, size);
}

static void merge_voxels(sm_voxels *voxels, sm_voxels *newer)
{
    if (!voxels->blocks.count) {
        const sm_voxels empty = *voxels;
        *voxels = *newer;
        *newer = empty;
    }
    for (size_t i = 0; i < newer->blocks.count; i++)
        *sm_voxels_edit(voxels, newer->places.cells.items[i]) = newer->blocks.items[i];
}

void sm_stored_merge(sm_stored *stored, sm_stored *newer)
{
    if (newer->mission.count) {
        stored->mission.count = 0;
        sm_bytes_append(&stored->mission, newer->mission.items, newer->mission.count);
    }
    merge_voxels(&stored->voxels, &newer->voxels);
    merge_voxels(&stored->seen, &newer->seen);
    sm_pages_merge(&stored->pages, &newer->pages);
    SM_EACH (blob, newer->blobs)
        sm_stored_put_blob(stored, blob->name, blob->bytes.items, blob->bytes.count);
    sm_stored_free(newer);
}

bool sm_stored_is_empty(const sm_stored *stored)
{
    return !stored->mission.count && !stored->voxels.blocks.count && !stored->seen.blocks.count &&
           sm_pages_are_empty(&stored->pages) && !stored->blobs.count;
}

void sm_stored_drop_mission(sm_stored *stored)
{
    SM_FREE(stored->mission);
    sm_voxels_free(&stored->voxels);
    sm_voxels_free(&stored->seen);
    sm_pages_free(&stored->pages);
}

void sm_stored_free(sm_stored *stored)
{
    sm_stored_drop_mission(stored);
    SM_EACH (blob, stored->blobs)
        SM_FREE(blob->bytes);
    SM_FREE(stored->blobs);
    *stored = (sm_stored){0};
}
