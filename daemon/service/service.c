#include "daemon/service/service.h"

#include <malloc.h>
#include <signal.h>
#include <sodium.h>
#include <unistd.h>

#include "common/base/clock.h"
#include "daemon/net/log.h"
#include "daemon/service/listening.h"
#include "daemon/service/mapper_thread.h"
#include "daemon/service/radio_thread.h"
#include "daemon/service/serving/dispatch.h"
#include "daemon/service/serving/spare_cores.h"
#include "daemon/service/supervision.h"
#include "daemon/store/shelf_file.h"

typedef struct {
    int word_count;
    char **words;
    SM_ARRAY(sm_settings *) reloaded; /* kept to the end, since workers may be reading any */
    const sm_settings *settings;
    double started_at;
    sm_engine *engine; /* NULL if the start has failed */
    sm_store *store;   /* NULL with no state folder */
    sm_shelf *shelf;
    sm_access *access;
    sm_budget budget;
    sm_mapper_thread mapper;
    sm_radio_thread *radio;
    sm_events *events;
    sm_spare_cores *spare_cores;
    uv_loop_t loop;
    uv_signal_t signals[3];
    uv_poll_t lifeline;
    uv_async_t map_changed;
    sm_router router;
    sm_listening listening;
    sm_dispatcher dispatcher;
    sm_supervision supervision;
    int exit_status;
} service;

static void close_handle(uv_handle_t *handle, void *unused)
{
    (void)unused;
    if (!uv_is_closing(handle))
        uv_close(handle, NULL);
}

static void stop(service *daemon)
{
    sm_supervision_announce_stop();
    sm_router_stop(&daemon->router);
    if (daemon->engine) {
        sm_engine_stop(daemon->engine);
        sm_mapper_thread_stop(&daemon->mapper);
        sm_dispatcher_stop(&daemon->dispatcher);
    }
    uv_walk(&daemon->loop, close_handle, NULL);
}

static void fail(service *daemon, const sm_error *error)
{
    sm_log_error("%s", error->text);
    daemon->exit_status = SM_EXIT_BAD_SETTINGS;
    stop(daemon);
}

/* A bad file changes nothing. */
static bool reload(service *daemon, sm_error *error)
{
    sm_settings fresh;
    bool good = sm_settings_parse(&fresh, daemon->word_count, daemon->words, error);
    if (good) {
        sm_settings *next = sm_copy(daemon->settings, 1, sizeof *next);
        good = sm_settings_reload(next, &fresh, error);
        SM_PUSH(daemon->reloaded, next);
        daemon->settings = next;
        sm_engine_reload(daemon->engine, &next->engine);
        sm_budget_fit(&daemon->budget, (size_t)next->engine.memory_limit << 20);
        sm_log_set_quiet(next->quiet);
    }
    sm_settings_free(&fresh);
    return sm_access_reload(daemon->access, error) && good;
}

static void on_signal(uv_signal_t *signal, int number)
{
    service *daemon = signal->loop->data;
    if (number != SIGHUP) {
        sm_log("stopping: %s", strsignal(number));
        stop(daemon);
        return;
    }
    sm_supervision_begin_reload(&daemon->supervision);
    sm_error error;
    const bool is_reloaded = reload(daemon, &error);
    sm_engine_set_fault(daemon->engine, SM_FAULT_SETTINGS, is_reloaded ? "" : error.text);
    if (is_reloaded)
        sm_log("reloaded the settings");
    sm_supervision_end_reload(&daemon->supervision);
}

static void on_lifeline(uv_poll_t *poll, int status, int events)
{
    (void)events;
    char ignored[256];
    if (status < 0 || read(STDIN_FILENO, ignored, sizeof ignored) == 0)
        stop(poll->loop->data);
}

static void on_map_changed(uv_async_t *async)
{
    service *daemon = async->loop->data;
    if (daemon->mapper.has_failed) {
        fail(daemon, &daemon->mapper.failure);
        return;
    }
    sm_dispatcher_wake(&daemon->dispatcher);
    sm_supervision_wake(&daemon->supervision);
}

static void wake_mapper(void *context)
{
    sm_wakeup_call(&((service *)context)->mapper.wakeup, false);
}

static void spread_news(void *context)
{
    service *daemon = context;
    uv_async_send(&daemon->map_changed);
    sm_events_wake(daemon->events);
}

static void share_work(void *context, sm_shared_work *work, void *task, sm_planner *own)
{
    sm_spare_cores_share(((service *)context)->spare_cores, work, task, own);
}

static void complete_status(void *context, sm_arena *arena, pb_status_reply *status)
{
    const service *daemon = context;
    pb_health *health = status->health;
    size_t resident = 0;
    uv_resident_set_memory(&resident);
    status->event_endpoints =
        sm_events_endpoints(daemon->events, arena, &status->n_event_endpoints);
    health->uptime = sm_now() - daemon->started_at;
    health->memory_bytes = resident;
    health->requests = daemon->dispatcher.requests;
    health->requests_refused = daemon->dispatcher.requests_refused;
    health->open_requests = daemon->dispatcher.open_calls[SM_QUERY_LANE] +
                            daemon->dispatcher.open_calls[SM_CHANGE_LANE];
    health->replies_dropped = daemon->dispatcher.replies_dropped;
    health->request_bytes = daemon->budget.used;
    health->keys_refused = sm_access_refusals(daemon->access);
}

static sm_host host_of(service *daemon)
{
    sm_host host = {.context = daemon,
                    .storage = daemon->store ? sm_store_storage(daemon->store) : NULL,
                    .shelf = daemon->shelf,
                    .budget = &daemon->budget,
                    .clock = sm_now,
                    .warn = sm_log_warning,
                    .mapping_has_work = wake_mapper,
                    .view_has_changed = spread_news,
                    .share_work = share_work,
                    .complete_status = complete_status};
    randombytes_buf(&host.seed, sizeof host.seed);
    return host;
}

static bool watch_for_the_end(service *daemon, sm_error *error)
{
    static const int numbers[] = {SIGTERM, SIGINT, SIGHUP};
    signal(SIGPIPE, SIG_IGN);
    /* A limit on the size of files is then an error to report, like a full disk. */
    signal(SIGXFSZ, SIG_IGN);
    for (size_t i = 0; i < SM_COUNT(numbers); i++) {
        uv_signal_init(&daemon->loop, &daemon->signals[i]);
        uv_signal_start(&daemon->signals[i], on_signal, numbers[i]);
    }
    if (!daemon->settings->exit_on_eof)
        return true;
    if (uv_poll_init(&daemon->loop, &daemon->lifeline, STDIN_FILENO) != 0)
        return SM_FAIL(error, "--exit-on-eof needs a pipe on standard input");
    uv_poll_start(&daemon->lifeline, UV_READABLE, on_lifeline);
    return true;
}

static sm_endpoint_rules rules_of(const sm_settings *settings, const sm_access *access)
{
    return (sm_endpoint_rules){access, settings->socket_group, settings->insecure};
}

static bool start(service *daemon, void *zmq, sm_error *error)
{
    const sm_settings *settings = daemon->settings;
    sm_team_identity identity;
    sm_startup startup;
    daemon->listening = (sm_listening){settings, rules_of(settings, daemon->access),
                                       &daemon->router, .events = daemon->events};
    if (!watch_for_the_end(daemon, error) || !sm_listening_begin(&daemon->listening, error) ||
        !(daemon->radio = sm_radio_thread_create(settings, zmq, &identity, error)) ||
        !sm_startup_choose(&startup, settings, error))
        return false;
    SM_EACH (endpoint, daemon->router.endpoints)
        sm_log("listening on %s", endpoint->name);
    daemon->store = startup.store;
    if (daemon->store)
        sm_store_start(daemon->store, settings->engine.save_interval);
    if (daemon->store && !(daemon->shelf = sm_shelf_file_create(settings->state_dir, error)))
        sm_log_warning("%s; they stay in memory", error->text);
    sm_budget_fit(&daemon->budget, (size_t)settings->engine.memory_limit << 20);
    const sm_host host = host_of(daemon);
    sm_engine *engine = daemon->engine =
        sm_engine_create(&settings->engine, &identity, &host, sm_now());
    daemon->spare_cores = sm_spare_cores_create();
    daemon->mapper =
        (sm_mapper_thread){engine, settings, startup, .on_failure = &daemon->map_changed};
    sm_wakeup_init(&daemon->mapper.wakeup);
    sm_mapper_thread_start(&daemon->mapper);
    sm_radio_thread_start(daemon->radio, engine);
    daemon->dispatcher =
        (sm_dispatcher){&daemon->router, engine, daemon->access, .budget = &daemon->budget};
    sm_dispatcher_start(&daemon->dispatcher, &daemon->loop);
    sm_events_start(daemon->events, engine);
    sm_listening_keep_trying(&daemon->listening, &daemon->loop, engine);
    sm_supervision_start(&daemon->supervision, &daemon->loop, engine);
    return true;
}

static void take_down(service *daemon, void *zmq)
{
    sm_error error;
    sm_radio_thread_destroy(daemon->radio);
    if (daemon->store && !sm_store_close(daemon->store, &error))
        sm_log_error("the last changes are lost: %s", error.text);
    sm_listening_free(&daemon->listening);
    sm_events_destroy(daemon->events);
    sm_router_close(&daemon->router);
    zmq_ctx_term(zmq);
    sm_access_destroy(daemon->access);
    if (daemon->engine) {
        sm_dispatcher_free(&daemon->dispatcher);
        sm_spare_cores_destroy(daemon->spare_cores);
        sm_engine_destroy(daemon->engine);
        sm_wakeup_free(&daemon->mapper.wakeup);
    }
    sm_shelf_file_destroy(daemon->shelf);
    uv_loop_close(&daemon->loop);
    SM_EACH (settings, daemon->reloaded)
        free(*settings);
    SM_FREE(daemon->reloaded);
}

/* Left to itself glibc gives each worker a heap of its own, and hands a large reply's pages back
 * at once, so that every such request pays for them again. */
static void keep_the_heap_warm(void)
{
#ifdef __GLIBC__
    mallopt(M_ARENA_MAX, 4);
    mallopt(M_MMAP_THRESHOLD, 2 << 20);
    mallopt(M_TRIM_THRESHOLD, 4 << 20);
#endif
}

int sm_service_run(const sm_settings *settings, int word_count, char **words)
{
    sm_error error;
    service daemon = {word_count, words, .settings = settings, .started_at = sm_now()};
    if (!(daemon.access = sm_access_create(settings->curve_key, settings->curve_allow, &error))) {
        sm_log_error("%s", error.text);
        return SM_EXIT_BAD_SETTINGS;
    }
    keep_the_heap_warm();
    void *zmq = zmq_ctx_new();
    uv_loop_init(&daemon.loop);
    daemon.loop.data = &daemon;
    uv_async_init(&daemon.loop, &daemon.map_changed, on_map_changed);
    sm_access_start(daemon.access, zmq);
    sm_router_open(&daemon.router, zmq, &daemon.loop, sm_dispatch, sm_dispatcher_hang_up,
                   &daemon.dispatcher);
    daemon.events = sm_events_create(zmq);
    if (!start(&daemon, zmq, &error))
        fail(&daemon, &error);
    uv_run(&daemon.loop, UV_RUN_DEFAULT);
    take_down(&daemon, zmq);
    return daemon.exit_status;
}

bool sm_service_check(const sm_settings *settings, sm_error *error)
{
    sm_access *access = sm_access_create(settings->curve_key, settings->curve_allow, error);
    if (!access)
        return false;
    const sm_endpoint_rules rules = rules_of(settings, access);
    bool good = sm_radio_thread_check(settings, error);
    SM_EACH (endpoint, settings->listen)
        good = good && sm_endpoint_check(*endpoint, &rules, error);
    SM_EACH (endpoint, settings->events)
        good = good && sm_endpoint_check(*endpoint, &rules, error);
    sm_access_destroy(access);
    sm_startup startup = {.map_file = sm_startup_needs_map(settings) ? settings->map_file : NULL};
    good = good && sm_startup_read(&startup, settings, error);
    sm_mission_start_free(&startup.start);
    return good;
}
