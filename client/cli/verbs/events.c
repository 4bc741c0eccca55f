#include "client/cli/verb.h"

typedef struct {
    double count;
} events_flags;

#define AT(field) offsetof(events_flags, field)

static const sm_option own_options[] = {
    {"count", "N", SM_OPTION_WHOLE, AT(count), "stop after this many", .number = {NAN, 1, 1e15}},
    {0},
};

static sm_exit run(sm_session *session)
{
    const events_flags *flags = session->arguments->own;
    sm_exit status = sm_session_open(session);
    for (uint64_t seen = 0; !status && !((double)seen >= flags->count); seen++) {
        const spheremap_event *event = NULL;
        status = sm_session_check(session, spheremap_next_event(session->client, INFINITY, &event));
        if (event && session->arguments->json)
            sm_print_json(json_pack("{sI so}", "map_version", (json_int_t)event->map_version,
                                    "map_age", sm_json_number(event->map_age)));
        else if (event)
            printf("map version %ju\n", (uintmax_t)event->map_version);
        fflush(stdout);
        spheremap_free(event);
    }
    return status;
}

const sm_verb sm_verb_events = {
    .name = "events",
    .summary = "Print each new version of the map",
    .own_size = sizeof(events_flags),
    .own = {{own_options, 0}},
    .shared = {SM_DAEMON_OPTIONS},
    .run = run,
};
