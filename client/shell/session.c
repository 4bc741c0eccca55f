#include "client/shell/session.h"

#include <assert.h>

#include "client/shell/output.h"
#include "common/base/clock.h"
#include "common/base/file.h"

/* Seconds. A private daemon is polled often, to notice soon that it is ready or has failed. */
#define CONNECT_TIMEOUT 0.5
#define POLL_INTERVAL 0.005

sm_exit sm_session_check(sm_session *session, spheremap_result result)
{
    if (result == SPHEREMAP_DONE)
        return SM_EXIT_DONE;
    const bool absent = result == SPHEREMAP_NO_DAEMON || result == SPHEREMAP_TIMED_OUT ||
                        result == SPHEREMAP_BAD_REPLY || result == SPHEREMAP_BUSY ||
                        result == SPHEREMAP_DEADLINE_PASSED;
    if (!sm_private_daemon_has_ended(&session->daemon, session->error))
        sm_error_set(session->error, "%s%s", spheremap_error(session->client),
                     result == SPHEREMAP_NO_DAEMON
                         ? "; start spheremapd, or give --map FILE to a verb that takes it"
                         : "");
    if (result == SPHEREMAP_STORAGE)
        return SM_EXIT_NO;
    return absent ? SM_EXIT_NO_DAEMON : SM_EXIT_BAD_INPUT;
}

static sm_exit poll_until_ready(sm_session *session, sm_progress *bar)
{
    for (;; sm_sleep(POLL_INTERVAL)) {
        const spheremap_status *status = NULL;
        const spheremap_result result = spheremap_get_status(session->client, &status);
        const bool ready = status && status->ready;
        if (status)
            sm_progress_show(bar, status->progress, status->stage);
        spheremap_free(status);
        if (ready)
            return SM_EXIT_DONE;
        if (sm_private_daemon_has_ended(&session->daemon, session->error))
            return SM_EXIT_BAD_INPUT;
        if (result != SPHEREMAP_DONE && !session->daemon.pid)
            return sm_session_check(session, result);
    }
}

static sm_exit wait_for_map(sm_session *session)
{
    sm_progress bar = sm_progress_begin("Loading the map");
    if (session->daemon.pid)
        spheremap_set_timeouts(session->client, 0.02, 0.1);
    const sm_exit status = poll_until_ready(session, &bar);
    spheremap_set_timeouts(session->client, CONNECT_TIMEOUT, session->arguments->timeout);
    sm_progress_end(&bar);
    if (session->daemon.pid)
        sm_private_daemon_relay_log(&session->daemon);
    return status;
}

static sm_exit connect_to(sm_session *session, const char *endpoint)
{
    assert(!session->client);
    const sm_arguments *arguments = session->arguments;
    spheremap_result result = spheremap_connect(endpoint, &session->client);
    if (arguments->key || arguments->daemon_key)
        result = spheremap_use_keys(session->client, arguments->key, arguments->daemon_key);
    spheremap_set_timeouts(session->client, CONNECT_TIMEOUT, session->arguments->timeout);
    spheremap_use_frame(session->client, session->arguments->frame_id);
    /* So that the next command sees what this one did. */
    spheremap_set_waiting(session->client, true);
    return sm_session_check(session, result);
}

sm_exit sm_session_start_daemon_with(sm_session *session, const sm_texts *more)
{
    const sm_arguments *arguments = session->arguments;
    struct {
        const char *name;
        double value;
        char word[48];
    } numbers[] = {{"r-min", arguments->r_min, ""},
                   {"d-max", arguments->d_max, ""},
                   {"xi", arguments->xi, ""},
                   {"resolution", arguments->map_resolution, ""}};
    sm_texts flags = {0};
    for (size_t i = 0; i < SM_COUNT(numbers); i++) {
        snprintf(numbers[i].word, sizeof numbers[i].word, "--%s=%.17g", numbers[i].name,
                 numbers[i].value);
        if (!isnan(numbers[i].value))
            SM_PUSH(flags, numbers[i].word);
    }
    if (arguments->unknown_is_free)
        SM_PUSH(flags, "--unknown-is-free");
    char(*points)[96] = sm_alloc(arguments->inside.count + 1, sizeof *points);
    for (size_t i = 0; i < arguments->inside.count; i++) {
        const sm_vec at = arguments->inside.items[i];
        snprintf(points[i], sizeof points[i], "--inside=%.17g,%.17g,%.17g", at.x, at.y, at.z);
        SM_PUSH(flags, points[i]);
    }
    if (arguments->inside_track) {
        SM_PUSH(flags, "--inside-track");
        SM_PUSH(flags, arguments->inside_track);
    }
    SM_EACH (flag, *more)
        SM_PUSH(flags, *flag);
    const bool started = sm_private_daemon_start(&session->daemon, &flags, session->error);
    SM_FREE(flags);
    free(points);
    if (!started)
        return SM_EXIT_NO_DAEMON;
    const sm_exit status = connect_to(session, session->daemon.endpoint);
    return status ? status : wait_for_map(session);
}

sm_exit sm_session_start_daemon(sm_session *session, const char *map)
{
    /* The daemon's own input is the pipe by which it knows that we are alive. */
    if (map && (strcmp(map, "/dev/stdin") == 0 || strcmp(map, "/dev/fd/0") == 0))
        return SM_BAD_INPUT(session,
                            "a map cannot come from the standard input; save it as a file");
    const char *flags[] = {"--map", map};
    return sm_session_start_daemon_with(session, &(sm_texts){flags, map ? SM_COUNT(flags) : 0, 0});
}

sm_exit sm_session_connect(sm_session *session)
{
    const sm_arguments *arguments = session->arguments;
    if (arguments->connect && arguments->map)
        return SM_BAD_INPUT(session, "give --connect or --map, not both");
    if (!arguments->map && (arguments->unknown_is_free || arguments->inside.count ||
                            arguments->inside_track || !isnan(arguments->map_resolution)))
        return SM_BAD_INPUT(session,
                            "--resolution, --inside and --unknown-is-free go with --map; a running "
                            "daemon takes them when it starts");
    return arguments->map ? sm_session_start_daemon(session, arguments->map)
                          : connect_to(session, arguments->connect);
}

sm_exit sm_session_open(sm_session *session)
{
    const sm_exit status = sm_session_connect(session);
    const sm_exit ready = status || session->daemon.pid ? status : wait_for_map(session);
    if (!ready)
        spheremap_set_deadline(session->client, sm_given_or(session->arguments->deadline, 0));
    return ready;
}

spheremap_plan_options sm_session_options(const sm_session *session,
                                          const spheremap_plan_options *own)
{
    const sm_arguments *given = session->arguments;
    spheremap_plan_options options = own ? *own : (spheremap_plan_options){0};
    options.size = sizeof options;
    options.r_min = given->r_min;
    options.d_max = given->d_max;
    options.xi = given->xi;
    options.max_map_age = sm_given_or(given->max_map_age, 0);
    options.after_sequence = (uint64_t)sm_given_or(given->after, 0);
    return options;
}

sm_exit sm_session_report(sm_session *session, spheremap_result result,
                          const spheremap_receipt **receipt)
{
    const sm_exit status = sm_session_check(session, result);
    if (!status && session->arguments->json)
        sm_print_json(json_pack("{sI sf}", "sequence", (json_int_t)(*receipt)->sequence,
                                "pose_jump", (*receipt)->pose_jump));
    else if (!status)
        printf("Input %ju is in the map.\n", (uintmax_t)(*receipt)->sequence);
    if (!status && (*receipt)->pose_jump > 0)
        fprintf(stderr, "spheremap: the pose jumped by %.1f m\n", (*receipt)->pose_jump);
    spheremap_free(*receipt);
    return status;
}

sm_exit sm_session_check_output(sm_session *session, const char *path, const char *input)
{
    const char *const inputs[] = {session->arguments->map, session->arguments->inside_track, input};
    for (size_t i = 0; i < SM_COUNT(inputs); i++)
        if (inputs[i] && sm_file_is_same(path, inputs[i]))
            return SM_BAD_INPUT(session, "%s is an input of this command; choose another name",
                                path);
    return SM_EXIT_DONE;
}

void sm_session_close(sm_session *session)
{
    spheremap_close(session->client);
    session->client = NULL;
    sm_private_daemon_stop(&session->daemon);
}
