#include "daemon/service/huge_pages.h"

#include <sys/mman.h>

#include "common/base/threads.h"
#include "daemon/map/routes/courses.h"
#include "daemon/map/routes/hubs.h"

/* Older headers lack it. */
#ifndef MADV_COLLAPSE
#define MADV_COLLAPSE 25
#endif

enum {
    HUGE_PAGE = 2 << 20,
    /* Some 50 MB. A smaller map would gain nothing, and pay for the unused parts of the pages. */
    FEWEST_BLOCKS = 25000,
    SIGNS_APART = 97, /* a sample finds all the pages of the hubs */
    NICENESS = 5,
};

typedef SM_ARRAY(const char *) page_list;

static void add_page_of(page_list *pages, const void *object)
{
    const char *page = (const char *)object - (uintptr_t)object % HUGE_PAGE;
    for (size_t i = pages->count; i-- > 0;)
        if (pages->items[i] == page)
            return;
    SM_PUSH(*pages, page);
}

/* This changes no byte, so it does no harm if the map has changed meanwhile. */
static void *move(void *list)
{
    page_list *pages = list;
    sm_thread_be_nicer(NICENESS);
    SM_EACH (page, *pages)
        madvise((void *)*page, HUGE_PAGE, MADV_COLLAPSE);
    SM_FREE(*pages);
    free(pages);
    return NULL;
}

void sm_move_to_huge_pages(const sm_map *map)
{
    if (map->field.count < FEWEST_BLOCKS)
        return;
    page_list *pages = SM_NEW(page_list);
    const sm_grid *grids[] = {&map->field, &map->sphere_index};
    for (size_t i = 0; i < SM_COUNT(grids); i++) {
        sm_cell place;
        size_t cursor = 0;
        for (const void *value; (value = sm_grid_next(grids[i], &cursor, &place));) {
            add_page_of(pages, value);
            add_page_of(pages, sm_grid_chunk_of(grids[i], place));
        }
    }
    for (uint32_t id = 0; id < map->spheres.end; id += SM_TABLE_PAGE)
        add_page_of(pages, sm_map_sphere(map, id));
    for (uint32_t id = 0; id < map->segments.end; id++)
        if (sm_map_segment(map, id)->name) {
            add_page_of(pages, sm_map_segment(map, id));
            add_page_of(pages, sm_map_segment(map, id)->doors);
        }
    const sm_hubs *hubs = &map->hubs;
    for (uint32_t i = 0; hubs->count && i < hubs->first_signs[map->segments.end];
         i += SIGNS_APART) {
        const sm_twig *twig = &hubs->twigs[hubs->signs[i].twig];
        add_page_of(pages, &hubs->signs[i]);
        add_page_of(pages, twig);
        add_page_of(pages, sm_course_named(hubs->courses, twig->course));
    }
    pthread_detach(sm_thread_start("huge-pages", move, pages));
}
