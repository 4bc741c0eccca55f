/* The part of the SphereMap client library that deals with a team: each robot's LTVMap, markers,
 * peers and links. The conventions are those of spheremap.h. */
#ifndef SPHEREMAP_TEAM_H
#define SPHEREMAP_TEAM_H

#include "spheremap.h"

#ifdef __cplusplus
extern "C" {
#endif
#pragma GCC visibility push(default)

/* ---- LTVMaps ---- */

/* A box. Its own x axis points along (cos yaw cos pitch, sin yaw cos pitch, -sin pitch) and its y
 * axis is level: the rotation is Rz(yaw) Ry(pitch). */
typedef struct {
    uint32_t id; /* lasts as long as the segment, and is not used again until a restart */
    spheremap_point centre;
    spheremap_point size; /* whole sides, along its own axes */
    double yaw, pitch;
    double coverage; /* the share of its walls that a camera has seen, from 0 to 1 */
} spheremap_ltv_segment;

typedef struct {
    spheremap_point position;
    uint32_t segment; /* the one that it opens from */
} spheremap_ltv_frontier;

typedef enum {
    SPHEREMAP_MARKER_NOTE = 0,
    SPHEREMAP_MARKER_ARTEFACT = 1,
    SPHEREMAP_MARKER_CLAIM = 2, /* teammates rank the frontiers within its radius lower */
} spheremap_marker_kind;

/* "note", "artefact" or "claim". */
const char *spheremap_marker_kind_name(spheremap_marker_kind kind);

typedef struct {
    const char *label; /* 1 to 16 bytes of UTF-8; it names the marker among its robot's */
    spheremap_marker_kind kind;
    spheremap_point position;
    double radius; /* up to 63 m */
} spheremap_marker;

typedef struct {
    const char *robot;
    bool own;                        /* the map of the daemon that was asked */
    uint64_t bytes;                  /* the whole map as sent */
    double completeness;             /* from 0 to 1, which means that nothing known is lacking */
    const spheremap_point *position; /* the robot's; NULL if it has none, as a base station */
    double position_age;

    const spheremap_ltv_segment *const *segments; /* by rising id */
    size_t segment_count;
    const uint32_t *links; /* two ids for each, both among `segments` */
    size_t link_count;
    const spheremap_ltv_frontier *const *frontiers;
    size_t frontier_count;
    const spheremap_marker *const *markers;
    size_t marker_count;
} spheremap_ltv;

typedef struct {
    const spheremap_ltv *const *maps; /* a daemon's own comes first */
    size_t count;
} spheremap_ltvs;

/* `robot` is a name, "" for the daemon's own map, or NULL for all. A name that the daemon has not
 * heard of gives no map. Coordinates are in the client's frame, as everywhere else. */
spheremap_result spheremap_get_ltvs(spheremap_client *client, const char *robot,
                                    const spheremap_ltvs **ltvs);

/* Setting replaces this robot's marker of the same label. */
spheremap_result spheremap_set_marker(spheremap_client *client, const spheremap_marker *marker);
spheremap_result spheremap_remove_marker(spheremap_client *client, const char *label);

/* Tells where this client's frame lies in the team's, in place of --team-origin and --team-yaw. The
 * robot's boxes and markers move with it. It lasts for the mission. Always waits. */
spheremap_result spheremap_place_in_team(spheremap_client *client, spheremap_pose in_team,
                                         const spheremap_receipt **receipt);

/* ---- Peers and links ---- */

typedef struct {
    const char *robot;
    double last_heard;   /* seconds since news of it came, by any way; infinite if none has */
    bool direct;         /* it was heard itself of late, and not only through another robot */
    double completeness; /* of our copy of its map, from 0 to 1 */
    uint64_t bytes;      /* of its whole map as sent */
    uint64_t bytes_received;
    uint64_t segments;
    bool name_clash; /* two robots use this name */
} spheremap_peer;

typedef struct spheremap_link {
    const char *name; /* its flag and address */
    double rate;      /* the budget, in bytes a second */
    uint64_t frames_sent, bytes_sent, frames_received, bytes_received;
    /* Frames that were dropped, by cause. */
    uint64_t malformed, forged, oversized, newer_version, over_limit;
} spheremap_link;

typedef struct {
    const char *robot; /* the daemon's own name */
    bool name_clash;   /* another robot uses it too */
    const spheremap_peer *const *peers;
    size_t peer_count;
    const spheremap_link *const *links;
    size_t link_count;
} spheremap_peers;

spheremap_result spheremap_get_peers(spheremap_client *client, const spheremap_peers **peers);

/* ---- Listening with no daemon ---- */

/* It keeps a replica of every map that it hears of, in the team's frame, and sends nothing. */
typedef struct spheremap_subscriber spheremap_subscriber;

/* `endpoint` is a daemon's --publish, or udp://HOST:PORT to receive at. `key_file` is NULL for a
 * team with no key. Always makes a subscriber, to tell what failed. Close it either way. */
spheremap_result spheremap_subscribe(const char *endpoint, const char *key_file,
                                     spheremap_subscriber **subscriber);
void spheremap_subscriber_close(spheremap_subscriber *subscriber);
const char *spheremap_subscriber_error(const spheremap_subscriber *subscriber);

/* Takes in frames until a map has changed, and is then true; false after `timeout`, which may be 0,
 * or a signal. */
bool spheremap_subscriber_poll(spheremap_subscriber *subscriber, double timeout);

/* The maps as they stand, and the counts of frames. Give both to spheremap_free. */
const spheremap_ltvs *spheremap_subscriber_ltvs(const spheremap_subscriber *subscriber);
const spheremap_link *spheremap_subscriber_link(const spheremap_subscriber *subscriber);

#pragma GCC visibility pop
#ifdef __cplusplus
}
#endif
#endif
