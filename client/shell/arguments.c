#include "client/shell/arguments.h"

#include <stddef.h>

#include "common/formats/octomap.h"

#define AT(field) offsetof(sm_arguments, field)

const sm_option sm_connection_options[] = {
    {"connect", "ENDPOINT", SM_OPTION_TEXT, AT(connect),
     .help = "a running daemon (default: $SPHEREMAP_ENDPOINT, or the local one)"},
    {"key", "FILE", SM_OPTION_TEXT, AT(key),
     .help = "this client's secret key, for tcp (default: $SPHEREMAP_KEY)"},
    {"daemon-key", "FILE", SM_OPTION_TEXT, AT(daemon_key),
     .help = "the daemon's public key (default: $SPHEREMAP_DAEMON_KEY)"},
    {"frame-id", "ID", SM_OPTION_TEXT, AT(frame_id), .help = "the frame of the coordinates"},
    {0},
};

const sm_option sm_map_options[] = {
    {"map", "FILE", SM_OPTION_TEXT, AT(map),
     .help = "start a private daemon with this OctoMap, cloud or mesh"},
    {"resolution", "M", SM_OPTION_NUMBER, AT(map_resolution),
     "the voxels of a cloud given to --map (default 0.2)",
     .number = {NAN, SM_MIN_RESOLUTION, SM_MAX_RESOLUTION}},
    {"inside", "X,Y,Z", SM_OPTION_POINTS, AT(inside),
     .help = "a place in the open, from which to work out what is open in a --map of surfaces"},
    {"inside-track", "FILE", SM_OPTION_TEXT, AT(inside_track),
     .help = "the same from the scanner's own poses or positions"},
    {"unknown-is-free", NULL, SM_OPTION_SWITCH, AT(unknown_is_free),
     .help = "take unknown space inside the bounds of --map as free, rock and all"},
    {0},
};

const sm_option sm_cost_options[] = {
    {"r-min", "M", SM_OPTION_NUMBER, AT(r_min), "the least clearance of a path",
     .number = {NAN, 0.01, 100}},
    {"d-max", "M", SM_OPTION_NUMBER, AT(d_max), "walls nearer than this add risk",
     .number = {NAN, 0, 1000}},
    {"xi", "X", SM_OPTION_NUMBER, AT(xi), "the weight of risk; 0 gives the shortest path",
     .number = {NAN, 0, 1e4}},
    {0},
};

const sm_option sm_query_options[] = {
    {"after", "SEQUENCE", SM_OPTION_WHOLE, AT(after), "plan only once this input is in the map",
     .number = {NAN, 0, 1e15}},
    {"max-map-age", "S", SM_OPTION_NUMBER, AT(max_map_age), "answer stale_map if the map is older",
     .number = {NAN, 1e-6, 1e9}},
    {"deadline", "S", SM_OPTION_NUMBER, AT(deadline),
     "when the daemon should give up (default: the time-out)", .number = {NAN, 1e-9, 1e6}},
    {0},
};

const sm_option sm_timeout_options[] = {
    {"timeout", "S", SM_OPTION_NUMBER, AT(timeout), "how long to wait for a reply",
     .number = {30, 0.001, 1e6}},
    {0},
};

const sm_option sm_json_options[] = {
    {"json", NULL, SM_OPTION_SWITCH, AT(json), .help = "print JSON Lines"},
    {0},
};

const sm_option sm_help_options[] = {
    {"help", NULL, SM_OPTION_SWITCH, AT(help), .help = "print this"},
    {0},
};

sm_arguments sm_no_arguments(void)
{
    static const sm_option *const lists[] = {SM_QUERY_OPTIONS};
    sm_arguments arguments = {0};
    for (size_t i = 0; i < SM_COUNT(lists); i++)
        for (const sm_option *option = lists[i]; option->name; option++)
            if (sm_option_is_number(option))
                *(double *)((char *)&arguments + option->offset) = option->number.initial;
    return arguments;
}
