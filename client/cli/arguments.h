/* The command's flags. arguments.c defines each once, with the verbs that take it. */
#pragma once

#include "common/options.h"

typedef enum {
    SM_VERB_STATUS = 1 << 0,
    SM_VERB_PLAN = 1 << 1,
    SM_VERB_EXPORT = 1 << 2,
    SM_VERB_DEMO = 1 << 3,
} sm_verb;

/* A number that was not given is NaN. */
typedef struct {
    sm_texts operands;
    const char *connect, *map;
    double timeout;
    double r_min, d_max, xi;
    bool json, help;

    sm_vecs from, to;
    const char *queries, *picture;
    bool full_graph, smooth;

    double seed;
    const char *out;
} sm_arguments;

sm_option_table sm_arguments_table(sm_verb verb);
