#include "client/cli/verb.h"
#include "client/viewer/viewer.h"

#define AT(field) offsetof(sm_viewer_settings, field)

static const sm_option own_options[] = {
    {"listen", "[HOST:]PORT", SM_OPTION_TEXT, AT(listen),
     .help = "where to serve the page (default 127.0.0.1:8765); port 0 is any"},
    {"allow-host", "NAME", SM_OPTION_TEXTS, AT(allowed_hosts),
     .help = "a name by which browsers may ask for this machine; may be repeated"},
    {"allow-changes", NULL, SM_OPTION_SWITCH, AT(allow_changes),
     .help = "let the page add and remove zones"},
    {"no-browser", NULL, SM_OPTION_SWITCH, AT(no_browser), .help = "only print the address"},
    {"from", "X,Y,Z", SM_OPTION_POINTS, AT(from), .help = "the start of the first path"},
    {"to", "X,Y,Z", SM_OPTION_POINTS, AT(to), .help = "its goal"},
    {0},
};

static sm_exit run(sm_session *session)
{
    const sm_arguments *arguments = session->arguments;
    const sm_viewer_settings *settings = arguments->own;
    if (settings->from.count > 1 || settings->to.count > 1)
        return SM_BAD_INPUT(session, "the viewer takes one --from and one --to");
    if (arguments->frame_id)
        return SM_BAD_INPUT(session, "the viewer shows the map's own frame; leave --frame-id out");
    if (!arguments->map && !isnan(arguments->d_max))
        return SM_BAD_INPUT(session, "the viewer plans with the daemon's d_max; leave --d-max out");
    const sm_exit status = sm_session_connect(session);
    return status ? status : sm_viewer_run(session, settings);
}

const sm_verb sm_verb_view = {
    .name = "view",
    .summary = "Serve a live 3D page of the map, the team and paths",
    .own_size = sizeof(sm_viewer_settings),
    .own = {{own_options, 0}},
    .shared = {SM_MAP_OPTIONS},
    .run = run,
};
