/* Robots on one broadcast channel, in simulated time, for tests and benchmarks. */
#pragma once

#include "common/base/random.h"
#include "daemon/team/team.h"

enum {
    ETHER_ROBOTS = 20
};

#define ETHER_TICK 0.05

typedef struct {
    double rate;
    size_t mtu;
    double loss;        /* of each frame at each receiver, in the long run */
    double burst;       /* frames in a run of losses, on average; 0 if losses are independent */
    double delay;       /* the most that a frame takes beyond its time on the air */
    double duplication; /* the chance of a second copy */
} channel;

typedef struct {
    double due;
    int to;
    sm_bytes data;
} flying_frame;

typedef SM_ARRAY(sm_bytes) frame_tape;

typedef struct {
    channel air;
    int count;
    double now;
    sm_random random;
    sm_team *robots[ETHER_ROBOTS];
    bool is_cut[ETHER_ROBOTS][ETHER_ROBOTS]; /* [from][to] */
    bool is_fading[ETHER_ROBOTS][ETHER_ROBOTS];
    SM_ARRAY(flying_frame) flying;
    frame_tape *tape; /* unless NULL, gets a copy of each frame that robot 0 sends */
} ether;

extern const sm_team_key ether_key;

/* The robots are named r0, r1 and so on, and all hear each other. */
ether *ether_create(int count, channel air, uint64_t seed);
void ether_destroy(ether *world);

/* Puts a new robot, with nothing in its map, in the place of this one. */
void ether_start(ether *world, int robot, sm_team_settings settings);
void ether_restart(ether *world, int robot, uint32_t boot);

void ether_run(ether *world, double seconds);

/* Until all robots have equal copies of all maps, or with `only_first` of robot 0's. Returns the
 * time taken, or infinity at `limit`. */
double ether_converge(ether *world, bool only_first, double limit);

sm_own_map *ether_own(const ether *world, int robot);

/* What `holder` has of `owner`'s map, or NULL. */
const sm_replica *ether_copy(const ether *world, int holder, int owner);

/* Compares every record, and not what the protocol believes. */
bool ether_copy_is_equal(const ether *world, int holder, int owner);

uint64_t ether_bytes_sent(const ether *world, int robot);

/* Any record that a survey could make at coarseness 0, within `extent` metres of the origin. */
sm_record random_record(sm_random *random, double extent);

/* Adds, replaces or deletes a record. */
void change_at_random(sm_own_map *own, sm_random *random);
