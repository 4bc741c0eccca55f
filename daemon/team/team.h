/* One robot's side of the exchange of LTVMaps: what it holds, what its neighbours lack, and what to
 * send next. Time, in seconds, and frames are arguments. A team belongs to one thread at a time.
 * docs/radio-protocol.md explains the rules. */
#pragma once

#include "daemon/team/own_map.h"

enum {
    SM_MAX_LINKS = 32
};

typedef struct {
    const char *name; /* see sm_robot_name_check */
    sm_team_key key;
    /* Higher than at the last start, if that is known. If it is not higher, teammates say so. */
    uint32_t boot;
    uint64_t seed; /* different at each start */
    int coarseness;
    bool wants_beacons;
} sm_team_settings;

typedef struct {
    double rate;        /* bytes a second; 0 if the link only receives */
    double repeat_rate; /* for what nobody is known to lack */
    size_t mtu;
    /* A bit for each link on which those that are heard on this one can be answered. */
    uint32_t answers;
    /* Its listeners do not hear each other, and may well be silent, as on a PUB socket. */
    bool is_fan_out;
    bool hears_itself; /* as a broadcast does */
} sm_link_settings;

#define SM_USUAL_REPEAT_RATE 4.5

typedef struct {
    uint64_t frames_sent, bytes_sent, bytes_received;
    uint64_t frames[SM_FRAME_VERDICTS]; /* that were received */
} sm_link_counts;

typedef struct sm_team sm_team;

bool sm_robot_name_check(const char *name, sm_error *error);

sm_team *sm_team_create(const sm_team_settings *settings, double now);
void sm_team_destroy(sm_team *team);

/* Links are numbered from 0 as they are added. */
int sm_team_add_link(sm_team *team, const sm_link_settings *settings);
const sm_link_counts *sm_team_link_counts(const sm_team *team, int link);

/* For a link that has turned out to be a broadcast. */
void sm_team_expect_echoes(sm_team *team, int link);

/* Whatever is changed in it is sent. */
sm_own_map *sm_team_own_map(sm_team *team);

/* Where the robot was at `time`, in the team's frame. */
void sm_team_locate(sm_team *team, sm_vec position, double time);

/* Forgets this robot's markers and position. */
void sm_team_begin_mission(sm_team *team);

/* Takes any bytes at all. */
sm_frame_verdict sm_team_receive(sm_team *team, int link, const uint8_t *data, size_t size,
                                 double now);

/* True, with a frame, if one is due and the link's budget allows. Call it some twenty times a
 * second, and again while it is true. */
bool sm_team_send(sm_team *team, int link, double now, sm_packet *packet);

/* Says that a silent listener has joined, who has nothing yet. */
void sm_team_greet(sm_team *team, int link);

typedef struct {
    const sm_replica *map;
    double heard_at;   /* by any way; minus infinity if not in this run */
    double located_at; /* when its position last came */
    bool is_direct, name_clash;
    uint64_t bytes_received;
    /* Its last beacon, and the earliest that it can have been there; minus infinity if unknown. */
    sm_vec beacon;
    double beacon_at;
} sm_member;

/* Member 0 is this robot. The others keep their numbers, until they lose their places. */
size_t sm_team_size(const sm_team *team);
sm_member sm_team_member(const sm_team *team, size_t number, double now);

/* Rises with every change of a teammate's map. */
uint64_t sm_team_changes(const sm_team *team);

/* These append teammates' maps, and our markers. `restore` brings either into a team that is new.
 * If it meets damage it fails, and keeps what came before. */
void sm_team_save(const sm_team *team, sm_bytes *bytes);
void sm_team_save_markers(const sm_team *team, sm_bytes *bytes);
bool sm_team_restore(sm_team *team, const uint8_t *data, size_t size, sm_error *error);

/* The boot counter in use, which rises if a teammate remembers a higher one. */
uint32_t sm_team_boot(const sm_team *team);
void sm_team_boot_above(sm_team *team, uint32_t boot);
