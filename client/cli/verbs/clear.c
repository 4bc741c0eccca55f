#include "client/cli/verb.h"

typedef struct {
    sm_vecs from, to;
    bool as_free;
} clear_flags;

#define AT(field) offsetof(clear_flags, field)

static const sm_option own_options[] = {
    {"from", "X,Y,Z", SM_OPTION_POINTS, AT(from), .help = "the region's low corner"},
    {"to", "X,Y,Z", SM_OPTION_POINTS, AT(to), .help = "its high corner"},
    {"as-free", NULL, SM_OPTION_SWITCH, AT(as_free), .help = "make it free instead of unknown"},
    {0},
};

static sm_exit run(sm_session *session)
{
    const clear_flags *flags = session->arguments->own;
    if (flags->from.count != 1 || flags->to.count != 1)
        return SM_BAD_INPUT(session,
                            "give the region's corners: one --from X,Y,Z and one --to X,Y,Z");
    const spheremap_point low = sm_point_from(flags->from.items[0]);
    const spheremap_point high = sm_point_from(flags->to.items[0]);
    const spheremap_receipt *receipt = NULL;
    const sm_exit status = sm_session_open(session);
    return status
               ? status
               : sm_session_report(
                     session, spheremap_clear(session->client, low, high, flags->as_free, &receipt),
                     &receipt);
}

const sm_verb sm_verb_clear = {
    .name = "clear",
    .usage = "--from X,Y,Z --to X,Y,Z",
    .summary = "Forget a region of the map, or free it",
    .own_size = sizeof(clear_flags),
    .own = {{own_options, 0}},
    .shared = {SM_DAEMON_OPTIONS},
    .run = run,
};
