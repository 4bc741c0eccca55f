#include "client/viewer/viewer.h"

#include <fcntl.h>
#include <signal.h>
#include <spawn.h>
#include <unistd.h>

#include "client/shell/output.h"
#include "client/viewer/address.h"
#include "client/viewer/server.h"

/* Seconds. */
#define CONNECT_TIMEOUT 0.5
#define PLAN_TIMEOUT 10
#define STOP_TIMEOUT 5

static json_t *first_point(const sm_vecs *points)
{
    return points->count ? sm_json_point(sm_point_from(points->items[0])) : json_null();
}

static json_t *first_question(const sm_arguments *arguments, const sm_viewer_settings *settings)
{
    return json_pack("{so so so so sb sb}", "from", first_point(&settings->from), "to",
                     first_point(&settings->to), "r_min", sm_json_number(arguments->r_min), "xi",
                     sm_json_number(arguments->xi), "allows_changes", settings->allow_changes,
                     "shows_way_home", settings->shows_way_home);
}

/* A failure is no matter: the address has been printed. */
static void open_browser(const char *url)
{
    const char *chosen = getenv("BROWSER");
    const bool is_chosen = chosen && *chosen;
    if (!is_chosen && !getenv("DISPLAY") && !getenv("WAYLAND_DISPLAY"))
        return;
    const char *const words[] = {is_chosen ? chosen : "xdg-open", url, NULL};
    posix_spawn_file_actions_t quiet;
    posix_spawn_file_actions_init(&quiet);
    for (int stream = STDIN_FILENO; stream <= STDERR_FILENO; stream++)
        posix_spawn_file_actions_addopen(&quiet, stream, "/dev/null", O_RDWR, 0);
    /* In a session of its own, so that Ctrl-C here does not close the user's other tabs. */
    posix_spawnattr_t apart;
    sigset_t none;
    sigemptyset(&none);
    posix_spawnattr_init(&apart);
    posix_spawnattr_setsigmask(&apart, &none);
    posix_spawnattr_setflags(&apart, POSIX_SPAWN_SETSID | POSIX_SPAWN_SETSIGMASK);
    pid_t browser = 0;
    posix_spawnp(&browser, words[0], &quiet, &apart, (char **)words, environ);
    posix_spawnattr_destroy(&apart);
    posix_spawn_file_actions_destroy(&quiet);
}

static void announce(const sm_listener *listener, bool json, bool allows_changes)
{
    if (json)
        sm_print_json(json_pack("{ss}", "url", listener->url));
    else
        printf("The viewer is at %s (Ctrl-C stops it).\n", listener->url);
    fflush(stdout);
    if (!listener->is_loopback)
        fprintf(stderr,
                "spheremap: anyone who can reach this port can see the map and plan on it%s\n",
                allows_changes ? ", and add and remove zones" : "");
}

static void wait_for_stop(const sigset_t *stops, const sm_viewer_settings *settings)
{
    const struct timespec no_time = {0};
    while (sigtimedwait(stops, NULL, settings->meanwhile ? &no_time : NULL) < 0)
        if (settings->meanwhile)
            settings->meanwhile(settings->context);
}

static void leave_at_once(int number)
{
    (void)number;
    _exit(SM_EXIT_DONE);
}

/* By way of the handler that removes a private daemon's files. */
static void die_at_once(int number)
{
    (void)number;
    raise(SIGTERM);
}

/* The same way in as the session's own, which has shown that it is well formed. */
static spheremap_client *open_another_client(const sm_session *session)
{
    const sm_arguments *given = session->arguments;
    spheremap_client *client = NULL;
    spheremap_connect(*session->daemon.endpoint ? session->daemon.endpoint : given->connect,
                      &client);
    if (given->key || given->daemon_key)
        spheremap_use_keys(client, given->key, given->daemon_key);
    spheremap_set_timeouts(client, CONNECT_TIMEOUT, given->timeout);
    return client;
}

static sm_exit serve(sm_session *session, const sm_viewer_settings *settings,
                     const sm_listener *listener, sm_site site)
{
    /* Blocked before any thread starts, so that only wait_for_stop sees them. */
    sigset_t stops;
    sigemptyset(&stops);
    sigaddset(&stops, SIGINT);
    sigaddset(&stops, SIGTERM);
    pthread_sigmask(SIG_BLOCK, &stops, NULL);

    site.parts = sm_parts_create();
    sm_parts_update(site.parts, SM_PART_QUESTION,
                    sm_part_list_of_fields(first_question(session->arguments, settings)));
    spheremap_client *clients[SM_FOLLOWER_CLIENTS];
    for (size_t i = 0; i < SM_COUNT(clients); i++)
        clients[i] = open_another_client(session);
    site.follower = sm_follower_start(site.parts, clients);
    sm_server *server = sm_server_start(listener->socket, &site);
    const bool started = server != NULL;
    if (started) {
        announce(listener, session->arguments->json, site.allows_changes);
        if (!settings->no_browser && !session->arguments->json)
            open_browser(listener->url);
        wait_for_stop(&stops, settings);
    }
    /* A thread may be waiting for a daemon that will never answer. */
    pthread_sigmask(SIG_UNBLOCK, &stops, NULL);
    signal(SIGALRM, session->daemon.pid ? die_at_once : leave_at_once);
    alarm(STOP_TIMEOUT);
    if (started)
        sm_server_stop(server);
    sm_follower_stop(site.follower);
    alarm(0);
    for (size_t i = 0; i < SM_COUNT(clients); i++)
        spheremap_close(clients[i]);
    sm_parts_destroy(site.parts);
    return started ? SM_EXIT_DONE : SM_BAD_INPUT(session, "cannot start the viewer's server");
}

sm_exit sm_viewer_run(sm_session *session, const sm_viewer_settings *settings)
{
    sm_page_files files = {0};
    sm_texts names = {0};
    sm_listener listener;
    sm_site site = {.files = &files,
                    .host_names = &names,
                    .client = session->client,
                    .allows_changes = settings->allow_changes};
    sm_exit status = SM_EXIT_BAD_INPUT;
    if (sm_page_files_load(&files, session->error) &&
        sm_listener_open(&listener, settings->listen, session->error)) {
        spheremap_set_timeouts(site.client, CONNECT_TIMEOUT, PLAN_TIMEOUT);
        SM_PUSH(names, listener.host);
        SM_EACH (name, settings->allowed_hosts)
            SM_PUSH(names, *name);
        status = serve(session, settings, &listener, site);
    }
    SM_FREE(names);
    sm_page_files_free(&files);
    return status;
}
