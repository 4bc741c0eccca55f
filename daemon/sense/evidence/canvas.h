/* A byte for each voxel round a scan, since bytes are quicker to mark than bits. A block's bytes
 * are its *page*, which is opened when a ray first needs it. All zeroes is an unused canvas. */
#pragma once

#include "daemon/kernels/ray_kernels.h"
#include "daemon/sense/evidence/bundles.h"
#include "daemon/sense/evidence/sightings.h"
#include "daemon/sense/sensed.h"

enum {
    /* The bits between these are the painter's own. */
    SM_PASSED = 1,
    SM_WATCHED = SM_BYTE_SET,
    /* The first page stands for all that are not open, and is watched all over. The second is that
     * of `padding`. */
    SM_SPARE_PAGES = 2,
};

typedef struct {
    sm_quad corner; /* local */
    sm_cell place;
    uint32_t index;                /* in the directory */
    uint32_t number;               /* SM_NONE if the block is new */
    const sm_block_memory *memory; /* as it was when the page was opened; may be NULL */
} sm_canvas_page;

typedef struct {
    const sm_ray_kernels *kernels;
    sm_block_grid grid;
    sm_quad corner; /* the grid's, as a local point */
    sm_cell first_block;
    uint32_t *directory; /* by a block's index, where its page begins in `bytes` */
    uint32_t padding;    /* an index whose marks mean nothing */
    SM_ARRAY(uint8_t) bytes;
    SM_ARRAY(sm_canvas_page) pages;
    bool watches;  /* the occupied voxels that are not sheltered */
    unsigned turn; /* it slips, so as to keep step with no rota of two lidars */
    sm_vec sensor;
    sm_sensed *sensed;
    sm_sightings *seen;
} sm_canvas;

void sm_canvas_begin(sm_canvas *canvas, const sm_bundles *bundles, bool watches, sm_sensed *sensed,
                     sm_sightings *seen);

/* Moves `bytes`. */
void sm_canvas_open(sm_canvas *canvas, uint32_t index);

/* Closes every page, and adds its passed voxels to what was seen, making their blocks. */
void sm_canvas_close_pages(sm_canvas *canvas);

/* Does the same, and keeps what memory a usual scan needs for the next. */
void sm_canvas_end(sm_canvas *canvas);
void sm_canvas_free(sm_canvas *canvas);

static inline uint32_t sm_canvas_index(const sm_canvas *canvas, sm_cell from_first_block)
{
    return (uint32_t)from_first_block.x + (uint32_t)from_first_block.y * canvas->grid.stride_y +
           (uint32_t)from_first_block.z * canvas->grid.stride_z;
}

/* The place of a voxel's byte. */
static inline uint32_t sm_canvas_reach(sm_canvas *canvas, uint32_t index, uint32_t slot)
{
    if (!canvas->directory[index])
        sm_canvas_open(canvas, index);
    return canvas->directory[index] + slot;
}

static inline const sm_canvas_page *sm_canvas_page_of(const sm_canvas *canvas, uint32_t byte)
{
    return &canvas->pages.items[byte / SM_BLOCK_VOXELS - SM_SPARE_PAGES];
}
