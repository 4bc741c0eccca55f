#include "client/cli/verbs.h"
#include "client/shell/output.h"

sm_exit sm_verb_events(sm_session *session)
{
    sm_exit status = sm_session_open(session);
    for (uint64_t seen = 0; !status && !((double)seen >= session->arguments->count); seen++) {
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
