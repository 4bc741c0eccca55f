#include "daemon/sense/evidence/canvas.h"

#include "daemon/sense/bits.h"

enum {
    PAGE = SM_BLOCK_VOXELS,
    MOST_PAGES_KEPT = 1 << 10,
};

/* Metres. What the robot passes this closely may be in view for one scan alone. */
#define NEAR 2.0

static sm_quad corner_of(sm_cell blocks)
{
    return sm_quad_of(sm_cell_corner(sm_block_box(blocks).low));
}

void sm_canvas_begin(sm_canvas *canvas, const sm_bundles *bundles, bool watches, sm_sensed *sensed,
                     sm_sightings *seen)
{
    /* Rounding may take a ray a hair beyond its end. */
    const sm_box places = sm_box_widen(bundles->blocks, 1);
    const sm_cell across = sm_cell_add(sm_cell_sub(places.high, places.low), (sm_cell){1, 1, 1});
    const int longest = sm_max_int(across.x, sm_max_int(across.y, across.z)) * SM_BLOCK_SIDE;
    canvas->kernels = sm_best_ray_kernels();
    canvas->watches = watches;
    canvas->turn = bundles->rays->scans_laid + bundles->rays->scans_laid / 2;
    canvas->sensor = sm_rays_place(bundles->rays, bundles->rays->origins[0]);
    canvas->sensed = sensed;
    canvas->seen = seen;
    canvas->first_block = places.low;
    canvas->corner = corner_of(sm_cell_sub(places.low, sm_block_of(bundles->rays->corner)));
    canvas->grid = (sm_block_grid){(uint32_t)__builtin_clz((unsigned)longest) - 1,
                                   (uint32_t)across.x, (uint32_t)(across.x * across.y)};
    canvas->padding = canvas->grid.stride_z * (uint32_t)across.z;
    canvas->directory = sm_alloc(canvas->padding + 1, sizeof *canvas->directory);
    canvas->directory[canvas->padding] = PAGE;
    SM_RESIZE(canvas->bytes, SM_SPARE_PAGES * PAGE);
    memset(canvas->bytes.items, SM_WATCHED, PAGE);
    memset(canvas->bytes.items + PAGE, 0, PAGE);
}

/* Rays graze thousands of walls in each scan, and nearly always to no purpose. So a wall that
 * nothing has counted against is watched only in every other scan, which may keep what has gone for
 * a scan longer. */
static void rest_steady_walls(sm_block_bits *watched, const sm_block_bits *steady, unsigned turn)
{
    const uint16_t resting = (uint16_t)(0x5555U << turn % 2);
    for (int row = 0; row < SM_BLOCK_ROWS; row++)
        watched->rows[row] &= (uint16_t) ~(steady->rows[row] & resting);
}

void sm_canvas_open(sm_canvas *canvas, uint32_t index)
{
    const sm_block_grid *grid = &canvas->grid;
    const sm_cell within = {(int)(index % grid->stride_y),
                            (int)(index % grid->stride_z / grid->stride_y),
                            (int)(index / grid->stride_z)};
    sm_canvas_page page = {.corner = canvas->corner + corner_of(within),
                           .place = sm_cell_add(canvas->first_block, within),
                           .index = index};
    page.number = sm_cell_set_find(&canvas->sensed->voxels.places, page.place);
    sm_block_bits watched = {0};
    if (page.number != SM_NONE && canvas->watches) {
        page.memory = sm_sensed_recall(canvas->sensed, page.number);
        watched = sm_sensed_block(canvas->sensed, page.number)->occupied;
        const sm_sighting *sighting = sm_sightings_find(canvas->seen, page.number);
        if (sighting)
            sm_bits_remove(&watched, &sighting->sheltered);
        if (page.memory && sm_box_distance_squared(sm_block_box(page.place), canvas->sensor) >
                               sm_square(NEAR / canvas->sensed->voxels.resolution))
            rest_steady_walls(&watched, &page.memory->steady, canvas->turn);
    }
    const size_t first = canvas->bytes.count;
    SM_RESIZE(canvas->bytes, first + PAGE);
    canvas->kernels->unfold(&watched, canvas->bytes.items + first);
    canvas->directory[index] = (uint32_t)first;
    SM_PUSH(canvas->pages, page);
}

void sm_canvas_close_pages(sm_canvas *canvas)
{
    SM_EACH (page, canvas->pages) {
        sm_block_bits passed;
        canvas->kernels->fold(canvas->bytes.items + canvas->directory[page->index], &passed);
        canvas->directory[page->index] = 0;
        if (!sm_bits_any(&passed))
            continue;
        const uint32_t number =
            page->number == SM_NONE ? sm_sensed_number(canvas->sensed, page->place) : page->number;
        if (number != SM_NONE)
            sm_bits_add(&sm_sightings_edit(canvas->seen, number)->passed, &passed);
    }
    canvas->pages.count = 0;
    canvas->bytes.count = SM_SPARE_PAGES * PAGE;
}

void sm_canvas_end(sm_canvas *canvas)
{
    sm_canvas_close_pages(canvas);
    free(canvas->directory);
    canvas->directory = NULL;
    if (canvas->bytes.capacity > MOST_PAGES_KEPT * PAGE)
        sm_canvas_free(canvas);
}

void sm_canvas_free(sm_canvas *canvas)
{
    SM_FREE(canvas->bytes);
    SM_FREE(canvas->pages);
}
