#include "daemon/sense/history/history.h"

#include <assert.h>

#include "daemon/sense/bits.h"
#include "daemon/sense/history/compose.h"
#include "daemon/sense/history/resample.h"
#include "daemon/sense/motion.h"

enum {
    /* A robot that hovers drifts too. */
    MOST_SCANS = 600,
};

/* Voxels flown. Over this, an odometry drifts by a fraction of one. Shorter submaps overlap more,
 * and so take more room. */
#define SUBMAP_LENGTH 40.0

/* Seconds. A stamp this much before the last is from a clock that was set back, and not late. */
#define LATEST_SCAN 1.0

void sm_history_init(sm_history *history)
{
    *history = (sm_history){.newest_stamped = SM_NONE};
}

void sm_history_free(sm_history *history)
{
    SM_EACH (submap, history->submaps)
        sm_submap_free(submap, history->shelf);
    SM_FREE(history->submaps);
    for (sm_open_submap *open = history->open; open < history->open + 2; open++) {
        sm_sightings_free(&open->seen);
        sm_witness_free(&open->witness);
    }
    sm_pins_free(&history->pins);
    sm_id_set_free(&history->unstored_places);
    sm_id_set_free(&history->unstored_contents);
    if (history->packer)
        sm_packer_destroy(history->packer);
    sm_history_init(history);
}

/* What the body swept moves with the track, unless scans with no stamp have been part of it. */
static void pin_all(sm_history *history, const sm_robot *robot, sm_sensed *sensed)
{
    sm_cell_set swept = {0};
    if (!history->has_unstamped_scans)
        sm_robot_swept_blocks(robot, history->fixed_track, SIZE_MAX, &swept);
    for (uint32_t number = 0; number < sm_sensed_count(sensed); number++) {
        const sm_cell place = sm_sensed_place(sensed, number);
        sm_pin pin = {0};
        if (sm_sensed_peek(sensed, number, &pin.said, &pin.assumed))
            sm_bits_remove(&pin.said.free, &pin.assumed);
        const bool is_swept =
            number >= sensed->doubted_blocks && sm_cell_set_find(&swept, place) != SM_NONE;
        if (is_swept && sm_sensed_recall(sensed, number))
            sm_bits_remove(&pin.said.free, &sm_sensed_recall(sensed, number)->weak);
        pin.decided = pin.said.free;
        sm_bits_add(&pin.decided, &pin.said.occupied);
        sm_pins_add(&history->pins, place, &pin, history->packer);
    }
    sm_cell_set_free(&swept);
}

static void pack(sm_history *history, sm_open_submap *open, const sm_sensed *sensed)
{
    if (!open->is_open || open->is_packed)
        return;
    sm_submap_pack(&history->submaps.items[open->number], &open->seen, &open->witness, sensed,
                   history->packer);
    sm_id_set_add(&history->unstored_contents, open->number);
    open->is_packed = true;
}

/* Both at once, so that a pin can be older than every open submap and newer than every other. */
static void close_submaps(sm_history *history, const sm_sensed *sensed)
{
    for (sm_open_submap *open = history->open; open < history->open + 2; open++) {
        pack(history, open, sensed);
        sm_sightings_clear(&open->seen);
        sm_witness_free(&open->witness);
        open->is_open = false;
    }
}

const sm_stamped_pose *sm_history_last_scan(const sm_history *history, int lidar)
{
    if (history->newest_stamped == SM_NONE)
        return NULL;
    const sm_submap *newest = &history->submaps.items[history->newest_stamped];
    for (size_t i = newest->scans.count; i-- > 0;)
        if (newest->scans.items[i].lidar == lidar)
            return &newest->scans.items[i];
    return NULL;
}

/* So that a key pose between two submaps has a scan on either side. */
static void carry_last_scans(const sm_history *history, double stamp, sm_submap *next)
{
    const sm_pose *placed = &history->submaps.items[history->newest_stamped].placed;
    for (int lidar = 0; lidar < SM_MAX_LIDARS; lidar++) {
        const sm_stamped_pose *last = sm_history_last_scan(history, lidar);
        if (last && fabs(stamp - last->stamp) <= SM_WIDEST_BRACKET)
            sm_submap_add_scan(
                next, (sm_stamped_pose){last->stamp, lidar, sm_pose_compose(placed, &last->pose)});
    }
}

static void open_submap(sm_history *history, const sm_scan_arrival *arrival, bool is_set_back)
{
    const sm_scan *scan = arrival->scan;
    sm_submap submap = {.span = SM_NO_STAMPS,
                        .begins_with_jump = arrival->has_jumped || history->is_just_resumed,
                        .first_track_point = history->fixed_track,
                        .target = SM_IDENTITY,
                        .placed = SM_IDENTITY,
                        .last_shift = SM_IDENTITY,
                        .bounds = SM_EMPTY_BOX};
    if (scan->has_stamp && history->newest_stamped != SM_NONE) {
        submap.clock = history->submaps.items[history->newest_stamped].clock + is_set_back;
        submap.first_track_point = history->track_points;
        if (!submap.begins_with_jump)
            carry_last_scans(history, scan->stamp, &submap);
    }
    sm_open_submap *open = &history->open[scan->has_stamp];
    *open = (sm_open_submap){
        .is_open = true, .number = (uint32_t)history->submaps.count, .seen = open->seen};
    history->newest_stamped = scan->has_stamp ? open->number : history->newest_stamped;
    history->is_just_resumed &= !scan->has_stamp;
    sm_id_set_add(&history->unstored_places, open->number);
    SM_PUSH(history->submaps, submap);
}

/* Returns how far that lidar has come in the submap. */
static double travel(sm_open_submap *open, const sm_scan_arrival *arrival)
{
    struct sm_lidar_way *way = &open->ways[arrival->scan->lidar];
    way->travelled += way->has_begun ? sm_distance(way->last_position, arrival->pose.position) : 0;
    way->last_position = arrival->pose.position;
    way->has_begun = true;
    return way->travelled;
}

void sm_history_expect(sm_history *history, const sm_scan_arrival *arrival, sm_sensed *sensed)
{
    const sm_scan *scan = arrival->scan;
    history->track_points = (uint32_t)arrival->robot->flown.points.count;
    if (!history->packer && !scan->has_stamp) {
        history->has_unstamped_scans = true;
        history->fixed_track = history->track_points + 1;
        return;
    }
    if (!history->packer) {
        history->packer = sm_packer_create();
        pin_all(history, arrival->robot, sensed);
    }
    const sm_stamped_pose *before =
        scan->has_stamp ? sm_history_last_scan(history, scan->lidar) : NULL;
    const bool is_set_back = before && scan->stamp < before->stamp - LATEST_SCAN;
    history->clock_resets += is_set_back;
    sm_open_submap *open = &history->open[scan->has_stamp];
    if (open->is_open && (is_set_back || arrival->has_jumped || open->scans >= MOST_SCANS ||
                          travel(open, arrival) > SUBMAP_LENGTH * sensed->voxels.resolution))
        close_submaps(history, sensed);
    if (!open->is_open) {
        open_submap(history, arrival, is_set_back);
        travel(open, arrival);
    }
    sm_witness_returns(&open->witness, arrival->bundles, &open->seen, sensed);
    open->scans++;
    open->is_packed = false;
    /* A stamp that repeats means the first scan that had it. */
    sm_submap *submap = &history->submaps.items[open->number];
    before = scan->has_stamp ? sm_history_last_scan(history, scan->lidar) : NULL;
    if (scan->has_stamp && !(before && before->stamp == scan->stamp))
        sm_submap_add_scan(submap, (sm_stamped_pose){scan->stamp, scan->lidar, arrival->pose});
}

/* In one loop, so that the waits for all the planes overlap. */
static void keep_sighting(sm_sighting *restrict kept, const sm_sighting *restrict sighting)
{
    for (int row = 0; row < SM_BLOCK_ROWS; row++) {
        kept->passed.rows[row] |= sighting->passed.rows[row] & ~sighting->sheltered.rows[row];
        kept->hit.rows[row] |= sighting->hit.rows[row];
        kept->gone.rows[row] |= sighting->gone.rows[row];
    }
}

void sm_history_record(sm_history *history, bool has_stamp, const sm_sightings *seen,
                       const sm_sensed *sensed)
{
    sm_open_submap *open = &history->open[has_stamp];
    if (!open->is_open)
        return;
    sm_witness_passes(&open->witness, seen, &open->seen, sensed);
    for (size_t i = 0; i < seen->blocks.ids.count; i++) {
        const sm_sighting *sighting = &seen->sightings.items[i];
        sm_sighting *kept = sm_sightings_edit(&open->seen, seen->blocks.ids.items[i]);
        keep_sighting(kept, sighting);
    }
}

void sm_history_pin(sm_history *history, sm_cell place, sm_pin *pin, const sm_sensed *sensed)
{
    if (!history->packer)
        return;
    const uint32_t number = sm_cell_set_find(&sensed->voxels.places, place);
    pin->before = (uint32_t)history->submaps.count;
    pin->track_point = history->track_points;
    for (sm_open_submap *open = history->open; open < history->open + 2; open++) {
        if (open->is_open && open->number < pin->before)
            pin->before = open->number;
        sm_sighting *overruled = sm_sightings_find(&open->seen, number);
        if (!overruled)
            continue;
        sm_bits_remove(&overruled->passed, &pin->decided);
        sm_bits_remove(&overruled->hit, &pin->decided);
        sm_bits_remove(&overruled->gone, &pin->decided);
        open->is_packed = false;
    }
    sm_pins_add(&history->pins, place, pin, history->packer);
}

void sm_history_void_scans(sm_history *history)
{
    for (uint32_t number = 0; number < history->submaps.count; number++)
        if (history->submaps.items[number].packed.count) {
            sm_submap_drop_voxels(&history->submaps.items[number], history->shelf);
            sm_id_set_add(&history->unstored_contents, number);
        }
    for (sm_open_submap *open = history->open; open < history->open + 2; open++)
        sm_sightings_clear(&open->seen);
}

void sm_history_view(sm_history *history, const sm_voxels *viewed, const sm_sensed *sensed)
{
    sm_open_submap *open = &history->open[history->open[1].is_open];
    for (size_t i = 0; open->is_open && i < viewed->blocks.count; i++) {
        const uint32_t number =
            sm_cell_set_find(&sensed->voxels.places, viewed->places.cells.items[i]);
        assert(number != SM_NONE);
        sm_bits_add(&sm_sightings_edit(&open->seen, number)->viewed,
                    &viewed->blocks.items[i].occupied);
        open->is_packed = false;
    }
}

/* The furthest that any of it lies from where it belongs, in voxels. */
static double displacement(const sm_submap *submap, double voxel)
{
    const sm_cell scanned = sm_cell_at(sm_scale(submap->scans.items[0].pose.position, 1 / voxel));
    const sm_box box = sm_box_union(submap->bounds, sm_box_widen((sm_box){scanned, scanned}, 1));
    double most = 0;
    for (int corner = 0; corner < 8; corner++) {
        const sm_vec at = sm_scale((sm_vec){corner & 1 ? box.low.x : box.high.x,
                                            corner & 2 ? box.low.y : box.high.y,
                                            corner & 4 ? box.low.z : box.high.z},
                                   voxel);
        most = sm_max(most, sm_distance(sm_pose_apply(&submap->target, at),
                                        sm_pose_apply(&submap->placed, at)));
    }
    return most / voxel;
}

static void measure_open(sm_history *history, const sm_sensed *sensed)
{
    const sm_open_submap *open = &history->open[1];
    if (!open->is_open)
        return;
    sm_box *bounds = &history->submaps.items[open->number].bounds;
    SM_EACH (number, open->seen.blocks.ids)
        *bounds = sm_box_union(*bounds, sm_block_box(sm_sensed_place(sensed, *number)));
}

/* An open submap is packed by what the map then shows, so none may outlast a change under it. */
static bool is_open_over(const sm_history *history, const sm_cell_set *places,
                         const sm_sensed *sensed)
{
    for (const sm_open_submap *open = history->open; open < history->open + 2; open++)
        SM_EACH (number, open->seen.blocks.ids)
            if (sm_cell_set_find(places, sm_sensed_place(sensed, *number)) != SM_NONE)
                return true;
    return false;
}

void sm_history_correct(sm_history *history, const sm_correction *correction,
                        const sm_sensed *sensed, sm_bending *bending)
{
    const double voxel = sensed->voxels.resolution;
    sm_id_set changed = {0};
    *bending =
        (sm_bending){.unmatched = sm_key_poses_apply(&history->submaps, correction, &changed),
                     .heartbeat = correction->heartbeat};
    SM_EACH (submap, history->submaps)
        submap->last_shift = SM_IDENTITY;
    measure_open(history, sensed);
    sm_footprint footprint = {0};
    sm_submap_voxels voxels = {0};
    SM_EACH (number, changed.ids) {
        sm_submap *submap = &history->submaps.items[*number];
        sm_id_set_add(&history->unstored_places, *number);
        if (displacement(submap, voxel) < 0.5)
            continue;
        if (*number == history->newest_stamped)
            close_submaps(history, sensed);
        sm_submap_unpack(submap, history->packer, &voxels);
        const sm_moved_submap before = sm_moved(&voxels, &submap->placed, voxel);
        const sm_moved_submap after = sm_moved(&voxels, &submap->target, voxel);
        sm_footprint_add(&footprint, &before);
        sm_footprint_add(&footprint, &after);
        submap->last_shift = sm_pose_shift(&submap->placed, &submap->target);
        submap->placed = submap->target;
        bending->submaps_moved++;
        sm_heartbeat_give(&bending->heartbeat);
    }
    sm_submap_voxels_free(&voxels);
    sm_id_set_free(&changed);
    SM_FREE(footprint.boxes);
    bending->places = footprint.places;
}

void sm_history_compose(sm_history *history, const sm_robot *robot, double inward,
                        sm_sensed *sensed, sm_bending *bending)
{
    if (is_open_over(history, &bending->places, sensed))
        close_submaps(history, sensed);
    const sm_sources sources = {&history->submaps, &history->pins, history->packer, robot, inward,
                                bending->heartbeat};
    bending->submaps_read = sm_compose(&sources, &bending->places, sensed, &bending->viewed);
}

sm_stamp_span sm_history_span(const sm_history *history)
{
    sm_stamp_span span = SM_NO_STAMPS;
    SM_EACH (submap, history->submaps)
        span = (sm_stamp_span){sm_min(span.earliest, submap->span.earliest),
                               sm_max(span.latest, submap->span.latest)};
    return span;
}

double sm_history_misfit(const sm_history *history)
{
    double most = 0;
    SM_EACH (submap, history->submaps)
        most = sm_max(most, submap->misfit);
    return most;
}

static size_t bytes_off(const sm_history *history, const sm_shelf *shelf)
{
    size_t bytes = history->pins.bytes;
    SM_EACH (submap, history->submaps)
        bytes += sm_submap_bytes(submap, shelf);
    return bytes;
}

size_t sm_history_bytes(const sm_history *history)
{
    return bytes_off(history, NULL);
}

size_t sm_history_bytes_in_memory(const sm_history *history)
{
    size_t bytes = bytes_off(history, history->shelf);
    for (const sm_open_submap *open = history->open; open < history->open + 2; open++)
        bytes += SM_BYTES(open->seen.sightings) + sm_witness_bytes(&open->witness);
    return bytes;
}

static bool is_open(const sm_history *history, size_t number)
{
    const sm_open_submap *open = history->open;
    return (open[0].is_open && open[0].number == number) ||
           (open[1].is_open && open[1].number == number);
}

void sm_history_shelve(sm_history *history, sm_shelf *shelf, size_t visits)
{
    assert(!history->shelf || history->shelf == shelf);
    history->shelf = shelf;
    for (size_t i = 0; i < visits && i < history->submaps.count; i++) {
        const size_t number = history->next_to_shelve++ % history->submaps.count;
        if (!is_open(history, number))
            sm_submap_shelve(&history->submaps.items[number], shelf);
    }
}

void sm_history_store(sm_history *history, bool whole, const sm_sensed *sensed, sm_pages *pages)
{
    pack(history, &history->open[0], sensed);
    pack(history, &history->open[1], sensed);
    for (uint32_t number = 0; whole && number < history->submaps.count; number++) {
        sm_id_set_add(&history->unstored_places, number);
        sm_id_set_add(&history->unstored_contents, number);
    }
    SM_EACH (number, history->unstored_places.ids)
        sm_submap_store_place(&history->submaps.items[*number], *number, pages);
    SM_EACH (number, history->unstored_contents.ids)
        sm_submap_store_contents(&history->submaps.items[*number], *number, pages);
    if (history->packer &&
        (whole || history->unstored_places.ids.count || history->pins.unstored.ids.count)) {
        sm_bytes *counts = sm_page_begin(&pages->layers[SM_PAGE_ROBOT], sm_page_numbered(2));
        sm_page_put_number(counts, (double)history->submaps.count);
        sm_page_put_number(counts, (double)history->pins.packed.pages.count);
    }
    sm_id_set_clear(&history->unstored_places);
    sm_id_set_clear(&history->unstored_contents);
    sm_pins_store(&history->pins, whole, &pages->layers[SM_PAGE_PINS]);
}

bool sm_history_restore(sm_history *history, sm_pages *pages, double voxel)
{
    const size_t count = pages->layers[SM_PAGE_SUBMAP_SCANS].pages.count;
    const size_t pinned = pages->layers[SM_PAGE_PINS].pages.count;
    sm_page_reader counts = {.page =
                                 sm_page_find(&pages->layers[SM_PAGE_ROBOT], sm_page_numbered(2))};
    /* With a submap or a pin missing, a correction would lose the obstacles that it held. */
    bool is_whole = sm_page_number(&counts) == (double)count;
    is_whole &= sm_page_number(&counts) == (double)pinned;
    for (uint32_t number = 0; is_whole && number < count; number++) {
        SM_EXTEND(history->submaps, (size_t)number + 1);
        is_whole = sm_submap_restore(&SM_LAST(history->submaps), number, pages, voxel);
        history->newest_stamped =
            SM_LAST(history->submaps).scans.count ? number : history->newest_stamped;
    }
    /* It began with a stamped scan. */
    is_whole = is_whole && (!count || history->submaps.items[0].scans.count);
    if (!is_whole || !count) {
        sm_history_free(history);
        return is_whole;
    }
    history->is_just_resumed = true;
    history->packer = sm_packer_create();
    sm_pins_restore(&history->pins, &pages->layers[SM_PAGE_PINS]);
    return true;
}
