/* One run of the command: its arguments, and its connection to a daemon. */
#pragma once

#include "client/c/spheremap.h"
#include "client/shell/arguments.h"
#include "client/shell/private_daemon.h"
#include "common/base/pose.h"

typedef enum {
    SM_EXIT_DONE = 0,
    SM_EXIT_NO = 1,
    SM_EXIT_BAD_INPUT = 2,
    SM_EXIT_NO_DAEMON = 3,
} sm_exit;

typedef struct {
    const sm_arguments *arguments;
    sm_error *error;
    spheremap_client *client;
    sm_private_daemon daemon;
} sm_session;

/* `open` reaches the daemon that the arguments name, or starts one for --map, and waits until its
 * map is loaded. `connect` does not wait for a daemon that was already running. */
sm_exit sm_session_open(sm_session *session);
sm_exit sm_session_connect(sm_session *session);

/* Starts a private daemon and waits for it. `map` may be NULL. */
sm_exit sm_session_start_daemon(sm_session *session, const char *map);

/* The same, with these of the daemon's flags in place of a map. */
sm_exit sm_session_start_daemon_with(sm_session *session, const sm_texts *more);

/* Turns a library call's result into an exit status, and keeps its message. */
sm_exit sm_session_check(sm_session *session, spheremap_result result);

/* `own`, which may be NULL, with the costs and the conditions that the shared flags give. */
spheremap_plan_options sm_session_options(const sm_session *session,
                                          const spheremap_plan_options *own);

/* Prints an input's receipt and frees it. Takes its address, since the call that gives `result`
 * sets it. */
sm_exit sm_session_report(sm_session *session, spheremap_result result,
                          const spheremap_receipt **receipt);

/* Refuses to write over --map, or over `input`, which may be NULL. */
sm_exit sm_session_check_output(sm_session *session, const char *path, const char *input);

void sm_session_close(sm_session *session);

#define SM_BAD_INPUT(session, ...) (sm_error_set((session)->error, __VA_ARGS__), SM_EXIT_BAD_INPUT)

static inline spheremap_point sm_point_from(sm_vec vec)
{
    return (spheremap_point){vec.x, vec.y, vec.z};
}

static inline spheremap_pose sm_pose_from(const sm_pose *pose)
{
    const sm_quaternion q = pose->rotation;
    return (spheremap_pose){sm_point_from(pose->position), q.x, q.y, q.z, q.w};
}

static inline sm_vec sm_vec_from(spheremap_point point)
{
    return (sm_vec){point.x, point.y, point.z};
}
