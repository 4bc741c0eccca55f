/* The mission's side of the team: it surveys the map, keeps what was heard, and stores both.
 * Whoever has the radios passes frames to and from the team in a turn. Nothing that is heard can
 * hold up the mapper or a plan, which read only the news. Any thread may make any call. */
#pragma once

#include "daemon/engine/mission/mapping.h"
#include "daemon/engine/sharing/team_news.h"

/* What the host knows of this robot, beside the settings. All zeroes will do in a simulation. */
typedef struct {
    sm_team_key key;
    uint32_t boot;       /* see sm_team_settings */
    bool is_new_mission; /* so stored markers and teammates' maps are dropped */
} sm_team_identity;

typedef struct sm_sharing sm_sharing;

sm_sharing *sm_sharing_create(const sm_engine_settings *settings, const sm_team_identity *identity,
                              sm_mapping *mapping, sm_inbox *inbox, const sm_host *host,
                              double now);
void sm_sharing_destroy(sm_sharing *sharing);

/* Before any turn or call. Links are numbered from 0 as they are added. */
int sm_sharing_add_link(sm_sharing *sharing, const char *name, const sm_link_settings *link);

/* Between these two the caller has the team to itself. Take some twenty turns a second. Nothing is
 * to be sent until `may_send`. */
sm_team *sm_sharing_begin_turn(sm_sharing *sharing, double now, bool *may_send);
void sm_sharing_end_turn(sm_sharing *sharing, double now);

/* The same for a request on a worker, with our own LTVMap in line with the newest map. */
sm_team *sm_sharing_enter(sm_sharing *sharing, double now);
void sm_sharing_leave(sm_sharing *sharing, double now);

/* Between those two: the size of a member's whole map as sent; and our markers, as sm_own_map has
 * them but in the map's frame. */
size_t sm_sharing_map_size(sm_sharing *sharing, size_t member);
bool sm_sharing_mark(sm_sharing *sharing, const char *label, sm_marker_kind kind, sm_vec position,
                     double radius, sm_error *error);
bool sm_sharing_unmark(sm_sharing *sharing, const char *label);

/* Gives the storage the last changes. */
void sm_sharing_finish(sm_sharing *sharing, double now);

/* The rest never wait. */
sm_published_news *sm_sharing_news(sm_sharing *sharing);
pb_link **sm_sharing_report_links(sm_sharing *sharing, sm_arena *arena, size_t *count);

/* Where the map's frame and the grid's lie in the team's. */
sm_pose sm_map_in_team(const sm_engine_settings *settings, const sm_frames *frames);
sm_pose sm_grid_in_team(const sm_engine_settings *settings, const sm_frames *frames);

/* Appends where teammates were within the last second, in the map's frame. */
void sm_sharing_locate_teammates(sm_sharing *sharing, double now, sm_vecs *positions);
