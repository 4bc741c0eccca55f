#include "client/viewer/parts.h"

#include <pthread.h>

#include "client/viewer/segments.h"

enum {
    /* With more, the page that asked longest ago is forgotten, and is sent everything again. */
    MOST_PAGES = 32,
    LEVEL_SHIFT = 8,
};

/* What a page holds. */
typedef struct {
    uint64_t answer, revision;
    sm_camera camera;
    sm_sight sight;
} page;

struct sm_parts {
    pthread_mutex_t mutex;
    uint64_t revision, answers;
    sm_shelf shelves[SM_PART_KINDS];
    sm_pyramid pyramid;
    page pages[MOST_PAGES];
};

void sm_part_list_add_json(sm_part_list *list, sm_cell key, json_t *value)
{
    /* Twelve digits keep a tenth of a millimetre in UTM coordinates. */
    char *text = json_dumps(value, JSON_COMPACT | JSON_REAL_PRECISION(12));
    if (text)
        SM_PUSH(*list, (sm_part){key, {(uint8_t *)text, strlen(text), strlen(text)}});
    json_decref(value);
}

sm_part_list sm_part_list_of_fields(json_t *object)
{
    sm_part_list list = {0};
    for (void *at = json_object_iter(object); at; at = json_object_iter_next(object, at))
        sm_part_list_add_json(
            &list, sm_part_key((uint32_t)list.count, 0),
            json_pack("{sO}", json_object_iter_key(at), json_object_iter_value(at)));
    json_decref(object);
    return list;
}

json_t *sm_point_for_page(sm_vec point)
{
    const sm_vec fine = sm_scale(point, 100);
    return json_pack("[fff]", round(fine.x) / 100, round(fine.y) / 100, round(fine.z) / 100);
}

sm_parts *sm_parts_create(void)
{
    sm_parts *parts = SM_NEW(sm_parts);
    pthread_mutex_init(&parts->mutex, NULL);
    return parts;
}

void sm_parts_destroy(sm_parts *parts)
{
    for (int kind = 0; kind < SM_PART_KINDS; kind++)
        sm_shelf_free(&parts->shelves[kind]);
    for (int i = 0; i < MOST_PAGES; i++)
        sm_sight_free(&parts->pages[i].sight);
    sm_pyramid_free(&parts->pyramid);
    pthread_mutex_destroy(&parts->mutex);
    free(parts);
}

static void take_list(sm_parts *parts, sm_part_kind kind, sm_part_list list, bool is_whole)
{
    pthread_mutex_lock(&parts->mutex);
    sm_shelf_take(&parts->shelves[kind], list, is_whole, ++parts->revision, NULL);
    pthread_mutex_unlock(&parts->mutex);
}

void sm_parts_update(sm_parts *parts, sm_part_kind kind, sm_part_list list)
{
    take_list(parts, kind, list, false);
}

void sm_parts_replace(sm_parts *parts, sm_part_kind kind, sm_part_list list)
{
    take_list(parts, kind, list, true);
}

void sm_parts_take_blocks(sm_parts *parts, double resolution, sm_vec origin, sm_part_list blocks,
                          bool is_whole)
{
    const sm_part_list grid = sm_part_list_of_fields(
        json_pack("{sf s[fff]}", "resolution", resolution, "origin", origin.x, origin.y, origin.z));
    pthread_mutex_lock(&parts->mutex);
    const uint64_t revision = ++parts->revision;
    sm_shelf_take(&parts->shelves[SM_PART_GRID], grid, true, revision, NULL);
    parts->pyramid.resolution = resolution;
    parts->pyramid.origin = origin;
    sm_pyramid_take(&parts->pyramid, blocks, is_whole, revision);
    if (parts->pyramid.blocks[0].changed_in == revision)
        sm_shelf_take(&parts->shelves[SM_PART_OUTLINE], sm_pyramid_outline(&parts->pyramid), true,
                      revision, NULL);
    pthread_mutex_unlock(&parts->mutex);
}

bool sm_parts_find_room(sm_parts *parts, sm_vec near, double radius, double reach, sm_vec *centre)
{
    pthread_mutex_lock(&parts->mutex);
    const bool is_found =
        sm_segments_find_room(&parts->shelves[SM_PART_SEGMENT], near, radius, reach, centre);
    pthread_mutex_unlock(&parts->mutex);
    return is_found;
}

/* A page that holds nothing, if the answer is not the last to any. */
static page *find_page(sm_parts *parts, uint64_t answer)
{
    page *oldest = parts->pages;
    for (page *one = parts->pages; one < parts->pages + MOST_PAGES; one++) {
        if (answer && one->answer == answer)
            return one;
        if (one->answer < oldest->answer)
            oldest = one;
    }
    sm_sight_free(&oldest->sight);
    *oldest = (page){0};
    return oldest;
}

static bool is_same_camera(const sm_camera *a, const sm_camera *b)
{
    return a->triangles == b->triangles && a->pixel == b->pixel && a->half_angle == b->half_angle &&
           sm_distance(a->eye, b->eye) == 0 && sm_distance(a->forward, b->forward) == 0;
}

static void write_tiles(int32_t tag, const sm_cell_set *held, const sm_cell_set *wanted,
                        sm_bytes *out)
{
    sm_part_write_removals(tag, held, wanted, out);
    SM_EACH (place, wanted->cells)
        if (sm_cell_set_find(held, *place) == SM_NONE)
            sm_part_write(tag, *place, "", 1, out);
}

static void write_sight(const sm_parts *parts, page *reader, const sm_camera *camera, sm_bytes *out)
{
    const sm_shelf *segments = &parts->shelves[SM_PART_SEGMENT];
    const uint64_t since = reader->revision;
    if (is_same_camera(camera, &reader->camera) && segments->changed_in <= since &&
        parts->pyramid.blocks[0].changed_in <= since)
        return;
    const sm_sight *held = &reader->sight;
    const sm_sight wanted = sm_sight_choose(camera, &parts->pyramid, segments, held);
    for (int level = 0; level < SM_LEVELS; level++) {
        sm_shelf_write_some(&parts->pyramid.blocks[level], SM_PART_BLOCK | level << LEVEL_SHIFT,
                            since, &held->blocks[level], &wanted.blocks[level], out);
        write_tiles(SM_PART_TILE | level << LEVEL_SHIFT, &held->tiles[level], &wanted.tiles[level],
                    out);
    }
    sm_shelf_write_some(segments, SM_PART_SEGMENT, since, &held->segments, &wanted.segments, out);
    if (wanted.lacks_segments != held->lacks_segments) {
        const char *text =
            wanted.lacks_segments ? "{\"lacks_segments\":true}" : "{\"lacks_segments\":false}";
        sm_part_write(SM_PART_SIGHT, (sm_cell){0}, text, strlen(text), out);
    }
    sm_sight_free(&reader->sight);
    reader->sight = wanted;
    reader->camera = *camera;
}

bool sm_parts_write(sm_parts *parts, const sm_camera *camera, uint64_t *answer, sm_bytes *out)
{
    pthread_mutex_lock(&parts->mutex);
    page *reader = find_page(parts, *answer);
    const bool is_known = reader->answer != 0;
    for (int kind = 0; kind < SM_PART_KINDS; kind++)
        if (kind != SM_PART_SEGMENT)
            sm_shelf_write(&parts->shelves[kind], kind, reader->revision, out);
    write_sight(parts, reader, camera, out);
    reader->revision = parts->revision;
    *answer = reader->answer = ++parts->answers;
    pthread_mutex_unlock(&parts->mutex);
    return is_known;
}
