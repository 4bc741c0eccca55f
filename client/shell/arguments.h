/* The flags that several verbs share. A verb's own flags are in its file. */
#pragma once

#include "common/wire/options.h"

/* A number that was not given is NaN. */
typedef struct {
    sm_texts operands;
    const void *own; /* the struct that the verb's own flags fill */
    bool help, json;

    const char *connect, *key, *daemon_key, *frame_id;
    double timeout;

    const char *map, *inside_track;
    sm_vecs inside;
    double map_resolution;
    bool unknown_is_free;

    double r_min, d_max, xi;
    double after, max_map_age, deadline;
} sm_arguments;

/* They fill sm_arguments. Each list ends with an option that has no name. */
extern const sm_option sm_connection_options[], sm_map_options[], sm_cost_options[],
    sm_query_options[], sm_timeout_options[], sm_json_options[], sm_help_options[];

/* What a verb takes if it talks to a running daemon; if it can also start one of its own for --map;
 * and if it also asks that daemon a question about paths. */
#define SM_DAEMON_OPTIONS sm_connection_options, sm_timeout_options, sm_json_options
#define SM_MAP_OPTIONS sm_map_options, sm_cost_options, SM_DAEMON_OPTIONS
#define SM_QUERY_OPTIONS sm_query_options, SM_MAP_OPTIONS

/* With no flag given. */
sm_arguments sm_no_arguments(void);

static inline double sm_given_or(double value, double otherwise)
{
    return isnan(value) ? otherwise : value;
}
