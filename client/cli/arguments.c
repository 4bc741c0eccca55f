#include "client/cli/arguments.h"

#include <stddef.h>

#define AT(field) offsetof(sm_arguments, field)

enum {
    ALL = 0xffff,
    ROUTES = SM_VERB_PLAN | SM_VERB_DEMO,
};

static const sm_option options[] = {
    {"from", "X,Y,Z", SM_OPTION_POINTS, AT(from), "the start", .groups = ROUTES},
    {"to", "X,Y,Z...", SM_OPTION_POINTS, AT(to), "the goal; `plan` takes several",
     .groups = ROUTES},
    {"queries", "FILE", SM_OPTION_TEXT, AT(queries),
     "a CSV file with the columns id, sx, sy, sz, gx, gy, gz", .groups = SM_VERB_PLAN},
    {"full-graph", NULL, SM_OPTION_SWITCH, AT(full_graph),
     "search every sphere instead of the cached paths", .groups = SM_VERB_PLAN},
    {"smooth", NULL, SM_OPTION_SWITCH, AT(smooth), "spend milliseconds on a cheaper path",
     .groups = SM_VERB_PLAN},
    {"picture", "FILE.svg", SM_OPTION_TEXT, AT(picture), "draw the paths on the map",
     .groups = SM_VERB_PLAN},
    {"seed",
     "N",
     SM_OPTION_WHOLE,
     AT(seed),
     "which cave to generate",
     {1, 0, UINT32_MAX},
     SM_VERB_DEMO},
    {"out", "DIR", SM_OPTION_TEXT, AT(out), "where the files go (default spheremap-demo)",
     .groups = SM_VERB_DEMO},

    {"connect", "ENDPOINT", SM_OPTION_TEXT, AT(connect),
     "a running daemon (default: $SPHEREMAP_ENDPOINT, or the local one)",
     .groups = ALL & ~SM_VERB_DEMO},
    {"map", "FILE", SM_OPTION_TEXT, AT(map), "start a private daemon with this OctoMap",
     .groups = ALL},
    {"r-min",
     "M",
     SM_OPTION_NUMBER,
     AT(r_min),
     "the least clearance of a path",
     {NAN, 0.01, 100},
     ALL},
    {"d-max",
     "M",
     SM_OPTION_NUMBER,
     AT(d_max),
     "walls nearer than this add risk",
     {NAN, 0, 1000},
     ALL},
    {"xi",
     "X",
     SM_OPTION_NUMBER,
     AT(xi),
     "the weight of risk; 0 gives the shortest path",
     {NAN, 0, 1e4},
     ALL},
    {"timeout",
     "S",
     SM_OPTION_NUMBER,
     AT(timeout),
     "how long to wait for a reply",
     {30, 0.001, 1e6},
     ALL},
    {"json", NULL, SM_OPTION_SWITCH, AT(json), "print JSON Lines", .groups = ALL},
    {"help", NULL, SM_OPTION_SWITCH, AT(help), "print this", .groups = ALL},
};

sm_option_table sm_arguments_table(sm_verb verb)
{
    return (sm_option_table){options, SM_COUNT(options), verb};
}
