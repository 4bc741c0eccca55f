#include "daemon/team/survey.h"

#include "common/base/random.h"
#include "daemon/explore/coverage.h"
#include "daemon/map/voxels/borders.h"
#include "daemon/team/survey_frontiers.h"

/* A box stays while its spheres stick out by no more than this many rounding steps, and a new one
 * would have at least this share of its volume. */
#define OVERHANG_STEPS 2.0
#define LEAST_FILL 0.7

/* In units of the record. Above a half, so that a value on the edge between two does not flap. */
#define COVERAGE_SLACK 0.8

typedef struct {
    uint32_t name;         /* the map's; 0 if there is no segment at this index */
    uint32_t id;           /* the LTVMap's; 0 until it has a record */
    uint64_t shape, walls; /* fingerprints of what its box and its coverage were made from */
    sm_box blocks;         /* that its coverage depends on */
} tracked;

typedef struct {
    uint64_t order;
    uint32_t segment;
} newcomer;

struct sm_survey {
    SM_ARRAY(tracked) segments; /* by index */
    sm_ids link_slots;
    sm_frontier_survey frontiers;

    /* For one update. */
    const sm_map *map;
    const sm_pose *frame;
    sm_own_map *own;
    sm_survey_work work;
    sm_cell_set true_links, lone_links; /* of ids */
    sm_fit_balls balls;
};

sm_survey *sm_survey_create(void)
{
    return SM_NEW(sm_survey);
}

void sm_survey_destroy(sm_survey *survey)
{
    SM_FREE(survey->segments);
    SM_FREE(survey->link_slots);
    SM_FREE(survey->frontiers);
    SM_FREE(survey->balls);
    free(survey);
}

uint32_t sm_survey_id(const sm_survey *survey, uint32_t segment)
{
    return survey->segments.items[segment].id;
}

void sm_survey_balls(const sm_map *map, const sm_segment *segment, const sm_pose *frame,
                     sm_fit_balls *balls)
{
    const double voxel = map->model.settings.resolution;
    balls->count = 0;
    for (const sm_ball *ball = segment->balls; ball < segment->balls + segment->member_count;
         ball++)
        SM_PUSH(*balls, (sm_fit_ball){sm_pose_apply(frame, sm_scale(sm_ball_centre(ball), voxel)),
                                      ball->radius * voxel});
}

/* `size` is a multiple of 8. */
static uint64_t fingerprint(uint64_t start, const void *data, size_t size)
{
    for (size_t at = 0; at < size; at += sizeof start) {
        uint64_t word = 0;
        memcpy(&word, (const char *)data + at, sizeof word);
        start = sm_random_next(&(sm_random){start ^ word});
    }
    return start;
}

static sm_cell pair_of(uint32_t a, uint32_t b)
{
    return (sm_cell){(int32_t)(a < b ? a : b), (int32_t)(a < b ? b : a), 0};
}

static bool has_pair(const sm_cell_set *pairs, uint32_t a, uint32_t b)
{
    return sm_cell_set_find(pairs, pair_of(a, b)) != SM_NONE;
}

static const sm_record *record_of(const sm_survey *survey, uint32_t id)
{
    return &survey->own->replica.slots.items[sm_slot_of(id)].record;
}

/* Neighbouring segments always share a portal. 0 if the one beyond has no record yet. */
static uint32_t id_beyond(const sm_survey *survey, uint32_t index, uint32_t door)
{
    const sm_portal *portal =
        sm_map_portal(survey->map, sm_map_segment(survey->map, index)->doors[door].portal);
    return sm_survey_id(survey, sm_portal_beyond(portal, index));
}

static void drop_lost_segments(sm_survey *survey)
{
    const sm_map *map = survey->map;
    SM_EXTEND(survey->segments, map->segments.end);
    for (uint32_t index = 0; index < survey->segments.count; index++) {
        tracked *known = &survey->segments.items[index];
        const uint32_t name = index < map->segments.end ? sm_map_segment(map, index)->name : 0;
        if (known->name == name)
            continue;
        if (known->id)
            sm_own_map_remove(survey->own, known->id);
        *known = (tracked){.name = name};
    }
}

static void drop_lost_links(sm_survey *survey)
{
    for (uint32_t index = 0; index < survey->map->segments.end; index++)
        for (uint32_t door = 0; door < sm_map_segment(survey->map, index)->door_count; door++)
            sm_cell_set_add(&survey->true_links,
                            pair_of(sm_survey_id(survey, index), id_beyond(survey, index, door)));
    size_t kept = 0;
    SM_EACH (slot, survey->link_slots) {
        const uint32_t *ends = record_of(survey, *slot)->links;
        if (has_pair(&survey->true_links, ends[0], ends[1])) {
            sm_cell_set_add(&survey->lone_links, pair_of(ends[0], ends[1]));
            survey->link_slots.items[kept++] = *slot;
        } else {
            sm_own_map_remove(survey->own, *slot);
        }
    }
    survey->link_slots.count = kept;
}

/* Each of these brings a part of the record up to date, and is true if that must be sent. */

static bool update_box(sm_survey *survey, uint32_t index, sm_record *record)
{
    const sm_segment *segment = sm_map_segment(survey->map, index);
    tracked *known = &survey->segments.items[index];
    const uint64_t shape = fingerprint(fingerprint(0, survey->frame, sizeof *survey->frame),
                                       segment->balls, segment->member_count * sizeof(sm_ball));
    if (known->id && known->shape == shape)
        return false;
    known->shape = shape;
    known->blocks = sm_coverage_blocks(survey->map, segment);
    survey->work.boxes_fitted++;
    const int coarseness = survey->own->replica.coarseness;
    sm_record fitted = *record;
    sm_survey_balls(survey->map, segment, survey->frame, &survey->balls);
    if (!sm_box_fit(&survey->balls, coarseness, true, &fitted))
        return false;
    const bool still_fits = known->id &&
                            sm_box_overhang(&survey->balls, record) <=
                                OVERHANG_STEPS * SM_SIDE_UNIT * (1 << coarseness) &&
                            sm_box_volume(&fitted) >= LEAST_FILL * sm_box_volume(record);
    if (!still_fits)
        *record = fitted;
    return !still_fits;
}

static bool update_coverage(sm_survey *survey, uint32_t index, sm_record *record)
{
    const sm_map *map = survey->map;
    tracked *known = &survey->segments.items[index];
    uint64_t walls = known->shape;
    bool is_seen = false;
    const sm_box places = map->seen.count ? known->blocks : SM_EMPTY_BOX;
    SM_EACH_IN_BOX (place, places) {
        const sm_border_block *block = sm_grid_get(&map->borders, place);
        if (!block)
            continue;
        is_seen |= sm_grid_get(&map->seen, place) != NULL;
        walls = fingerprint(fingerprint(walls, block->walls, sizeof block->walls), block->seen,
                            sizeof block->seen);
    }
    if (known->walls == walls)
        return false;
    known->walls = walls;
    survey->work.coverages_measured += is_seen;
    const double coverage = is_seen ? SM_FULL_COVERAGE * sm_coverage_share(map, index) : 0;
    const bool has_moved = fabs(coverage - record->coverage) > COVERAGE_SLACK;
    if (has_moved)
        record->coverage = (uint8_t)round(coverage);
    return has_moved;
}

/* Readers ignore a link to a deleted segment, so dropping one is no reason to send the record. */
static bool prune_links(const sm_survey *survey, uint32_t id, sm_record *record)
{
    const sm_record old = *record;
    bool must_send = false;
    record->link_count = 0;
    memset(record->links, 0, sizeof record->links);
    for (int i = 0; i < old.link_count; i++)
        if (has_pair(&survey->true_links, id, old.links[i]))
            record->links[record->link_count++] = old.links[i];
        else
            must_send |= sm_replica_has_segment(&survey->own->replica, old.links[i]);
    return must_send;
}

static bool names_link(const sm_record *record, uint32_t id)
{
    for (int i = 0; i < record->link_count; i++)
        if (record->links[i] == id)
            return true;
    return false;
}

static bool lacks_link(const sm_survey *survey, uint32_t id, const sm_record *record,
                       uint32_t other)
{
    return other && other != id && !names_link(record, other) &&
           !names_link(record_of(survey, other), id) && !has_pair(&survey->lone_links, id, other);
}

static bool add_links(const sm_survey *survey, uint32_t index, sm_record *record)
{
    const uint8_t before = record->link_count;
    for (uint32_t door = 0; door < sm_map_segment(survey->map, index)->door_count; door++) {
        const uint32_t other = id_beyond(survey, index, door);
        if (record->link_count < SM_RECORD_LINKS &&
            lacks_link(survey, sm_survey_id(survey, index), record, other))
            record->links[record->link_count++] = other;
    }
    return record->link_count > before;
}

static void add_lone_links(sm_survey *survey, uint32_t index)
{
    const uint32_t id = sm_survey_id(survey, index);
    for (uint32_t door = 0; door < sm_map_segment(survey->map, index)->door_count; door++) {
        const uint32_t other = id_beyond(survey, index, door);
        if (!lacks_link(survey, id, record_of(survey, id), other))
            continue;
        const uint32_t slot = sm_own_map_add(
            survey->own,
            &(sm_record){.kind = SM_RECORD_LINK, .link_count = 2, .links = {id, other}});
        if (slot)
            SM_PUSH(survey->link_slots, slot);
        sm_cell_set_add(&survey->lone_links, pair_of(id, other));
    }
}

static void update_segment(sm_survey *survey, uint32_t index)
{
    tracked *known = &survey->segments.items[index];
    sm_record record =
        known->id ? *record_of(survey, known->id) : (sm_record){.kind = SM_RECORD_SEGMENT};
    const bool has_new_box = update_box(survey, index, &record);
    bool must_send = update_coverage(survey, index, &record);
    must_send |= prune_links(survey, known->id, &record);
    must_send |= add_links(survey, index, &record);
    if (!known->id && has_new_box)
        known->id = sm_own_map_add(survey->own, &record);
    else if (known->id && (has_new_box || must_send))
        sm_replica_write(&survey->own->replica, sm_slot_of(known->id), &record);
    if (known->id)
        add_lone_links(survey, index);
    else
        survey->work.left_out++;
}

/* Along a Z curve: a place is sent as a step from the one before, so near ones should be in a row.
 */
static uint64_t order_of(const sm_segment *segment)
{
    const sm_cell place = sm_block_of(sm_cell_at(sm_ball_centre(segment->balls)));
    uint64_t order = 0;
    for (int bit = 20; bit >= 0; bit--)
        order = order << 3 | ((uint32_t)place.x >> bit & 1) << 2 |
                ((uint32_t)place.y >> bit & 1) << 1 | ((uint32_t)place.z >> bit & 1);
    return order;
}

static int by_order(const void *first, const void *second)
{
    const newcomer *a = first;
    const newcomer *b = second;
    if (a->order != b->order)
        return a->order < b->order ? -1 : 1;
    return a->segment < b->segment ? -1 : 1;
}

/* The new ones come last, so that they carry the new links and their neighbours stay as they are.
 */
static void update_segments(sm_survey *survey)
{
    SM_ARRAY(newcomer) newcomers = {0};
    for (uint32_t index = 0; index < survey->map->segments.end; index++) {
        const sm_segment *segment = sm_map_segment(survey->map, index);
        if (sm_survey_id(survey, index))
            update_segment(survey, index);
        else if (segment->name)
            SM_PUSH(newcomers, (newcomer){order_of(segment), index});
    }
    SM_SORT(newcomers, by_order);
    SM_EACH (next, newcomers)
        update_segment(survey, next->segment);
    SM_FREE(newcomers);
}

sm_survey_work sm_survey_update(sm_survey *survey, const sm_map *map, const sm_pose *frame,
                                sm_own_map *own)
{
    survey->map = map;
    survey->frame = frame;
    survey->own = own;
    survey->work = (sm_survey_work){0};
    drop_lost_segments(survey);
    drop_lost_links(survey);
    update_segments(survey);
    uint32_t *ids = sm_alloc(survey->segments.count, sizeof *ids);
    for (uint32_t index = 0; index < survey->segments.count; index++)
        ids[index] = sm_survey_id(survey, index);
    sm_frontier_survey_update(&survey->frontiers, ids, map, frame, own);
    free(ids);
    sm_cell_set_free(&survey->true_links);
    sm_cell_set_free(&survey->lone_links);
    return survey->work;
}
