#include "daemon/engine/watches.h"

#include <assert.h>
#include <pthread.h>

#include "daemon/engine/requests/report.h"
#include "daemon/plan/trajectory/progress.h"

enum {
    MAX_WATCHES = 256,
    MAX_WATCHED_BYTES = 16 << 20,
};

typedef struct {
    uint64_t id;
    size_t bytes;
    double expiry; /* removing a watch only ends its time: `report` alone frees one */
    sm_watched_path path;
    uint64_t checked_version;
    sm_vec checked_robot;
    sm_arena arena;         /* holds the points, and the verdict */
    pb_path_check *blocked; /* once set it stays, so that it cannot be missed */
} watch;

struct sm_watches {
    /* These, and the watches' verdicts, are `report`'s own. */
    SM_ARRAY(watch *) standing;
    uint64_t announced_version;

    pthread_mutex_t mutex; /* guards the rest, and each watch's expiry */
    SM_ARRAY(watch *) all;
    uint64_t next_id;
};

static sm_path_check check_ahead(const sm_watched_path *path, const sm_map *map,
                                 sm_path_progress flown, const sm_interrupt *interrupt)
{
    const size_t count = path->count - flown.leg;
    sm_vec *points = sm_copy(path->points + flown.leg, count, sizeof *points);
    if (flown.share > 0)
        points[0] = sm_lerp(points[0], points[1], flown.share);
    sm_path_check check = sm_check_path(map, &path->costs, points, count, interrupt);
    check.leg += flown.leg;
    free(points);
    return check;
}

sm_trajectory_check sm_check_watched(const sm_watched_path *path, const sm_view *view,
                                     const sm_interrupt *interrupt)
{
    const sm_map *map = sm_snapshot_map(view->snapshot);
    const bool skips = path->is_ahead_only && view->intake.has_robot;
    const sm_vec robot = view->intake.robot;
    const double reach = sm_max(path->costs.r_min, map->model.settings.resolution);
    if (path->trajectory.count)
        return sm_check_trajectory(
            map, &path->costs, path->trajectory,
            skips ? sm_progress_on_trajectory(path->trajectory, path->from_time, robot, reach)
                  : path->from_time,
            interrupt);
    return (sm_trajectory_check){
        .path = skips ? check_ahead(path, map,
                                    sm_progress_on_path(path->points, path->count, robot, reach),
                                    interrupt)
                      : sm_check_path(map, &path->costs, path->points, path->count, interrupt)};
}

pb_path_check *sm_report_watched(sm_arena *arena, const sm_watched_path *path,
                                 const sm_trajectory_check *check)
{
    pb_path_check *message = sm_report_check(arena, &check->path, &path->frame, path->costs.r_min);
    message->unsafe_time = check->time;
    return message;
}

pb_path_check *sm_report_doubted(sm_arena *arena, const sm_watched_path *path, const char *why)
{
    const sm_vec start =
        path->count ? path->points[0] : sm_trajectory_at(path->trajectory, 0).position;
    pb_path_check *message =
        sm_report_watched(arena, path, &(sm_trajectory_check){.path.at = start});
    message->message = sm_arena_text(arena, why);
    return message;
}

sm_watches *sm_watches_create(uint64_t seed)
{
    sm_watches *watches = SM_NEW(sm_watches);
    pthread_mutex_init(&watches->mutex, NULL);
    /* The upper half of an id tells one run of the daemon from the next. It has 20 bits, so that
     * ids survive as JSON numbers. */
    watches->next_id = (seed & 0xfffff) << 32 | 1;
    return watches;
}

static void watch_destroy(watch *old)
{
    sm_arena_free(&old->arena);
    free(old);
}

void sm_watches_destroy(sm_watches *watches)
{
    SM_EACH (each, watches->all)
        watch_destroy(*each);
    SM_FREE(watches->all);
    SM_FREE(watches->standing);
    pthread_mutex_destroy(&watches->mutex);
    free(watches);
}

bool sm_watches_add(sm_watches *watches, const sm_watched_path *path, uint64_t version,
                    double expiry, uint64_t *id, sm_error *error)
{
    assert(path->count > 0 || path->trajectory.count > 0);
    watch *added = SM_NEW(watch);
    *added = (watch){
        .expiry = expiry, .path = *path, .checked_version = version, .checked_robot.x = INFINITY};
    added->path.points = sm_arena_copy(&added->arena, path->points, path->count, sizeof(sm_vec));
    added->path.trajectory.pieces = sm_arena_copy(&added->arena, path->trajectory.pieces,
                                                  path->trajectory.count, sizeof(sm_piece));
    size_t bytes = added->bytes = added->arena.used;
    pthread_mutex_lock(&watches->mutex);
    SM_EACH (each, watches->all)
        bytes += (*each)->bytes;
    const size_t count = watches->all.count;
    const bool has_room = count < MAX_WATCHES && bytes <= MAX_WATCHED_BYTES;
    if (has_room) {
        *id = added->id = watches->next_id++;
        SM_PUSH(watches->all, added);
    }
    pthread_mutex_unlock(&watches->mutex);
    if (!has_room)
        watch_destroy(added);
    return has_room || SM_FAIL(error,
                               "%zu paths are already watched, and the limit is %d, or %d MB of "
                               "them; unwatch those that you have left",
                               count, MAX_WATCHES, MAX_WATCHED_BYTES >> 20);
}

void sm_watches_remove(sm_watches *watches, uint64_t id)
{
    pthread_mutex_lock(&watches->mutex);
    SM_EACH (each, watches->all)
        if ((*each)->id == id)
            (*each)->expiry = -INFINITY;
    pthread_mutex_unlock(&watches->mutex);
}

/* The client's numbers then mean another path, which nobody has checked. */
static bool block_if_frame_has_moved(watch *held, const sm_frames *frames)
{
    const sm_watched_path *path = &held->path;
    sm_pose now;
    if (sm_frames_for_query(frames, path->frame_id, &now, &(sm_error){0}) &&
        sm_pose_equal(&now, &path->frame))
        return false;
    held->blocked = sm_report_doubted(
        &held->arena, path, "the path's frame has been moved or forgotten; check the path again");
    held->blocked->watch_id = held->id;
    return true;
}

/* A robot that goes back has ahead of it again what was left out. */
static bool is_check_due(const watch *held, const sm_view *view)
{
    const sm_map *map = sm_snapshot_map(view->snapshot);
    if (held->checked_version != map->version)
        return held->checked_version < map->version;
    return held->path.is_ahead_only &&
           sm_distance(held->checked_robot, view->intake.robot) > map->model.settings.resolution;
}

static bool block_if_unsafe(watch *held, const sm_view *view)
{
    const sm_trajectory_check check = sm_check_watched(&held->path, view, NULL);
    held->checked_version = sm_snapshot_map(view->snapshot)->version;
    held->checked_robot = view->intake.robot;
    if (check.path.is_safe)
        return false;
    held->blocked = sm_report_watched(&held->arena, &held->path, &check);
    held->blocked->watch_id = held->id;
    return true;
}

/* Frees the watches that have ended, and lists the rest. Returns the first id that is not listed.
 */
static uint64_t list_standing(sm_watches *watches, double now)
{
    watches->standing.count = 0;
    pthread_mutex_lock(&watches->mutex);
    SM_EACH (each, watches->all)
        if ((*each)->expiry <= now) {
            watch_destroy(*each);
        } else {
            watches->all.items[watches->standing.count] = *each;
            SM_PUSH(watches->standing, *each);
        }
    watches->all.count = watches->standing.count;
    const uint64_t next_id = watches->next_id;
    pthread_mutex_unlock(&watches->mutex);
    return next_id;
}

/* A version is announced only once the watches have been held against it. */
const pb_event *sm_watches_report(sm_watches *watches, const sm_view *view, double now, bool always,
                                  sm_arena *arena)
{
    const sm_map *map = sm_snapshot_map(view->snapshot);
    pb_event *event = PB_NEW(arena, event);
    event->protocol_version = SM_PROTOCOL_VERSION;
    event->map_version = map->version;
    event->map_age = now - view->sensed_at;
    event->next_watch_id = list_standing(watches, now);
    event->safe_watches = SM_ARENA_ARRAY(arena, uint64_t, watches->standing.count);
    event->blocked_watches = SM_ARENA_ARRAY(arena, pb_path_check *, watches->standing.count);
    bool has_news = map->version != watches->announced_version;
    SM_EACH (each, watches->standing) {
        watch *held = *each;
        if (!held->blocked && held->checked_version <= map->version)
            has_news |= block_if_frame_has_moved(held, view->frames);
        if (!held->blocked && is_check_due(held, view))
            has_news |= block_if_unsafe(held, view);
        if (held->blocked)
            event->blocked_watches[event->n_blocked_watches++] = held->blocked;
        else
            event->safe_watches[event->n_safe_watches++] = held->id;
    }
    watches->announced_version = map->version;
    return has_news || always ? event : NULL;
}
