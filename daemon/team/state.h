/* What team.c, receive.c and send.c share. */
#pragma once

#include "common/base/random.h"
#include "daemon/team/holdings.h"
#include "daemon/team/namesakes.h"
#include "daemon/team/outbox.h"
#include "daemon/team/team.h"

/* Seconds. */
#define SM_HEARTBEAT 10.0
#define SM_NEIGHBOUR_TIMEOUT 60.0

typedef struct {
    uint64_t stamp;    /* the highest that came by this link */
    double listens_at; /* when it last seemed to be a listener of this link */
} sm_contact;

typedef struct {
    sm_replica *map;
    double admitted_at, heard_at, located_at;
    uint64_t bytes_received;
    sm_namesakes namesakes;

    /* Of its present run, from the frames that it sends itself. */
    uint64_t stamp;
    double direct_at;
    double least_offset, most_offset; /* bounds on our clock less its own */
    sm_vec beacon;
    double beacon_at;
    sm_contact contacts[SM_MAX_LINKS];
    sm_holding holdings[SM_MAX_ROBOTS]; /* by member */
} sm_peer;

/* What a link has to do with one member's map. */
typedef struct {
    sm_outbox outbox;
    int reports_due;
    uint32_t report_from; /* where the last report ran out of room */
} sm_duty;

enum {
    SM_ECHOES = 16,
    SM_LONGEST_BEACON = 17, /* bytes */
};

typedef struct {
    sm_link_settings settings;
    sm_link_counts counts;
    sm_duty duties[SM_MAX_ROBOTS];

    /* When each may next be sent. */
    double free_at, repeat_at, nag_at, report_at, beacon_at, heartbeat_at, audit_at;
    double heartbeat_gap;
    double hurries_until;           /* beacons are wanted, and must not wait behind a long frame */
    size_t next_report, next_audit; /* members, in turn */
    int unanswered;                 /* frames since a neighbour last gained anything */

    /* The outboxes need no look until this time, or until `events` of the team moves on. */
    double quiet_until;
    uint64_t quiet_events;

    uint64_t echoes[SM_ECHOES]; /* tags of the last frames sent: a broadcast comes back */
} sm_team_link;

struct sm_team {
    sm_team_settings settings;
    double began;
    sm_random random;
    sm_own_map own;
    sm_rivalry rivalry;
    SM_ARRAY(sm_peer *) members;
    SM_ARRAY(sm_team_link *) links;
    uint64_t events;
    double position_written_at;

    /* Scratch. */
    sm_diff diff;
    sm_reports reports;
    sm_offers offers, best_offers;
};

/* The member's number, or -1. */
int sm_team_find(const sm_team *team, uint32_t robot);

/* Adds the robot if it is new, if need be in the place of one long silent; -1 if there is none. */
int sm_team_admit(sm_team *team, uint32_t robot, double now);

/* Forgets all of the member's earlier run. */
void sm_peer_restart(sm_peer *peer, uint64_t epoch);

uint32_t sm_team_digest(const sm_team *team);

/* Moves our own map to a higher boot counter than that of `epoch`. */
void sm_team_outbid(sm_team *team, uint64_t epoch);

/* Times are sent in sixteenths of a second, rounded so that the place seems older. */
typedef struct {
    sm_cell place;
    double age;
    /* One listener's run, and what its clock showed at least when this was sent. That is the proof
     * that it is no replay, and the bound on how long it has been on its way. */
    uint16_t nonce;
    double clock;
} sm_beacon;

static inline void sm_beacon_code(sm_bits *bits, sm_beacon *beacon)
{
    beacon->place = sm_place_code(bits, beacon->place, 0, &(sm_cell){0, 0, 0});
    beacon->age = sm_bits_code(bits, (uint32_t)ceil(16 * beacon->age), 4) / 16.0;
    beacon->nonce = (uint16_t)sm_bits_code(bits, beacon->nonce, SM_NONCE_BITS);
    beacon->clock = sm_bits_code(bits, (uint32_t)sm_min(16 * beacon->clock, UINT32_MAX), 32) / 16.0;
}

static inline uint64_t sm_packet_tag(const uint8_t *data, size_t size)
{
    uint64_t tag = 0;
    memcpy(&tag, data + size - sizeof tag, sizeof tag);
    return tag;
}
