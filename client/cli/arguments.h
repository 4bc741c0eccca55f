/* The command's flags. arguments.c defines each once, with the verbs that take it. */
#pragma once

#include "common/options.h"

typedef enum {
    SM_VERB_STATUS = 1 << 0,
    SM_VERB_PLAN = 1 << 1,
    SM_VERB_EXPORT = 1 << 2,
    SM_VERB_DEMO = 1 << 3,
    SM_VERB_FEED = 1 << 4,
    SM_VERB_FLY = 1 << 5,
    SM_VERB_INSERT = 1 << 6,
    SM_VERB_POSE = 1 << 7, /* and `frame` */
    SM_VERB_CLEAR = 1 << 8,
    SM_VERB_RESET = 1 << 9,
} sm_verb;

/* A number that was not given is NaN. */
typedef struct {
    sm_texts operands;
    const char *connect, *map, *frame_id;
    double timeout;
    double r_min, d_max, xi;
    bool json, help;

    sm_vecs from, to;
    const char *queries, *picture;
    bool full_graph, smooth;
    double after, max_map_age;

    const char *poses, *world, *route;
    double min_range, max_range, speed;
    double beams, columns, fov, noise;

    sm_vecs at, size;
    const char *rotation, *layout;
    double resolution;
    bool whole, merge, as_free;

    double seed;
    const char *out;
} sm_arguments;

sm_option_table sm_arguments_table(sm_verb verb);
