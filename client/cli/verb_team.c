/* The verbs about the team: its maps, its members, and this robot's markers. */
#include "client/cli/verbs.h"
#include "client/shell/ltv_output.h"

typedef struct {
    const char *robot;
    bool all;
} ltv_flags;

static const sm_option ltv_options[] = {
    {"robot", "NAME", SM_OPTION_TEXT, offsetof(ltv_flags, robot),
     .help = "whose LTVMap (default: the daemon's own)"},
    {"all", NULL, SM_OPTION_SWITCH, offsetof(ltv_flags, all), .help = "every robot's, a line each"},
};

/* For people: a row for each map, and then one for each marker. */
static void summarise(const spheremap_ltvs *ltvs)
{
    static const char *const lists[] = {"segments", "links", "frontiers", "markers"};
    json_t *rows = json_array();
    json_t *markers = json_array();
    for (size_t i = 0; i < ltvs->count; i++) {
        json_t *row = sm_json_ltv(ltvs->maps[i]);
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

static sm_exit show_ltv(sm_session *session)
{
    const ltv_flags *flags = (const ltv_flags *)session->arguments->own;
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
            sm_print_json(sm_json_ltv(ltvs->maps[i]));
    } else {
        summarise(ltvs);
    }
    spheremap_free(ltvs);
    return status;
}

const sm_verb_entry sm_verb_ltv = {
    .name = "ltv",
    .usage = "[--robot NAME | --all]",
    .summary = "Give this robot's LTVMap, or a teammate's",
    .id = SM_VERB_WITH_MAP,
    .run = show_ltv,
    .flags = &(const sm_verb_flags){ltv_options, SM_COUNT(ltv_options), sizeof(ltv_flags)},
};

sm_exit sm_print_peers(sm_session *session)
{
    const spheremap_peers *team = NULL;
    const sm_exit status = sm_session_check(session, spheremap_get_peers(session->client, &team));
    if (status)
        return status;
    json_t *rows = json_array();
    for (size_t i = 0; i < team->peer_count; i++) {
        const spheremap_peer *peer = team->peers[i];
        json_array_append_new(
            rows,
            json_pack("{ss so sb sf sI sI sI sb}", "robot", peer->robot, "last_heard",
                      sm_json_number(peer->last_heard), "direct", peer->direct, "completeness",
                      peer->completeness, "segments", (json_int_t)peer->segments, "bytes",
                      (json_int_t)peer->bytes, "bytes_received", (json_int_t)peer->bytes_received,
                      "name_clash", peer->name_clash));
    }
    sm_print_rows(rows, session->arguments->json);
    if (team->name_clash)
        sm_error_set(session->error, "another robot is also named `%s`", team->robot);
    spheremap_free(team);
    return SM_EXIT_DONE;
}

static sm_exit show_peers(sm_session *session)
{
    const sm_exit status = sm_session_open(session);
    return status ? status : sm_print_peers(session);
}

const sm_verb_entry sm_verb_peers = {
    .name = "peers",
    .usage = "",
    .summary = "List the teammates: when each was last heard, and how much of its map is here",
    .id = SM_VERB_WITH_DAEMON,
    .run = show_peers,
};

typedef struct {
    sm_vecs at;
    double radius;
} marker_flags;

static const sm_option marker_options[] = {
    {"at", "X,Y,Z", SM_OPTION_POINTS, offsetof(marker_flags, at), .help = "where it is"},
    {"radius", "M", SM_OPTION_NUMBER, offsetof(marker_flags, radius),
     "how far it reaches (default: 10 for a claim, else 0)", .number = {NAN, 0, 63}},
};

static sm_exit change_marker(sm_session *session)
{
    const marker_flags *flags = (const marker_flags *)session->arguments->own;
    const sm_texts *words = &session->arguments->operands;
    const char *action = words->count == 2 ? words->items[0] : "";
    const bool removes = strcmp(action, "remove") == 0;
    spheremap_marker marker = {0};
    while (marker.kind <= SPHEREMAP_MARKER_CLAIM &&
           strcmp(action, spheremap_marker_kind_name(marker.kind)) != 0)
        marker.kind++;
    if (removes ? flags->at.count : marker.kind > SPHEREMAP_MARKER_CLAIM || flags->at.count != 1)
        return SM_BAD_INPUT(session, "usage: spheremap marker %s", sm_verb_marker.usage);
    sm_exit status = sm_session_open(session);
    if (status)
        return status;
    marker.label = words->items[1];
    marker.radius = sm_given_or(flags->radius, marker.kind == SPHEREMAP_MARKER_CLAIM ? 10 : 0);
    if (!removes)
        marker.position = sm_point_from(flags->at.items[0]);
    status =
        sm_session_check(session, removes ? spheremap_remove_marker(session->client, marker.label)
                                          : spheremap_set_marker(session->client, &marker));
    if (!status && session->arguments->json)
        sm_print_json(json_pack("{ss}", "label", marker.label));
    else if (!status)
        printf("The marker `%s` is %s.\n", marker.label, removes ? "removed" : "set");
    return status;
}

const sm_verb_entry sm_verb_marker = {
    .name = "marker",
    .usage = "((note | artefact | claim) LABEL --at X,Y,Z | remove LABEL)",
    .summary = "Tell the team of a find, or claim a goal",
    .id = SM_VERB_WITH_DAEMON,
    .takes_operands = true,
    .run = change_marker,
    .flags = &(const sm_verb_flags){marker_options, SM_COUNT(marker_options), sizeof(marker_flags)},
};
