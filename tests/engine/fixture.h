/* An engine that a test drives from its own thread, in simulated time. */
#pragma once

#include "daemon/engine/engine.h"
#include "daemon/service/setup/settings.h"
#include "tests/unit/support.h"

typedef struct {
    sm_engine *engine;
    sm_settings settings;
    char *flags;
    sm_arena arena; /* holds every request and reply */
    double now;     /* the test moves it */
} rig;

/* `flags` are the daemon's, between spaces, and may name a --map. `host` may be NULL. */
rig *rig_create(const char *flags, const sm_host *host);
void rig_destroy(rig *test);

/* A new request whose body, or whose input, is a new message. */
#define RIG_REQUEST(test, field, CASE, type)                                                       \
    __extension__({                                                                                \
        pb_request *made = PB_NEW(&(test)->arena, request);                                        \
        made->body_case = PB(REQUEST__BODY_##CASE);                                                \
        made->field = PB_NEW(&(test)->arena, type);                                                \
        made;                                                                                      \
    })
#define RIG_INPUT(test, field, CASE, type)                                                         \
    __extension__({                                                                                \
        pb_request *whole = RIG_REQUEST(test, input, INPUT, input_request);                        \
        whole->input->kind_case = PB(INPUT_REQUEST__KIND_##CASE);                                  \
        whole->input->field = PB_NEW(&(test)->arena, type);                                        \
        whole;                                                                                     \
    })

/* `ask` fails the test on a refusal, and `refusal` on anything else. */
const pb_reply *rig_ask(rig *test, const pb_request *request);
const pb_error *rig_refusal(rig *test, const pb_request *request);

/* Usual requests, in metres. */
pb_request *rig_free_space(rig *test, sm_vec low, sm_vec high);
pb_request *rig_sphere_zone(rig *test, const char *name, sm_vec centre, double radius);
pb_request *rig_plan(rig *test, sm_vec start, sm_vec goal);
/* For scans a second apart. */
pb_request *rig_correction(rig *test, double first_stamp, const sm_pose *poses, size_t count);
const pb_status_reply *rig_status(rig *test);
