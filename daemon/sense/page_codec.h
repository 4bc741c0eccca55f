/* The layers of stored pages, and numbers in them. docs/state.md gives the format; every later
 * release must read it. */
#pragma once

#include "common/base/pages.h"
#include "common/base/pose.h"
#include "common/base/voxels.h"

typedef enum {
    SM_PAGE_ASSUMED,
    SM_PAGE_ROBOT,
    SM_PAGE_TRACK,
    SM_PAGE_PINS,
    SM_PAGE_SUBMAP_VOXELS,
    SM_PAGE_SUBMAP_SCANS,
    SM_PAGE_SUBMAP_PLACE,
} sm_page_kind;

_Static_assert(SM_PAGE_SUBMAP_PLACE + 1 == SM_PAGE_LAYERS, "each layer has a kind");

static inline sm_cell sm_page_numbered(size_t number)
{
    return (sm_cell){(int32_t)number, 0, 0};
}

void sm_page_put_number(sm_bytes *page, double number);
void sm_page_put_point(sm_bytes *page, sm_vec point);
void sm_page_put_pose(sm_bytes *page, const sm_pose *pose);

/* A read past the end, or of a value that cannot be, gives a harmless one and spoils the reader. */
typedef struct {
    const sm_bytes *page; /* may be NULL, which has nothing to read */
    size_t at;
    bool is_spoilt;
} sm_page_reader;

static inline bool sm_page_has_more(const sm_page_reader *reader)
{
    return reader->page && !reader->is_spoilt && reader->at < reader->page->count;
}

double sm_page_number(sm_page_reader *reader);
uint32_t sm_page_whole(sm_page_reader *reader, uint32_t most);
sm_vec sm_page_point(sm_page_reader *reader, double voxel);
sm_pose sm_page_pose(sm_page_reader *reader, double voxel);

static inline bool sm_is_block_on_grid(sm_cell place)
{
    return sm_is_on_grid(sm_scale(sm_cell_centre(place), SM_BLOCK_SIDE));
}
