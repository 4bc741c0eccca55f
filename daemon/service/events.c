#include "daemon/service/events.h"

#include <sys/random.h>
#include <zmq.h>

#include "common/base/clock.h"
#include "daemon/service/report.h"

enum {
    MAX_WATCHES = 256,
    HEARTBEAT_MS = 1000,
};

typedef struct {
    uint64_t id;
    double
        expiry; /* unwatching sets it to 0; only the loop frees a watch, and not during a check */
    sm_watched_path path;
    uint64_t checked_version;
    sm_arena arena;         /* holds the points, and the verdict */
    pb_path_check *blocked; /* once set it stays, so that it cannot be missed */
} watch;

struct sm_events {
    void *socket;
    SM_ARRAY(sm_endpoint) endpoints;
    uv_loop_t *loop;
    uv_timer_t heartbeat;
    sm_mapping *mapping;
    bool stopped;

    /* One check at a time runs on a worker, which has these and the watches' verdicts to itself. */
    uv_work_t work;
    bool is_checking;
    sm_view view;
    SM_ARRAY(watch *) to_check;
    uint64_t announced_version;

    pthread_mutex_t mutex; /* guards the rest, and each watch's expiry */
    SM_ARRAY(watch *) watches;
    uint64_t next_id;
};

sm_events *sm_events_create(void *zmq, uv_loop_t *loop)
{
    sm_events *events = SM_NEW(sm_events);
    events->socket = zmq_socket(zmq, ZMQ_PUB);
    events->loop = loop;
    zmq_setsockopt(events->socket, ZMQ_LINGER, &(int){0}, sizeof(int));
    zmq_setsockopt(events->socket, ZMQ_SNDHWM, &(int){16}, sizeof(int));
    uv_timer_init(loop, &events->heartbeat);
    events->heartbeat.data = events->work.data = events;
    pthread_mutex_init(&events->mutex, NULL);
    /* The upper half of an id tells one run of the daemon from the next. It has 20 bits, so that
     * ids survive as JSON numbers. */
    uint32_t run = (uint32_t)(sm_now() * 1e3);
    if (getrandom(&run, sizeof run, GRND_NONBLOCK) < 0)
        run ^= (uint32_t)uv_os_getpid();
    events->next_id = (uint64_t)(run & 0xfffff) << 32 | 1;
    return events;
}

bool sm_events_listen(sm_events *events, const char *endpoint, const sm_endpoint_rules *rules,
                      sm_error *error)
{
    sm_endpoint bound;
    if (!sm_endpoint_bind(&bound, events->socket, endpoint, rules, error))
        return false;
    SM_PUSH(events->endpoints, bound);
    return true;
}

bool sm_events_listen_beside(sm_events *events, const sm_endpoint *control,
                             const sm_endpoint_rules *rules, sm_error *error)
{
    char name[sizeof control->name + 8];
    if (control->path[0])
        snprintf(name, sizeof name, "ipc://%s.events", control->path);
    else
        snprintf(name, sizeof name, "%.*s:*", (int)(strrchr(control->name, ':') - control->name),
                 control->name);
    return sm_events_listen(events, name, rules, error);
}

char **sm_events_endpoints(const sm_events *events, sm_arena *arena, size_t *count)
{
    char **names = SM_ARENA_ARRAY(arena, char *, events->endpoints.count);
    for (*count = 0; *count < events->endpoints.count; ++*count)
        names[*count] = sm_arena_text(arena, events->endpoints.items[*count].name);
    return names;
}

static void watch_destroy(watch *old)
{
    sm_arena_free(&old->arena);
    free(old);
}

bool sm_events_watch(sm_events *events, const sm_watched_path *path, uint64_t version,
                     double seconds, uint64_t *id, sm_error *error)
{
    watch *added = SM_NEW(watch);
    *added = (watch){.expiry = sm_now() + seconds, .path = *path, .checked_version = version};
    added->path.points = sm_arena_copy(&added->arena, path->points, path->count, sizeof(sm_vec));
    pthread_mutex_lock(&events->mutex);
    const bool has_room = events->watches.count < MAX_WATCHES;
    if (has_room) {
        *id = added->id = events->next_id++;
        SM_PUSH(events->watches, added);
    }
    pthread_mutex_unlock(&events->mutex);
    if (!has_room)
        watch_destroy(added);
    return has_room ||
           SM_FAIL(error, "%d paths are already watched; unwatch those that you have left",
                   MAX_WATCHES);
}

void sm_events_unwatch(sm_events *events, uint64_t id)
{
    pthread_mutex_lock(&events->mutex);
    SM_EACH (each, events->watches)
        if ((*each)->id == id)
            (*each)->expiry = 0;
    pthread_mutex_unlock(&events->mutex);
}

static void publish(sm_events *events)
{
    sm_arena arena = {0};
    pb_event *event = PB_NEW(&arena, event);
    event->protocol_version = SM_PROTOCOL_VERSION;
    event->map_version = sm_snapshot_map(events->view.snapshot)->version;
    event->map_age = sm_now() - events->view.sensed_at;
    event->safe_watches = SM_ARENA_ARRAY(&arena, uint64_t, MAX_WATCHES);
    event->blocked_watches = SM_ARENA_ARRAY(&arena, pb_path_check *, MAX_WATCHES);
    pthread_mutex_lock(&events->mutex);
    event->next_watch_id = events->next_id;
    bool is_complete = true;
    SM_EACH (each, events->watches) {
        /* A worker may just have added one from an older version. The next round will tell. */
        is_complete &= (*each)->blocked || (*each)->checked_version >= event->map_version;
        if ((*each)->blocked)
            event->blocked_watches[event->n_blocked_watches++] = (*each)->blocked;
        else
            event->safe_watches[event->n_safe_watches++] = (*each)->id;
    }
    pthread_mutex_unlock(&events->mutex);
    if (is_complete) {
        uint8_t *bytes =
            sm_arena_alloc(&arena, protobuf_c_message_get_packed_size(&event->base), 1);
        zmq_send(events->socket, bytes, protobuf_c_message_pack(&event->base, bytes), ZMQ_DONTWAIT);
        events->announced_version = event->map_version;
    }
    sm_arena_free(&arena);
}

static void check_on_worker(uv_work_t *work)
{
    sm_events *events = work->data;
    const sm_map *map = sm_snapshot_map(events->view.snapshot);
    SM_EACH (each, events->to_check) {
        watch *stale = *each;
        const sm_watched_path *path = &stale->path;
        const sm_path_check check =
            sm_check_path(map, &path->costs, path->points, path->count, NULL);
        stale->checked_version = map->version;
        if (check.is_safe)
            continue;
        stale->blocked = sm_report_check(&stale->arena, &check, &path->frame, path->costs.r_min);
        stale->blocked->watch_id = stale->id;
    }
}

static void end_round(sm_events *events, bool has_news)
{
    if (has_news && !events->stopped)
        publish(events);
    sm_snapshot_release(events->view.snapshot);
    events->is_checking = false;
}

static void after_check(uv_work_t *work, int status)
{
    (void)status;
    end_round(work->data, true);
    sm_events_wake(work->data);
}

/* The client's numbers then mean another path, which nobody has checked. */
static bool block_if_frame_has_moved(watch *held, const sm_frames *frames)
{
    const sm_watched_path *path = &held->path;
    sm_pose now;
    if (sm_frames_for_query(frames, path->frame_id, &now, &(sm_error){0}) &&
        sm_pose_equal(&now, &path->frame))
        return false;
    held->blocked =
        sm_report_check(&held->arena, &(sm_path_check){.at = path->points[0]}, &path->frame, 0);
    held->blocked->message = "the path's frame has been moved or forgotten; check the path again";
    held->blocked->watch_id = held->id;
    return true;
}

/* Drops the watches that have ended, and lists those that this version may have blocked. True if
 * it has blocked any itself. */
static bool sort_watches(sm_events *events, uint64_t version)
{
    bool has_news = false;
    size_t kept = 0;
    events->to_check.count = 0;
    pthread_mutex_lock(&events->mutex);
    SM_EACH (each, events->watches) {
        if ((*each)->expiry <= sm_now()) {
            watch_destroy(*each);
            continue;
        }
        events->watches.items[kept++] = *each;
        if (!(*each)->blocked && (*each)->checked_version <= version)
            has_news |= block_if_frame_has_moved(*each, &events->view.frames);
        if (!(*each)->blocked && (*each)->checked_version < version)
            SM_PUSH(events->to_check, *each);
    }
    events->watches.count = kept;
    pthread_mutex_unlock(&events->mutex);
    return has_news;
}

/* A version is announced only once the watches have been held against it. */
static void begin_round(sm_events *events, bool is_heartbeat)
{
    if (events->is_checking || events->stopped)
        return;
    sm_mapping_view(events->mapping, &events->view);
    if (!events->view.snapshot)
        return;
    const uint64_t version = sm_snapshot_map(events->view.snapshot)->version;
    const bool has_news = sort_watches(events, version);
    events->is_checking = true;
    if (events->to_check.count)
        uv_queue_work(events->loop, &events->work, check_on_worker, after_check);
    else
        end_round(events, is_heartbeat || has_news || version != events->announced_version);
}

void sm_events_wake(sm_events *events)
{
    begin_round(events, false);
}

static void on_heartbeat(uv_timer_t *timer)
{
    begin_round(timer->data, true);
}

void sm_events_start(sm_events *events, sm_mapping *mapping)
{
    events->mapping = mapping;
    uv_timer_start(&events->heartbeat, on_heartbeat, HEARTBEAT_MS, HEARTBEAT_MS);
}

void sm_events_stop(sm_events *events)
{
    events->stopped = true;
    uv_close((uv_handle_t *)&events->heartbeat, NULL);
}

void sm_events_destroy(sm_events *events)
{
    zmq_close(events->socket);
    SM_EACH (endpoint, events->endpoints)
        sm_endpoint_release(endpoint);
    SM_EACH (each, events->watches)
        watch_destroy(*each);
    SM_FREE(events->endpoints);
    SM_FREE(events->watches);
    SM_FREE(events->to_check);
    pthread_mutex_destroy(&events->mutex);
    free(events);
}
