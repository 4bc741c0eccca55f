/* One request on its way to a reply, as its handler sees it. */
#pragma once

#include <pthread.h>
#include <stdatomic.h>

#include "common/wire/protocol.h"
#include "daemon/engine/host.h"
#include "daemon/engine/mission/view.h"
#include "daemon/engine/settings.h"

typedef struct sm_engine sm_engine;
typedef struct sm_call sm_call;

/* A handler, or what it goes on with after a wait. */
typedef void sm_call_step(sm_call *call);

typedef struct {
    uint64_t input;          /* until a view shows this one; 0 for none */
    bool in_full;            /* with all the free space that came up to it */
    double seconds_for_disk; /* and then at most this long for storage, if there is any */
    bool has_taken_effect;   /* so the client must hear of it, whatever its deadline */
    struct {
        sm_save_outcome outcome; /* still pending if the time ran out */
        const char *failure;
        uint64_t ticket;
        double until;
    } disk;
} sm_wait;

struct sm_call {
    sm_arena arena; /* holds the request and the reply, which must not point into the view */
    const pb_request *request;
    pb_reply *reply;
    sm_engine *engine;
    const sm_host *host;
    const sm_engine_settings *settings;
    bool changes_mission;
    double arrival;
    sm_interrupt interrupt;
    const atomic_bool *is_stopping;
    atomic_bool is_dropped; /* the host may set it at any time, if nobody wants the reply */

    /* Lent for one step. */
    sm_view view;
    sm_planner *planner;
    bool on_worker;
    pthread_t thread;
    double now;

    size_t charged;        /* to the host's budget */
    atomic_size_t refused; /* bytes that the budget would not give it; 0 if none */

    sm_pose frame; /* the request's, in the voxel grid's; see sm_call_find_frame */

    /* How it goes on; see sm_call_wait and sm_call_defer. */
    sm_call_step *next_step;
    sm_wait wait;
    bool needs_worker;
    struct {
        void *object;
        void (*release)(void *object); /* when the call is closed */
    } held;
};

/* For a step that cannot answer yet. `then` runs with a new view, and must be quick. */
static inline void sm_call_wait(sm_call *call, sm_wait wait, sm_call_step *then)
{
    call->wait = wait;
    call->next_step = then;
}

/* For a step that finds it has slow work. If true it is to return, and is run again on a worker. */
static inline bool sm_call_defer(sm_call *call)
{
    call->needs_worker = !call->on_worker;
    return call->needs_worker;
}

/* For timings: unlike `now`, it moves during a step. */
static inline double sm_call_clock(const sm_call *call)
{
    return sm_host_clock(call->host, call->now);
}

/* Returns when the task is done. Spare cores may join in. */
void sm_call_share(sm_call *call, sm_shared_work *work, void *task);

/* True if the step is to return at once: the call is deferred, or else it is past its deadline, out
 * of memory, dropped or stopped, and has been refused. */
bool sm_call_give_up(sm_call *call);

/* Charges the budget with what the call holds, and with `more` that it is about to take. Refuses
 * the call if there is no room. `give_up` and the interrupt charge it too, so this is only for a
 * step that takes much at a stroke. */
bool sm_call_reserve(sm_call *call, size_t more);

/* What `interrupt` asks. Off a worker it also fires when the step has taken too long, which defers
 * the call. */
bool sm_call_should_stop(void *call);

/* Makes the reply an error. Always false. */
bool sm_call_refuse(sm_call *call, pb_error_code code, const char *format, ...)
    __attribute__((format(printf, 3, 4)));

/* Refuses the call if the point is missing or not finite. */
bool sm_call_read_point(sm_call *call, const pb_point *point, const char *name, sm_vec *out);

/* The same for a pose, whose rotation it makes exact. */
bool sm_call_read_pose(sm_call *call, const pb_pose *pose, const char *name, sm_pose *out);

sm_costs sm_costs_overlay(sm_costs costs, const pb_costs *given);

/* The daemon's defaults, with what is given laid over them. The map must be ready. */
sm_costs sm_call_costs(const sm_call *call, const pb_costs *given);

/* The same, but refuses the call if the map cannot serve them. */
bool sm_call_read_costs(sm_call *call, const pb_costs *given, sm_costs *out);

/* Refuses the call unless `value` is from 0 to `most`. */
bool sm_call_check_range(sm_call *call, const char *name, double value, double most);

/* Refuses the call unless it has from 1 to `most` of these things. */
bool sm_call_check_count(sm_call *call, const char *things, size_t count, size_t most);

/* Refuses the call unless the map can serve such a camera. */
bool sm_call_check_camera(sm_call *call, const sm_camera *camera);

/* The robot's position in the request's frame, which must have been found. */
bool sm_call_find_robot(sm_call *call, sm_vec *out);

/* Refuses the call while the map is loading. */
bool sm_call_check_ready(sm_call *call);

/* Sets `frame`, or refuses the call if the map is loading or the frame is unknown. */
bool sm_call_find_frame(sm_call *call);

/* Between the request's frame and the voxel grid's, both in metres. */
static inline sm_vec sm_call_to_grid(const sm_call *call, sm_vec point)
{
    return sm_pose_apply(&call->frame, point);
}

static inline sm_vec sm_call_from_grid(const sm_call *call, sm_vec point)
{
    return sm_pose_undo(&call->frame, point);
}

static inline char *sm_call_text(sm_call *call, const char *text)
{
    return sm_arena_text(&call->arena, text);
}

static inline pb_point *sm_call_point(sm_call *call, sm_vec point)
{
    return sm_pb_point(&call->arena, point.x, point.y, point.z);
}

/* NULL while the first map is loading. */
static inline const sm_map *sm_call_map(const sm_call *call)
{
    return call->view.snapshot ? sm_snapshot_map(call->view.snapshot) : NULL;
}

/* Metres. The map must be ready. */
static inline double sm_call_resolution(const sm_call *call)
{
    return sm_call_map(call)->model.settings.resolution;
}

#define SM_BUSY PB(ERROR__CODE__BUSY)
#define SM_INVALID PB(ERROR__CODE__INVALID_ARGUMENT)
#define SM_TOO_LARGE PB(ERROR__CODE__TOO_LARGE)

/* Makes the reply's body a new message, and is that message. */
#define SM_REPLY(call, field, CASE, type)                                                          \
    ((call)->reply->body_case = PB(REPLY__BODY_##CASE),                                            \
     (call)->reply->field = PB_NEW(&(call)->arena, type))

/* For the `is_slow` of a request or an input. */
static inline bool sm_always_slow(const sm_call *call)
{
    (void)call;
    return true;
}
