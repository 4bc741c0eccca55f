#include "daemon/service/dispatch.h"

#include "daemon/service/handlers.h"

enum {
    MAX_SLOW_CALLS = 256
};

typedef struct {
    sm_dispatcher *dispatcher;
    sm_envelope envelope;
    sm_call call;
    zmq_msg_t packed;
    uv_work_t work;
} job;

void sm_dispatcher_init(sm_dispatcher *dispatcher, uv_loop_t *loop, sm_router *router,
                        sm_mapping *mapping)
{
    *dispatcher = (sm_dispatcher){
        .loop = loop, .router = router, .mapping = mapping, .planner = sm_planner_create()};
    pthread_mutex_init(&dispatcher->mutex, NULL);
}

static void pack(job *done)
{
    const ProtobufCMessage *reply = &done->call.reply->base;
    if (zmq_msg_init_size(&done->packed, protobuf_c_message_get_packed_size(reply)) != 0)
        abort(); /* out of memory: see common/memory.h */
    protobuf_c_message_pack(reply, zmq_msg_data(&done->packed));
}

static void send_and_free(job *done)
{
    sm_router_reply(done->dispatcher->router, &done->envelope, &done->packed);
    sm_snapshot_release(done->call.view.snapshot);
    sm_arena_free(&done->call.arena);
    free(done);
}

static void answer_on_worker(uv_work_t *work)
{
    job *slow = work->data;
    sm_dispatcher *dispatcher = slow->dispatcher;
    pthread_mutex_lock(&dispatcher->mutex);
    slow->call.planner = dispatcher->idle_planners.count
                             ? dispatcher->idle_planners.items[--dispatcher->idle_planners.count]
                             : sm_planner_create();
    pthread_mutex_unlock(&dispatcher->mutex);

    sm_handle(&slow->call);
    pack(slow);

    pthread_mutex_lock(&dispatcher->mutex);
    SM_PUSH(dispatcher->idle_planners, slow->call.planner);
    pthread_mutex_unlock(&dispatcher->mutex);
}

static void after_worker(uv_work_t *work, int status)
{
    (void)status;
    job *slow = work->data;
    slow->dispatcher->slow_calls--;
    send_and_free(slow);
}

static void finish(job *done)
{
    pack(done);
    send_and_free(done);
}

static void answer(job *next)
{
    sm_dispatcher *dispatcher = next->dispatcher;
    sm_call *call = &next->call;
    call->view = sm_mapping_view(dispatcher->mapping);
    if (!sm_handler_is_slow(call)) {
        call->planner = dispatcher->planner;
        sm_handle(call);
        finish(next);
    } else if (dispatcher->slow_calls == MAX_SLOW_CALLS) {
        sm_call_refuse(call, PB(ERROR__CODE__BUSY), "%d slow requests are already waiting",
                       MAX_SLOW_CALLS);
        finish(next);
    } else {
        dispatcher->slow_calls++;
        next->work.data = next;
        uv_queue_work(dispatcher->loop, &next->work, answer_on_worker, after_worker);
    }
}

void sm_dispatch(void *context, sm_envelope *envelope, zmq_msg_t *body, int parts)
{
    job *next = SM_NEW(job);
    next->dispatcher = context;
    next->call.stopping = &next->dispatcher->stopping;
    sm_envelope_move(&next->envelope, envelope);
    bool good = sm_call_decode(&next->call, zmq_msg_data(body), zmq_msg_size(body));
    if (parts != 1)
        good = sm_call_refuse(&next->call, PB(ERROR__CODE__MALFORMED),
                              "a request is one frame, and this has %d", parts);
    if (good)
        answer(next);
    else
        finish(next);
}

void sm_dispatcher_stop(sm_dispatcher *dispatcher)
{
    dispatcher->stopping = true;
}

void sm_dispatcher_free(sm_dispatcher *dispatcher)
{
    sm_planner_destroy(dispatcher->planner);
    SM_EACH (planner, dispatcher->idle_planners)
        sm_planner_destroy(*planner);
    SM_FREE(dispatcher->idle_planners);
    pthread_mutex_destroy(&dispatcher->mutex);
}
