#include "daemon/service/service.h"

#include <malloc.h>
#include <signal.h>
#include <unistd.h>

#include "common/base/clock.h"
#include "daemon/net/log.h"
#include "daemon/service/dispatch.h"
#include "daemon/service/sharing.h"
#include "daemon/service/supervision.h"

typedef struct {
    int word_count;
    char **words;
    SM_ARRAY(sm_settings *) reloaded; /* kept to the end, since workers may be reading any */
    sm_parts parts;
    uv_loop_t loop;
    uv_signal_t signals[3];
    uv_poll_t lifeline;
    uv_async_t map_changed;
    sm_router router;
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

/* The loop ends when the workers have answered what they hold. */
static void stop(service *daemon)
{
    sm_supervision_announce_stop();
    sm_router_stop(&daemon->router);
    sm_events_stop(daemon->parts.events);
    if (daemon->parts.mapping) {
        sm_mapping_stop(daemon->parts.mapping);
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
    sm_parts *parts = &daemon->parts;
    sm_settings fresh;
    bool good = sm_settings_parse(&fresh, daemon->word_count, daemon->words, error);
    if (good) {
        sm_settings *next = sm_copy(parts->settings, 1, sizeof *next);
        good = sm_settings_reload(next, &fresh, error);
        SM_PUSH(daemon->reloaded, next);
        parts->settings = next;
        sm_mapping_reload(parts->mapping, next);
        sm_log_set_quiet(next->quiet);
    }
    sm_settings_free(&fresh);
    return sm_access_reload(parts->access, error) && good;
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
    if (reload(daemon, &daemon->parts.settings_fault)) {
        daemon->parts.settings_fault.text[0] = '\0';
        sm_log("reloaded the settings");
    }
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
    sm_error error;
    if (sm_mapping_has_failed(daemon->parts.mapping, &error)) {
        fail(daemon, &error);
        return;
    }
    sm_dispatcher_wake(&daemon->dispatcher);
    sm_events_wake(daemon->parts.events);
    sm_supervision_wake(&daemon->supervision);
}

static void wake_loop(void *async)
{
    uv_async_send(async);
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
    if (!daemon->parts.settings->exit_on_eof)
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

static bool listen_everywhere(service *daemon, sm_error *error)
{
    const sm_settings *settings = daemon->parts.settings;
    const sm_endpoint_rules rules = rules_of(settings, daemon->parts.access);
    sm_events *events = daemon->parts.events;
    bool good = true;
    SM_EACH (endpoint, settings->listen)
        good = good && sm_router_listen(&daemon->router, *endpoint, &rules, error);
    if (!settings->listen.count) {
        char *endpoint = sm_default_endpoint();
        good = sm_router_listen(&daemon->router, endpoint, &rules, error);
        free(endpoint);
    }
    SM_EACH (endpoint, settings->events)
        good = good && sm_events_listen(events, *endpoint, &rules, error);
    SM_EACH (endpoint, daemon->router.endpoints)
        good = good &&
               (settings->events.count || sm_events_listen_beside(events, endpoint, &rules, error));
    return good;
}

static bool start(service *daemon, void *zmq, sm_error *error)
{
    sm_parts *parts = &daemon->parts;
    sm_beginning beginning;
    if (!watch_for_the_end(daemon, error) || !listen_everywhere(daemon, error) ||
        !(parts->sharing = sm_sharing_create(parts->settings, zmq, error)) ||
        !sm_beginning_choose(&beginning, parts->settings, error))
        return false;
    SM_EACH (endpoint, daemon->router.endpoints)
        sm_log("listening on %s", endpoint->name);
    parts->store = beginning.store;
    if (parts->store)
        sm_store_start(parts->store, parts->settings->save_interval);
    parts->mapping = sm_mapping_start(parts->settings, &beginning, wake_loop, &daemon->map_changed);
    sm_sharing_start(parts->sharing, parts->mapping, parts->store);
    sm_dispatcher_init(&daemon->dispatcher, &daemon->loop, &daemon->router, parts);
    sm_events_start(parts->events, parts->mapping);
    sm_supervision_start(&daemon->supervision, &daemon->loop, parts);
    return true;
}

static void take_down(service *daemon, void *zmq)
{
    sm_parts *parts = &daemon->parts;
    sm_error error;
    sm_sharing_destroy(parts->sharing);
    if (parts->store && !sm_store_close(parts->store, &error))
        sm_log_error("the last changes are lost: %s", error.text);
    sm_events_destroy(parts->events);
    sm_router_close(&daemon->router);
    zmq_ctx_term(zmq);
    sm_access_destroy(parts->access);
    if (parts->mapping) {
        sm_dispatcher_free(&daemon->dispatcher);
        sm_mapping_destroy(parts->mapping);
    }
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
    service daemon = {word_count, words, .parts = {settings, .started_at = sm_now()}};
    if (!(daemon.parts.access =
              sm_access_create(settings->curve_key, settings->curve_allow, &error))) {
        sm_log_error("%s", error.text);
        return SM_EXIT_BAD_SETTINGS;
    }
    /* More workers than cores: slow requests then share the processor instead of queueing. */
    setenv("UV_THREADPOOL_SIZE", SM_POOL_SIZE, true);
    keep_the_heap_warm();
    void *zmq = zmq_ctx_new();
    uv_loop_init(&daemon.loop);
    daemon.loop.data = &daemon;
    uv_async_init(&daemon.loop, &daemon.map_changed, on_map_changed);
    sm_access_start(daemon.parts.access, zmq);
    sm_router_open(&daemon.router, zmq, &daemon.loop, sm_dispatch, &daemon.dispatcher);
    daemon.parts.events = sm_events_create(zmq, &daemon.loop);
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
    bool good = sm_sharing_check(settings, error);
    SM_EACH (endpoint, settings->listen)
        good = good && sm_endpoint_check(*endpoint, &rules, error);
    SM_EACH (endpoint, settings->events)
        good = good && sm_endpoint_check(*endpoint, &rules, error);
    sm_access_destroy(access);
    sm_beginning beginning = {.map_file =
                                  sm_beginning_needs_map(settings) ? settings->map_file : NULL};
    good = good && sm_beginning_load(&beginning, settings, &(sm_model){0}, error);
    sm_beginning_free(&beginning);
    return good;
}
