#include "client/cli/point_flags.h"
#include "client/cli/verb.h"

static sm_exit ask_clearance(sm_session *session, const sm_point_list *points)
{
    static const char *const states[] = {"unknown", "free", "occupied"};
    const spheremap_clearances *found = NULL;
    const sm_exit status = sm_session_check(
        session, spheremap_get_clearances(session->client, points->items, points->count, &found));
    if (status)
        return status;
    json_t *rows = json_array();
    for (size_t i = 0; i < found->count; i++)
        json_array_append_new(
            rows, json_pack("{so ss sf}", "point", sm_json_point(points->items[i]), "state",
                            states[found->states[i] < SM_COUNT(states) ? found->states[i] : 0],
                            "clearance", found->clearances[i]));
    sm_print_rows(rows, session->arguments->json);
    spheremap_free(found);
    return SM_EXIT_DONE;
}

static sm_exit run(sm_session *session)
{
    return sm_ask_about_points(session, session->arguments->own, ask_clearance);
}

const sm_verb sm_verb_clearance = {
    .name = "clearance",
    .usage = "(--at X,Y,Z... | --points FILE)",
    .summary = "Give the clearance at points",
    .own_size = sizeof(sm_point_flags),
    .own = {{sm_point_options, 0}},
    .shared = {SM_MAP_OPTIONS},
    .run = run,
};
