/* The SphereMap client library. Link with `pkg-config --cflags --libs spheremap`.
 *
 * Metres, seconds and radians; right-handed, z up. A client belongs to one thread at a time; make
 * as many as you like. Whatever a call returns through a pointer to a pointer is yours until you
 * give it to spheremap_free, and is NULL if the call failed.
 *
 * Later releases add fields only at the ends of structs, so begin options with their _INIT value,
 * and leave the making of results to the library. Like ZeroMQ, it aborts if memory runs out. */
#ifndef SPHEREMAP_H
#define SPHEREMAP_H

#include <math.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif
#pragma GCC visibility push(default)

/* How a call went. "There is no path" is an answer, and so SPHEREMAP_DONE. */
typedef enum {
    SPHEREMAP_DONE = 0,
    SPHEREMAP_NO_DAEMON = 1,   /* nothing listens at the endpoint; the request was not sent */
    SPHEREMAP_TIMED_OUT = 2,   /* the request was sent, and no reply came in time */
    SPHEREMAP_INVALID = 3,     /* an argument is wrong */
    SPHEREMAP_TOO_LARGE = 4,   /* the request passes one of the daemon's limits */
    SPHEREMAP_UNSUPPORTED = 5, /* the daemon is too old for the request */
    SPHEREMAP_BUSY = 6,        /* nothing was done; try again */
    SPHEREMAP_BAD_REPLY = 7,   /* what answered does not speak the protocol */
} spheremap_result;

typedef struct {
    double x, y, z;
} spheremap_point;

typedef struct spheremap_client spheremap_client;

/* `endpoint` is ipc://PATH or tcp://HOST:PORT; NULL means the daemon's default. The daemon need not
 * be running yet, and may restart at any time: each call connects again if it must.
 * Always makes a client, so that spheremap_error can tell what failed. Close it either way. */
spheremap_result spheremap_connect(const char *endpoint, spheremap_client **client);
void spheremap_close(spheremap_client *client);

/* How long a call waits for a connection (0.5 s at first) and then for the reply (10 s). */
spheremap_result spheremap_set_timeouts(spheremap_client *client, double connect, double reply);

/* Why the last call that failed did so. Valid until the next call. */
const char *spheremap_error(const spheremap_client *client);

/* NULL is allowed. */
void spheremap_free(const void *result);

/* ---- Status ---- */

typedef struct {
    bool ready;        /* false while the daemon loads its map; the map's figures are then 0 */
    double progress;   /* of that load, from 0 to 1 */
    const char *stage; /* of that load */
    const char *daemon_version;
    const char *kernels; /* the instruction set in use */
    uint64_t map_version;
    double resolution, r_min, d_max, xi;
    uint64_t free_voxels, occupied_voxels;
    uint64_t spheres, edges, segments, portals;
} spheremap_status;

spheremap_result spheremap_get_status(spheremap_client *client, const spheremap_status **status);

/* Waits for the daemon to start and to load its map. */
spheremap_result spheremap_wait_ready(spheremap_client *client, double timeout);

/* ---- Planning ---- */

typedef enum {
    SPHEREMAP_PATH_OK = 1,
    SPHEREMAP_PATH_UNREACHABLE = 2,
    SPHEREMAP_PATH_NO_MAP = 3,
    SPHEREMAP_PATH_START_OCCUPIED = 4,
    SPHEREMAP_PATH_START_UNKNOWN = 5,
    SPHEREMAP_PATH_START_TOO_TIGHT = 6,
    SPHEREMAP_PATH_GOAL_OCCUPIED = 7,
    SPHEREMAP_PATH_GOAL_UNKNOWN = 8,
    SPHEREMAP_PATH_GOAL_TOO_TIGHT = 9,
} spheremap_path_status;

/* "ok", "unreachable", "start_too_tight" and so on. */
const char *spheremap_path_status_name(spheremap_path_status status);

typedef struct {
    size_t size;             /* of this struct */
    double r_min, d_max, xi; /* NaN for the daemon's */
    bool full_graph;         /* search every sphere instead of the cached paths */
    bool smooth;             /* spend milliseconds on a cheaper path */
} spheremap_plan_options;

#define SPHEREMAP_PLAN_OPTIONS_INIT                                                                \
    {                                                                                              \
        .size = sizeof(spheremap_plan_options), .r_min = NAN, .d_max = NAN, .xi = NAN              \
    }

typedef struct {
    spheremap_path_status status;
    const char *message;           /* why not, with the numbers; empty if OK */
    const spheremap_point *points; /* from the exact start to the exact goal */
    size_t point_count;
    double length, risk, cost;
    double min_clearance; /* proven for every point of the path, between waypoints too */
    double plan_us;
    double clearance_found, clearance_needed; /* at a start or goal that was refused */
} spheremap_path;

typedef struct {
    uint64_t map_version;
    const spheremap_path *const *paths; /* one for each goal, in order */
    size_t count;
} spheremap_paths;

/* `options` may be NULL. */
spheremap_result spheremap_plan(spheremap_client *client, spheremap_point start,
                                const spheremap_point *goals, size_t goal_count,
                                const spheremap_plan_options *options,
                                const spheremap_paths **paths);

/* ---- The sphere graph ---- */

typedef struct {
    uint64_t map_version;
    size_t sphere_count, edge_count, portal_count;
    const spheremap_point *centres;
    const double *radii;
    const uint32_t *segments; /* each sphere's segment id */
    const uint32_t *edges;    /* two spheres for each edge */
    const double *edge_costs, *edge_clearances;
    const uint32_t *portals; /* three numbers for each: its sphere, and the segments it joins */
} spheremap_graph;

spheremap_result spheremap_get_graph(spheremap_client *client, const spheremap_graph **graph);

#pragma GCC visibility pop
#ifdef __cplusplus
}
#endif
#endif
