/* The form in which fuzz_pages.c takes a mission's pages: for each, a header and then its bytes.
 * Those that are stored compressed are plain here, since few mutations would survive zstd. */
#pragma once

#include "daemon/sense/history/packing.h"
#include "daemon/sense/page_codec.h"

typedef struct {
    uint8_t layer;
    int8_t x, y, z;
    uint16_t size;
} page_header;

#define PAGES_VOXEL 0.25

static inline bool is_compressed(int layer)
{
    return layer == SM_PAGE_PINS || layer == SM_PAGE_SUBMAP_VOXELS;
}
