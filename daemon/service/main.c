/* spheremapd: sets up the loop, the socket and the mapper, and takes them down in order. */
#include <signal.h>
#include <unistd.h>

#include "daemon/service/dispatch.h"
#include "daemon/service/log.h"

enum {
    EXIT_BAD_INPUT = 2
};

typedef struct {
    const sm_settings *settings;
    uv_loop_t loop;
    uv_signal_t signals[2];
    uv_poll_t lifeline;
    uv_async_t map_changed;
    sm_router router;
    sm_dispatcher dispatcher;
    sm_events *events;
    sm_mapping *mapping;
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
    sm_router_stop(&daemon->router);
    sm_events_stop(daemon->events);
    if (daemon->mapping) {
        sm_mapping_stop(daemon->mapping);
        sm_dispatcher_stop(&daemon->dispatcher);
    }
    uv_walk(&daemon->loop, close_handle, NULL);
}

static void fail(service *daemon, const sm_error *error)
{
    sm_log("%s", error->text);
    daemon->exit_status = EXIT_BAD_INPUT;
    stop(daemon);
}

static void on_signal(uv_signal_t *signal, int number)
{
    service *daemon = signal->loop->data;
    if (!daemon->settings->quiet)
        sm_log("stopping: %s", strsignal(number));
    stop(daemon);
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
    if (sm_mapping_has_failed(daemon->mapping, &error)) {
        fail(daemon, &error);
        return;
    }
    sm_dispatcher_wake(&daemon->dispatcher);
    sm_events_wake(daemon->events);
}

static void wake_loop(void *async)
{
    uv_async_send(async);
}

static bool watch_for_the_end(service *daemon, sm_error *error)
{
    static const int numbers[] = {SIGTERM, SIGINT};
    signal(SIGPIPE, SIG_IGN);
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

static bool listen_everywhere(service *daemon, sm_error *error)
{
    const sm_settings *settings = daemon->settings;
    bool good = true;
    SM_EACH (endpoint, settings->listen)
        good = good && sm_router_listen(&daemon->router, *endpoint, settings->insecure, error);
    if (!settings->listen.count) {
        char *endpoint = sm_default_endpoint();
        good = sm_router_listen(&daemon->router, endpoint, settings->insecure, error);
        free(endpoint);
    }
    SM_EACH (endpoint, settings->events)
        good = good && sm_events_listen(daemon->events, *endpoint, settings->insecure, error);
    SM_EACH (endpoint, daemon->router.endpoints)
        good = good &&
               (settings->events.count || sm_events_listen_beside(daemon->events, endpoint, error));
    if (good && !settings->quiet)
        SM_EACH (endpoint, daemon->router.endpoints)
            sm_log("listening on %s", endpoint->name);
    return good;
}

static int serve(const sm_settings *settings)
{
    service daemon = {.settings = settings};
    /* More workers than cores: slow requests then share the processor instead of queueing. */
    setenv("UV_THREADPOOL_SIZE", "16", false);
    void *zmq = zmq_ctx_new();
    uv_loop_init(&daemon.loop);
    daemon.loop.data = &daemon;
    uv_async_init(&daemon.loop, &daemon.map_changed, on_map_changed);
    sm_router_open(&daemon.router, zmq, &daemon.loop, sm_dispatch, &daemon.dispatcher);
    daemon.events = sm_events_create(zmq, &daemon.loop);

    sm_error error;
    const bool started = watch_for_the_end(&daemon, &error) && listen_everywhere(&daemon, &error);
    if (started) {
        daemon.mapping = sm_mapping_start(settings, wake_loop, &daemon.map_changed);
        sm_dispatcher_init(&daemon.dispatcher, &daemon.loop, &daemon.router, daemon.mapping,
                           settings, daemon.events);
        sm_events_start(daemon.events, daemon.mapping);
    } else {
        fail(&daemon, &error);
    }
    uv_run(&daemon.loop, UV_RUN_DEFAULT);

    if (started) {
        sm_dispatcher_free(&daemon.dispatcher);
        sm_mapping_destroy(daemon.mapping);
    }
    sm_events_destroy(daemon.events);
    sm_router_close(&daemon.router);
    zmq_ctx_term(zmq);
    uv_loop_close(&daemon.loop);
    return daemon.exit_status;
}

int main(int argc, char **argv)
{
    sm_settings settings;
    sm_error error;
    int status = EXIT_SUCCESS;
    if (!sm_settings_parse(&settings, argc - 1, argv + 1, &error)) {
        sm_log("%s", error.text);
        status = EXIT_BAD_INPUT;
    } else if (settings.help) {
        sm_settings_print_help(stdout);
    } else if (settings.version) {
        puts("spheremapd " SM_VERSION);
    } else {
        status = serve(&settings);
    }
    sm_settings_free(&settings);
    return status;
}
