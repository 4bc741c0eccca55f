/* The command's flags. arguments.c defines each once, with the verbs that take it. */
#pragma once

#include "client/shell/private_daemon.h"

enum {
    /* The other daemon is their base station's. */
    SM_MAX_DEMO_ROBOTS = SM_MAX_PRIVATE_DAEMONS - 1
};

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
    SM_VERB_MATRIX = 1 << 10,
    SM_VERB_CLEARANCE = 1 << 11,
    SM_VERB_CHECK = 1 << 12,
    SM_VERB_EVENTS = 1 << 13,
    SM_VERB_ZONE = 1 << 14,
    SM_VERB_FRONTIERS = 1 << 15,
    SM_VERB_CAMERA = 1 << 16,
    SM_VERB_COVERAGE = 1 << 17,
    SM_VERB_HOME = 1 << 18,
    SM_VERB_DEFAULTS = 1 << 19,
    SM_VERB_SENSE = 1 << 20,
    /* Kinds of verb, for those that bring flags of their own. */
    SM_VERB_WITH_MAP = 1 << 21,    /* talks to a daemon, or starts a private one */
    SM_VERB_WITH_DAEMON = 1 << 22, /* talks to a running daemon */
    SM_VERB_ALONE = 1 << 23,
} sm_verb;

/* A number that was not given is NaN. */
typedef struct {
    sm_texts operands;
    const char *connect, *map, *frame_id, *key, *daemon_key;
    double timeout, deadline;
    double r_min, d_max, xi, map_resolution;
    bool unknown_is_free, json, help;

    sm_vecs from, to;
    const char *queries, *picture;
    bool full_graph, smooth;
    double after, max_map_age;
    const char *goals, *points;
    bool home, costs_only, partial, narrows, clearances, corridor, via_team;
    double best, escape, snap, spacing, view_range, watch, count;

    double radius, height, min_z, max_z, lifetime;
    double horizontal_fov, vertical_fov, range;

    const char *poses, *world, *route;
    double min_range, max_range, speed;
    double beams, columns, fov, noise;

    sm_vecs at, size;
    const char *rotation, *layout;
    double resolution;
    bool whole, merge, as_free;

    double seed, team;
    bool view;
    const char *out, *robot;

    max_align_t own[]; /* the struct that the verb's own flags fill */
} sm_arguments;

/* Flags that one verb alone takes, defined beside it. */
typedef struct {
    const sm_option *options;
    size_t count;
    size_t size; /* of the struct that they fill */
} sm_verb_flags;

/* `own` may be NULL. `destroy` frees the table too. */
sm_option_table sm_arguments_table(sm_verb verb, const sm_verb_flags *own);
sm_arguments *sm_arguments_create(const sm_verb_flags *own);
void sm_arguments_destroy(sm_arguments *arguments, sm_option_table table);

static inline double sm_given_or(double value, double otherwise)
{
    return isnan(value) ? otherwise : value;
}
