#include "client/c/spheremap_team.h"
#include "client/cli/verb.h"

typedef struct {
    sm_vecs at;
    double radius;
} marker_flags;

#define AT(field) offsetof(marker_flags, field)

static const sm_option own_options[] = {
    {"at", "X,Y,Z", SM_OPTION_POINTS, AT(at), .help = "where it is"},
    {"radius", "M", SM_OPTION_NUMBER, AT(radius),
     "how far it reaches (default: 10 for a claim, else 0)", .number = {NAN, 0, 63}},
    {0},
};

static sm_exit run(sm_session *session)
{
    const marker_flags *flags = session->arguments->own;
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

const sm_verb sm_verb_marker = {
    .name = "marker",
    .usage = "((note | artefact | claim) LABEL --at X,Y,Z | remove LABEL)",
    .summary = "Tell the team of a find, or claim a goal",
    .takes_operands = true,
    .own_size = sizeof(marker_flags),
    .own = {{own_options, 0}},
    .shared = {SM_DAEMON_OPTIONS},
    .run = run,
};
