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
    SPHEREMAP_NO_DAEMON = 1,       /* nothing listens at the endpoint; the request was not sent */
    SPHEREMAP_TIMED_OUT = 2,       /* it was sent; no reply came in time, or the daemon died */
    SPHEREMAP_INVALID = 3,         /* an argument is wrong */
    SPHEREMAP_TOO_LARGE = 4,       /* the request passes one of the daemon's limits */
    SPHEREMAP_UNSUPPORTED = 5,     /* the daemon is too old for the request */
    SPHEREMAP_BUSY = 6,            /* nothing was done; try again */
    SPHEREMAP_BAD_REPLY = 7,       /* what answered does not speak the protocol */
    SPHEREMAP_UNKNOWN_FRAME = 8,   /* the map is in another frame; see spheremap_place_frame */
    SPHEREMAP_DEADLINE_PASSED = 9, /* the daemon gave up */
    SPHEREMAP_STORAGE = 10,        /* the state cannot be saved */
    SPHEREMAP_FORBIDDEN = 11,      /* the client's key has been taken off the allow list */
} spheremap_result;

typedef struct {
    double x, y, z;
} spheremap_point;

typedef struct {
    spheremap_point position;
    double qx, qy, qz, qw; /* a quaternion of length 1 */
} spheremap_pose;

typedef struct spheremap_client spheremap_client;

/* `endpoint` is ipc://PATH or tcp://HOST:PORT; NULL means the daemon's default. The daemon need not
 * be running yet, and may restart at any time: each call connects again if it must.
 * Always makes a client, so that spheremap_error can tell what failed. Close it either way. */
spheremap_result spheremap_connect(const char *endpoint, spheremap_client **client);
void spheremap_close(spheremap_client *client);

/* For tcp to a daemon with keys: the files of this client's secret key and of the daemon's public
 * one, from `spheremap keygen curve`. NULL stands for $SPHEREMAP_KEY or $SPHEREMAP_DAEMON_KEY,
 * which a new client uses by itself. A daemon that does not admit the key seems not to be there. */
spheremap_result spheremap_use_keys(spheremap_client *client, const char *key_file,
                                    const char *daemon_key_file);

/* How long a call waits for a connection (0.5 s at first) and then for the reply (10 s). */
spheremap_result spheremap_set_timeouts(spheremap_client *client, double connect, double reply);

/* The daemon gives up on a request this long after it arrives. At first, and with 0, that is the
 * time-out for the reply, so that it does no work that nobody waits for. */
void spheremap_set_deadline(spheremap_client *client, double seconds);

/* The frame of this client's coordinates from now on. The first input names the map's frame, and
 * an input in any other is refused. At first it is "", which in a query means the map's. */
void spheremap_use_frame(spheremap_client *client, const char *frame_id);

/* A frame id for points that were read off the map itself. They hold even after a reboot has put
 * the map's frame in doubt. Not for scans or poses. */
#define SPHEREMAP_STORED_FRAME "@map"

/* Why the last call that failed did so. Valid until the next call. */
const char *spheremap_error(const spheremap_client *client);

/* NULL is allowed. */
void spheremap_free(const void *result);

/* ---- Status ---- */

/* This struct and the next will not grow. */
typedef struct {
    /* storage, state_damaged, memory_full, frame_in_doubt, mapper_stalled, settings; more may come
     */
    const char *kind;
    const char *message;
} spheremap_fault;

/* Since the daemon started. */
typedef struct {
    const char *name; /* a layer of the map, "insertion", or "update" for all layers */
    uint64_t count;
    double last_ms, mean_ms, most_ms;
} spheremap_stage_time;

typedef struct {
    const char *state; /* "loading", "ok", or "degraded" if there is a fault */
    const spheremap_fault *faults;
    size_t fault_count;
    const spheremap_stage_time *stages;
    size_t stage_count;
    double uptime;
    uint64_t memory_bytes; /* resident, of the whole daemon */
    uint64_t map_bytes, memory_limit_bytes;
    uint64_t requests, requests_refused, open_requests, keys_refused;
    bool keeps_state;
    uint64_t saved_sequence; /* every input up to this one is on the disk */
    double unsaved_age;      /* of the oldest change that is not */
    uint64_t blocks_saved;
    double save_ms;           /* of the last write */
    uint64_t replies_dropped; /* since their client had left too many unread */
    uint64_t request_bytes;   /* of the budget for queries and unread replies, now in use */
} spheremap_health;

/* How scans become voxels. The counts are since the mission began, or was resumed. */
typedef struct {
    const char *model;         /* "lidar" or "octomap" */
    const char *const *lidars; /* the names of those that the daemon's settings describe */
    size_t lidar_count;
    uint64_t points_dust;
    uint64_t points_own;        /* on the robot itself */
    double dust;                /* the share of the last scans' rays that ended on dust */
    uint64_t sweeps_unsteadied; /* had times, but nothing told how the sensor moved */
    uint64_t submaps;           /* stretches of the flight that a correction can move */
    uint64_t history_bytes, corrections;
    uint64_t submaps_moved;       /* by the last correction */
    uint64_t key_poses_unmatched; /* skipped, since no scan was near their time */
    uint64_t stamps_backwards;    /* times that the sender's clock was set back */
    /* Metres. The most that a submap lies from where one of its key poses would put it. */
    double misfit;
} spheremap_sensing;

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

    double map_age; /* since the newest scan or patch in the map arrived; infinite if none has */
    const char *frame_id;
    spheremap_point origin;       /* of the voxel grid; not zero only for far coordinates */
    const spheremap_point *robot; /* in the map's frame; NULL until a pose or scan has come */
    double fill_gaps;             /* unknown gaps up to this thick count as free; 0 is off */
    uint64_t accepted_sequence;
    uint64_t applied_sequence; /* every input up to this one is in the map */
    uint64_t queued_inputs;
    uint64_t waiting_blocks;     /* of new free space, left for later updates */
    uint64_t inputs_turned_away; /* since the queue was full */
    uint64_t points_dropped;     /* NaN, infinite or zero */
    uint64_t pose_jumps;
    uint64_t blocks_refused; /* since the map was full */

    const spheremap_point *home; /* in the map's frame; NULL until there is one */
    double least_r_min;          /* what the map was built for */
    double horizon;              /* clearance is measured up to this */
    const char *const *event_endpoints;
    size_t event_endpoint_count;

    bool unknown_is_free;  /* unknown space inside the bounds of the map file was taken as free */
    uint64_t cloud_points; /* in the map file, if it was a cloud */

    const spheremap_health *health;

    const char *name;                          /* the robot's */
    const struct spheremap_link *const *links; /* see spheremap_team.h */
    size_t link_count;

    const spheremap_sensing *sensing; /* NULL while the map loads */
    spheremap_pose map_in_team;       /* where the map's frame lies in the team's */
    bool correcting;                  /* as for paths */
    uint64_t graph_version;           /* rises whenever the same request may get another path */
} spheremap_status;

spheremap_result spheremap_get_status(spheremap_client *client, const spheremap_status **status);

/* Waits for the daemon to start and to load its map. */
spheremap_result spheremap_wait_ready(spheremap_client *client, double timeout);

/* Returns once every input that the daemon had accepted is durable, and gives the last one's
 * number. `sequence` may be NULL. */
spheremap_result spheremap_save(spheremap_client *client, uint64_t *sequence);

/* ---- Changing the map ----
 *
 * An input is checked, queued and given a sequence number; it is in the map after the next update.
 * One that fails changes nothing, and SPHEREMAP_BUSY means that the queue is full. `receipt` may
 * always be NULL. */

typedef struct {
    uint64_t sequence;
    uint64_t queued_inputs;
    uint64_t points_dropped;  /* NaN, infinite or zero */
    uint64_t points_too_near; /* within min_range */
    double pose_jump;         /* how far the pose moved, if that was past the daemon's limit */
    /* If the call waited: the time to insert it, and that of each update until it was in the map.
     */
    double insert_ms;
    const double *update_ms;
    size_t update_count;
    uint64_t
        key_poses_outside; /* skipped, since they lie before the first scan or after the last */
} spheremap_receipt;

/* Whether this client's inputs return only once they are in the map. At first they do not. */
void spheremap_set_waiting(spheremap_client *client, bool wait);

/* Returns once this input, and all before it, are in the map. */
spheremap_result spheremap_wait_for(spheremap_client *client, uint64_t sequence);

typedef struct {
    size_t size; /* of this struct */
    spheremap_pose sensor;
    const float *points; /* x, y, z in the sensor's frame */
    size_t point_count;
    const float *misses; /* likewise, the ends of rays that hit nothing */
    size_t miss_count;
    size_t stride;               /* bytes from one point to the next; 0 if they are packed */
    double min_range, max_range; /* NaN for the daemon's */

    /* The time of `sensor`, in seconds on the sender's clock. NaN is none, and a correction does
     * not move such a scan. */
    double stamp;
    const char *lidar;        /* which of several sensors; NULL for the first */
    const float *intensities; /* NULL, or one for each point, in any unit */
    /* NULL, or seconds after the stamp for each point and each miss. With them the sensor's motion
     * in the sweep is undone: it is taken to move as it did since its last scan, or if `later` is
     * not NULL, to be there when `later_by` seconds have passed. */
    const float *times, *miss_times;
    size_t value_stride; /* bytes from one intensity or time to the next; 0 if they are packed */
    const spheremap_pose *later;
    double later_by;
} spheremap_scan;

#define SPHEREMAP_SCAN_INIT                                                                        \
    {                                                                                              \
        .size = sizeof(spheremap_scan), .min_range = NAN, .max_range = NAN, .stamp = NAN           \
    }

spheremap_result spheremap_insert_scan(spheremap_client *client, const spheremap_scan *scan,
                                       const spheremap_receipt **receipt);

/* The SLAM's key poses: where the sensor really was at these stamps. All, or those that moved. */
typedef struct {
    size_t size; /* of this struct */
    const double *stamps;
    const spheremap_pose *poses;
    size_t count;
    const char *lidar; /* whose poses they are; NULL for the first */
    /* For a SLAM that goes on in its odometry frame: where that frame lies in the corrected one.
     * Later poses of scans, cameras and the robot are moved by it. Otherwise NULL. */
    const spheremap_pose *offset;
} spheremap_correction;

#define SPHEREMAP_CORRECTION_INIT                                                                  \
    {                                                                                              \
        .size = sizeof(spheremap_correction)                                                       \
    }

/* Bends the map to the key poses. Scans between them follow their neighbours. */
spheremap_result spheremap_correct_poses(spheremap_client *client,
                                         const spheremap_correction *correction,
                                         const spheremap_receipt **receipt);

typedef enum {
    SPHEREMAP_OCTOMAP_FILE = 0, /* the bytes of a .bt or .ot file */
    /* The data of an octomap_msgs/Octomap, which has no header. */
    SPHEREMAP_OCTOMAP_BINARY = 1,
    SPHEREMAP_OCTOMAP_FULL = 2,
    SPHEREMAP_OCTOMAP_FULL_COLOR = 3,
} spheremap_octomap_layout;

typedef struct {
    size_t size; /* of this struct */
    const void *data;
    size_t data_size;
    spheremap_octomap_layout layout;
    double resolution;          /* for data with no header */
    bool whole;                 /* forget what it does not know, instead of keeping that */
    const spheremap_pose *pose; /* of the tree's origin; NULL for the frame's */
} spheremap_octomap;

#define SPHEREMAP_OCTOMAP_INIT                                                                     \
    {                                                                                              \
        .size = sizeof(spheremap_octomap)                                                          \
    }

spheremap_result spheremap_insert_octomap(spheremap_client *client,
                                          const spheremap_octomap *octomap,
                                          const spheremap_receipt **receipt);

enum {
    SPHEREMAP_UNKNOWN = 0,
    SPHEREMAP_FREE = 1,
    SPHEREMAP_OCCUPIED = 2,
};

typedef struct {
    size_t size;            /* of this struct */
    spheremap_point corner; /* the low corner of the first voxel */
    double resolution;
    uint32_t size_x, size_y, size_z;
    const uint8_t *voxels; /* x fastest, then y */
    bool merge;            /* its unknown voxels leave ours as they are */
} spheremap_box;

#define SPHEREMAP_BOX_INIT                                                                         \
    {                                                                                              \
        .size = sizeof(spheremap_box)                                                              \
    }

spheremap_result spheremap_insert_box(spheremap_client *client, const spheremap_box *box,
                                      const spheremap_receipt **receipt);

/* The robot's body frees the unknown voxels round it. */
spheremap_result spheremap_set_robot_pose(spheremap_client *client, spheremap_pose pose,
                                          const spheremap_receipt **receipt);

/* The same, with a stamp as a scan has. */
spheremap_result spheremap_set_robot_pose_at(spheremap_client *client, spheremap_pose pose,
                                             double stamp, const spheremap_receipt **receipt);

/* Forgets every voxel that the region touches, or with `as_free`, frees those wholly inside it. */
spheremap_result spheremap_clear(spheremap_client *client, spheremap_point low,
                                 spheremap_point high, bool as_free,
                                 const spheremap_receipt **receipt);

/* Tells where this client's frame lies in the map's, as after a restart of its SLAM. Always waits.
 */
spheremap_result spheremap_place_frame(spheremap_client *client, spheremap_pose in_map,
                                       const spheremap_receipt **receipt);

/* Starts a new mission: an empty map, whose frame the next input names. Always waits. */
spheremap_result spheremap_reset(spheremap_client *client, const spheremap_receipt **receipt);

/* Home is the robot's first position until this is called. Always waits. */
spheremap_result spheremap_set_home(spheremap_client *client, spheremap_point home,
                                    const spheremap_receipt **receipt);

/* For every client's queries from now on. NaN leaves a value as it is. Always waits. */
spheremap_result spheremap_set_defaults(spheremap_client *client, double r_min, double d_max,
                                        double xi, const spheremap_receipt **receipt);

/* ---- Zones ---- */

typedef enum {
    /* These count as obstacles. */
    SPHEREMAP_ZONE_BOX = 1,      /* `pose` and `sides` */
    SPHEREMAP_ZONE_SPHERE = 2,   /* `pose` and `radius` */
    SPHEREMAP_ZONE_CYLINDER = 3, /* `pose`, `radius` and `height` */
    /* This limits the path itself, and adds no risk. */
    SPHEREMAP_ZONE_BAND = 4, /* `min_z` and `max_z`, one of which may be infinite */
} spheremap_zone_shape;

typedef struct {
    size_t size; /* of this struct */
    const char *name;
    spheremap_zone_shape shape;
    spheremap_pose pose; /* of its centre */
    spheremap_point sides;
    double radius, height;
    double min_z, max_z;
    double lifetime; /* seconds left; 0 for no end */
    /* Only in a list: it was added with spheremap_add_hazard. `size` leaves this out, so that a
     * program built before it can send a listed zone back. */
    bool follows_map;
} spheremap_zone;

#define SPHEREMAP_ZONE_INIT                                                                        \
    {                                                                                              \
        .size = sizeof(spheremap_zone), .pose = {.qw = 1 }                                         \
    }

typedef struct {
    const spheremap_zone *const *zones;
    size_t count;
} spheremap_zones;

/* Adding replaces a zone of the same name. Both return once the next plan will heed the change. */
spheremap_result spheremap_add_zone(spheremap_client *client, const spheremap_zone *zone,
                                    const spheremap_receipt **receipt);
spheremap_result spheremap_remove_zone(spheremap_client *client, const char *name,
                                       const spheremap_receipt **receipt);
spheremap_result spheremap_get_zones(spheremap_client *client, const spheremap_zones **zones);

/* Adds a zone that corrections move with the walls round it, as suits something that was seen
 * there. Any other keeps its coordinates, as a geofence must. Not for a band. */
spheremap_result spheremap_add_hazard(spheremap_client *client, const spheremap_zone *zone,
                                      const spheremap_receipt **receipt);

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
    SPHEREMAP_PATH_STALE_MAP = 10,
    SPHEREMAP_PATH_START_OUTSIDE_BAND = 11,
    SPHEREMAP_PATH_GOAL_OUTSIDE_BAND = 12,
    SPHEREMAP_PATH_GOAL_INVALID = 13,     /* not finite, and one of several */
    SPHEREMAP_PATH_RESTS_ON_ASSUMED = 14, /* every way does, and `seen_only` forbids that */
} spheremap_path_status;

/* "ok", "unreachable", "start_too_tight" and so on. */
const char *spheremap_path_status_name(spheremap_path_status status);

/* The robot's limits, which are of magnitudes and not of each axis, and its motion at the start. */
typedef struct {
    size_t size; /* of this struct */
    double max_speed, max_acceleration;
    double max_jerk, max_yaw_rate; /* 0 for 10, and for 1.5 */
    /* If above 0, the limit of speed falls evenly from max_speed at d_max to this at r_min. */
    double tight_speed;

    spheremap_point velocity, acceleration;
    double yaw; /* from x towards y; NaN to start facing along the path */
    double yaw_rate;

    bool keep_yaw;  /* do not face the way that it flies */
    double end_yaw; /* NaN for any */
} spheremap_flight;

#define SPHEREMAP_FLIGHT_INIT                                                                      \
    {                                                                                              \
        .size = sizeof(spheremap_flight), .yaw = NAN, .end_yaw = NAN                               \
    }

typedef enum {
    SPHEREMAP_FOLLOWS = 1,      /* to the path's end */
    SPHEREMAP_STOPS = 2,        /* it only comes to rest, and that is proven */
    SPHEREMAP_STOPS_UNSAFE = 3, /* no safe way to stop was found, and this keeps the most room */
} spheremap_outcome;

/* "follows", "stops" or "stops_unsafe". */
const char *spheremap_outcome_name(spheremap_outcome outcome);

/* x(t) = x[0] + x[1] t + x[2] t^2 + x[3] t^3, with t from the piece's own start. */
typedef double spheremap_cubic[4];

typedef struct {
    double duration;
    spheremap_cubic x, y, z, yaw;
} spheremap_piece;

/* Begins with the robot's motion, is continuous in acceleration, and ends at rest. */
typedef struct {
    spheremap_outcome outcome;
    const char *message; /* with the numbers; empty if it follows and is proven throughout */
    const spheremap_piece *pieces;
    size_t piece_count; /* at least 1 */
    double duration, length, risk, cost;
    /* Clearance and bands hold from this time on: 0, unless it escapes or is unsafe. */
    double proven_from;
    double min_clearance;     /* proven for every instant from then on */
    double opening_clearance; /* and before then */
    /* Proven. They keep the limits, unless the start is beyond one or bound to pass it. */
    double top_speed, top_acceleration, top_jerk, top_yaw_rate;
} spheremap_trajectory;

typedef struct {
    spheremap_point position, velocity, acceleration;
    double yaw, yaw_rate; /* from x towards y, and never wrapped */
} spheremap_motion;

/* Fills a motion for each time, in seconds from the start. A time before the start or after the end
 * gives that end. It allocates nothing, and needs no client. */
void spheremap_sample(const spheremap_trajectory *trajectory, const double *times, size_t count,
                      spheremap_motion *motions);

/* For PX4 and ArduPilot: from x east, y north and z up, to north, east and down, with yaw clockwise
 * from north and within pi of it. */
spheremap_motion spheremap_in_ned(spheremap_motion motion);

typedef struct {
    size_t size;             /* of this struct */
    double r_min, d_max, xi; /* NaN for the daemon's */
    bool full_graph;         /* search every sphere instead of the cached paths */
    bool smooth;             /* spend milliseconds on a cheaper path */
    uint64_t after_sequence; /* plan only once this input is in the map */
    double max_map_age;      /* if above 0, paths on an older map are STALE_MAP */

    bool from_robot; /* start where the robot is, whatever `start` says */
    bool costs_only; /* paths have a status and a cost, and no more */
    uint32_t best;   /* if above 0, only this many of the cheapest get more than that */

    double escape; /* how far a start without room may fly, unproven, to a place with room */
    double snap;   /* how far a refused goal may be moved to a place that can be reached */
    bool partial;  /* go as near as can be to a goal that is unknown or unreachable */
    bool narrows;  /* for an unreachable goal, find the narrowest place on the widest way */

    bool clearances, corridor;
    double spacing; /* if above 0, divide the legs so that none is longer */

    double view_range; /* for frontiers: how far a viewpoint may be from one; 0 for 15 m */

    bool via_team; /* go on, unproven, through a teammate's map to a goal that ours lacks */

    const spheremap_flight *flight; /* asks for a trajectory along each path; NULL for none */

    /* For checks. Leave out what the robot has flown, by its latest pose at each check; and what a
     * trajectory does before this time. */
    bool ahead_only;
    double from_time;

    bool seen_only; /* no path may rest on space that was only assumed to be free */
    bool retrace;   /* if refused, go back along the flown track, unproven where it is blocked */
} spheremap_plan_options;

#define SPHEREMAP_PLAN_OPTIONS_INIT                                                                \
    {                                                                                              \
        .size = sizeof(spheremap_plan_options), .r_min = NAN, .d_max = NAN, .xi = NAN              \
    }

typedef struct {
    spheremap_point centre;
    double radius;
} spheremap_sphere;

typedef struct {
    spheremap_point at;
    double clearance;
    double largest_r_min; /* for which a path is promised */
} spheremap_narrows;

typedef struct {
    spheremap_path_status status;
    const char *message;           /* why not, with the numbers; empty if OK */
    const spheremap_point *points; /* from the exact start to the exact goal */
    size_t point_count;
    double length, risk, cost; /* infinite if there is no path */
    double min_clearance;      /* proven for every point of the path, between waypoints too */
    double plan_us;
    double clearance_found, clearance_needed; /* at a start or goal that was refused */
    const char *zone;                         /* the zone or band that is the cause, or empty */
    const spheremap_narrows *narrows; /* NULL unless asked for, and some robot would get through */

    bool escaped;        /* the first leg is not proven, and min_clearance leaves it out */
    bool moved, partial; /* the path ends at `end`, which is not the goal */
    spheremap_point end;

    const double *clearances; /* exact, at each waypoint; NULL unless asked for */
    /* Free spheres along the proven path. A robot can move from each centre to the next without
     * leaving that sphere, except where the path has under a quarter of a voxel to spare. */
    const spheremap_sphere *corridor;
    size_t corridor_count;

    /* If `via` names a teammate, the path leads through its map from waypoint `unproven_from` on.
     * That part is not proven: min_clearance and risk leave it out, and it costs its length. */
    const char *via;
    size_t unproven_from;
    double unproven_length;

    /* NULL without a `flight`. It ends where the proven path does. If the call's one goal is
     * refused and there is a map, this is the best way to stop. */
    const spheremap_trajectory *trajectory;

    /* How much of the path has a voxel within r_min that was assumed to be free, and never seen or
     * flown. With RESTS_ON_ASSUMED, how much of the cheapest way has. */
    double assumed_length;
    /* The path follows the flown track through something that was seen to block it. It is proven
     * up to waypoint `unproven_from`. Later legs of `unproven_length` in all do not keep r_min, and
     * min_clearance says what they do keep. */
    bool retraced;
} spheremap_path;

typedef struct {
    uint64_t map_version;
    const spheremap_path *const *paths; /* one for each goal, in order */
    size_t count;
    double map_age;
    const uint32_t *ranking; /* the goals that have a path, cheapest first */
    size_t ranking_count;
    double plan_us; /* for them all */
    /* A correction has been accepted that this version does not show in full. The paths hold for
     * this version, but its walls are about to move. */
    bool correcting;
} spheremap_paths;

/* One search serves all the goals. Here and below, `options` may be NULL. */
spheremap_result spheremap_plan(spheremap_client *client, spheremap_point start,
                                const spheremap_point *goals, size_t goal_count,
                                const spheremap_plan_options *options,
                                const spheremap_paths **paths);

/* From the robot to its home. */
spheremap_result spheremap_plan_home(spheremap_client *client,
                                     const spheremap_plan_options *options,
                                     const spheremap_paths **paths);

/* The same from another place. A NULL start is the robot's. */
spheremap_result spheremap_plan_home_from(spheremap_client *client, const spheremap_point *start,
                                          const spheremap_plan_options *options,
                                          const spheremap_paths **paths);

/* The best way to come to rest. The options must have a `flight`. A NULL start is the robot's. */
spheremap_result spheremap_plan_stop(spheremap_client *client, const spheremap_point *start,
                                     const spheremap_plan_options *options,
                                     const spheremap_trajectory **stop);

typedef struct {
    uint64_t map_version;
    size_t count;
    const double *costs; /* from i to j at [i * count + j]; infinite where there is no path */
    const spheremap_path_status *statuses; /* of each point, as a start */
} spheremap_matrix;

/* Of the options, this and a check heed r_min, d_max, xi, after_sequence and max_map_age. */
spheremap_result spheremap_cost_matrix(spheremap_client *client, const spheremap_point *points,
                                       size_t count, const spheremap_plan_options *options,
                                       const spheremap_matrix **matrix);

/* ---- Following a path ---- */

typedef struct {
    uint64_t map_version;
    size_t count;
    const double *clearances; /* exact, up to the map's horizon */
    const uint8_t *states;    /* SPHEREMAP_FREE and so on; what a zone bars is occupied */
} spheremap_clearances;

spheremap_result spheremap_get_clearances(spheremap_client *client, const spheremap_point *points,
                                          size_t count, const spheremap_clearances **clearances);

typedef struct {
    uint64_t map_version;
    bool safe;
    uint64_t watch_id; /* 0 unless it is watched */
    /* If it is safe. */
    double length, risk, cost, min_clearance;
    /* If not: the last place that is safe, or the start if even that is not. */
    const char *message;
    spheremap_point unsafe_from;
    size_t unsafe_leg;      /* from this waypoint to the next */
    double unsafe_distance; /* along the path */
    const char *zone;       /* the zone or band that is the cause, or empty */
    double unsafe_time;     /* of a trajectory, whose `unsafe_leg` is a piece */
    double assumed_length;  /* if it is safe: as a path's */
} spheremap_check;

spheremap_result spheremap_check_path(spheremap_client *client, const spheremap_point *points,
                                      size_t count, const spheremap_plan_options *options,
                                      const spheremap_check **check);

/* The same, and if the path is safe, an event will tell if it stops being so within `seconds`. */
spheremap_result spheremap_watch_path(spheremap_client *client, const spheremap_point *points,
                                      size_t count, const spheremap_plan_options *options,
                                      double seconds, const spheremap_check **check);

/* The same two, for every instant of a trajectory. */
spheremap_result spheremap_check_trajectory(spheremap_client *client, const spheremap_piece *pieces,
                                            size_t count, const spheremap_plan_options *options,
                                            const spheremap_check **check);
spheremap_result spheremap_watch_trajectory(spheremap_client *client, const spheremap_piece *pieces,
                                            size_t count, const spheremap_plan_options *options,
                                            double seconds, const spheremap_check **check);

spheremap_result spheremap_unwatch(spheremap_client *client, uint64_t watch_id);

typedef enum {
    SPHEREMAP_EVENT_MAP_CHANGED = 1,
    /* Either of these ends the watch. */
    SPHEREMAP_EVENT_PATH_BLOCKED = 2,
    SPHEREMAP_EVENT_WATCH_ENDED = 3, /* its time is up, or the daemon has restarted */
} spheremap_event_kind;

typedef struct {
    spheremap_event_kind kind;
    uint64_t map_version;
    double map_age;
    uint64_t watch_id;
    const spheremap_check *check; /* of a blocked path */
} spheremap_event;

/* Waits up to `timeout`, which may be 0; `*event` is NULL if none came. Only this client's watches
 * are reported, and of several new versions only the last. A daemon that has been silent for three
 * seconds is asked for its status, over as many calls as that takes, so a dead one is an error and
 * not a quiet map. So is one that answers but whose events cannot be heard: SPHEREMAP_NO_DAEMON. */
spheremap_result spheremap_next_event(spheremap_client *client, double timeout,
                                      const spheremap_event **event);

/* ---- Exploring ---- */

typedef struct {
    uint32_t id;              /* lasts while any of the frontier does */
    spheremap_point position; /* a free voxel on the border */
    double area;
    double gain; /* the volume of unknown space in sight of it, were all of that open */
    spheremap_point viewpoint; /* has room for the robot, and no known wall hides the frontier */
    double cost;               /* to the viewpoint; infinite if none can be reached */
    const char *explored_by, *claimed_by; /* a teammate, or empty */
} spheremap_frontier;

typedef struct {
    uint64_t map_version;
    spheremap_path_status start_status; /* unless OK, why every cost is infinite */
    const char *message;
    const spheremap_frontier *const *frontiers; /* cheapest first; teammates' come later */
    size_t count;
} spheremap_frontiers;

/* `start` is NULL for the robot. Heeds the options of a check, and escape and view_range. */
spheremap_result spheremap_get_frontiers(spheremap_client *client, const spheremap_point *start,
                                         const spheremap_plan_options *options,
                                         const spheremap_frontiers **frontiers);

/* Marks the walls that a camera sees. It looks along its pose's x axis, with z up. */
spheremap_result spheremap_insert_camera(spheremap_client *client, spheremap_pose pose,
                                         double horizontal_fov, double vertical_fov, double range,
                                         const spheremap_receipt **receipt);

typedef struct {
    uint32_t id;
    spheremap_point centre;
    uint64_t wall_voxels, seen_voxels;
    double fraction; /* 1 where there is no wall */
} spheremap_segment_coverage;

typedef struct {
    uint64_t map_version;
    const spheremap_segment_coverage *const *segments;
    size_t count;
} spheremap_coverage;

spheremap_result spheremap_get_coverage(spheremap_client *client,
                                        const spheremap_coverage **coverage);

/* ---- Reading the map ---- */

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

/* Where the robot has flown, oldest first. It follows corrections, as the map does. */
typedef struct {
    uint64_t map_version;
    const spheremap_point *points;
    size_t count;
    const uint32_t *breaks; /* points that were not flown to: after a restart, or a jump */
    size_t break_count;
    double length;
} spheremap_track;

spheremap_result spheremap_get_track(spheremap_client *client, const spheremap_track **track);

/* The voxels that the planner sees, in the map's frame less `origin`. */
typedef struct {
    uint64_t map_version;
    const void *data; /* a .bt file */
    size_t data_size;
    spheremap_point origin;
} spheremap_occupancy;

spheremap_result spheremap_get_occupancy(spheremap_client *client,
                                         const spheremap_occupancy **occupancy);

enum {
    SPHEREMAP_BLOCK_BYTES = 512
};

/* 16 x 16 x 16 voxels, from voxel (16 x, 16 y, 16 z). This struct will not grow. */
typedef struct {
    int32_t x, y, z;
    /* A bit for each voxel, lowest bit first; x fastest, then y. */
    const uint8_t *free_bits, *occupied_bits;
} spheremap_wall_block;

/* In the map's frame less `origin`, as they would be with no zones. */
typedef struct {
    uint64_t map_version;
    uint64_t mission, revision; /* for the next call */
    bool whole;                 /* forget every block that is not here */
    double resolution;
    spheremap_point origin;
    const spheremap_wall_block *blocks; /* each replaces the one at its place */
    size_t count;
    /* For each block, the free voxels that were never seen or flown through. */
    const uint8_t *const *assumed_bits;
} spheremap_walls;

/* The voxels that changed since the answer that had these two numbers. With zeroes, all. */
spheremap_result spheremap_get_walls(spheremap_client *client, uint64_t mission, uint64_t revision,
                                     const spheremap_walls **walls);

#pragma GCC visibility pop
#ifdef __cplusplus
}
#endif
#endif
