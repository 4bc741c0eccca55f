#include "client/cli/verb.h"
#include "client/shell/ltv_output.h"

typedef struct {
    const char *robot;
    bool all;
} ltv_flags;

#define AT(field) offsetof(ltv_flags, field)

static const sm_option own_options[] = {
    {"robot", "NAME", SM_OPTION_TEXT, AT(robot),
     .help = "whose LTVMap (default: the daemon's own)"},
    {"all", NULL, SM_OPTION_SWITCH, AT(all), .help = "every robot's, a line each"},
    {0},
};

/* For people: a row for each map, and then one for each marker. */
static void summarise(const spheremap_ltvs *ltvs)
{
    static const char *const lists[] = {"segments", "links", "frontiers", "markers"};
    json_t *rows = json_array();
    json_t *markers = json_array();
    for (size_t i = 0; i < ltvs->count; i++) {
        json_t *row = sm_json_ltv(ltvs, i);
        for (size_t each = 0; each < ltvs->maps[i]->marker_count; each++) {
            json_t *marker = json_pack("{ss}", "robot", ltvs->maps[i]->robot);
            json_object_update(marker, json_array_get(json_object_get(row, "markers"), each));
            json_array_append_new(markers, marker);
        }
        for (size_t list = 0; list < SM_COUNT(lists); list++) {
            const size_t count = json_array_size(json_object_get(row, lists[list]));
            json_object_set_new(row, lists[list], json_integer((json_int_t)count));
        }
        json_array_append_new(rows, row);
    }
    sm_print_rows(rows, false);
    if (json_array_size(markers)) {
        putchar('\n');
        sm_print_rows(json_incref(markers), false);
    }
    json_decref(markers);
}

static sm_exit run(sm_session *session)
{
    const ltv_flags *flags = session->arguments->own;
    if (flags->all && flags->robot)
        return SM_BAD_INPUT(session, "give --robot or --all, not both");
    const char *robot = flags->robot || flags->all ? flags->robot : "";
    const spheremap_ltvs *ltvs = NULL;
    sm_exit status = sm_session_open(session);
    if (!status)
        status = sm_session_check(session, spheremap_get_ltvs(session->client, robot, &ltvs));
    if (status)
        return status;
    if (!ltvs->count) {
        sm_error_set(session->error, "the daemon has not heard of a robot `%s`", flags->robot);
        status = SM_EXIT_NO;
    } else if (session->arguments->json) {
        for (size_t i = 0; i < ltvs->count; i++)
            sm_print_json(sm_json_ltv(ltvs, i));
    } else {
        summarise(ltvs);
    }
    spheremap_free(ltvs);
    return status;
}

const sm_verb sm_verb_ltv = {
    .name = "ltv",
    .usage = "[--robot NAME | --all]",
    .summary = "Give this robot's LTVMap, or a teammate's",
    .own_size = sizeof(ltv_flags),
    .own = {{own_options, 0}},
    .shared = {SM_MAP_OPTIONS},
    .run = run,
};
