/* Frames as in proto/radio.proto, and the tag that keeps out damage and strangers. */
#pragma once

#include "common/base/error.h"
#include "common/ltv/diff.h"

enum {
    SM_MIN_MTU = 64,
    SM_MAX_MTU = 1400,
    SM_TEAM_KEY_SIZE = 32,
    SM_NONCE_BITS = 16,
    SM_EPOCH_BITS = 32 + SM_NONCE_BITS,
};

/* All zeroes is no key: tags then catch damage, but anyone can make them. */
typedef struct {
    bool is_set;
    uint8_t bytes[SM_TEAM_KEY_SIZE];
} sm_team_key;

typedef struct {
    size_t size;
    uint8_t data[SM_MAX_MTU];
} sm_packet;

typedef struct {
    uint32_t robot;
    uint64_t epoch;
    uint64_t stamp; /* 0 if the frame holds only records */
    uint32_t digest;
    sm_packet records, holdings, beacon;
} sm_radio_frame;

typedef enum {
    SM_FRAME_GOOD,
    SM_FRAME_MALFORMED,
    SM_FRAME_FORGED, /* or damaged: the tag is wrong */
    SM_FRAME_OVERSIZED,
    SM_FRAME_NEWER,
    SM_FRAME_OVER_LIMIT, /* from one robot too many */
    SM_FRAME_VERDICTS,
} sm_frame_verdict;

uint32_t sm_robot_id(const char *name);

/* The bytes that one more of `records`, `holdings` and `beacon` may have. */
size_t sm_frame_room(const sm_radio_frame *frame, size_t mtu);

void sm_frame_seal(const sm_radio_frame *frame, const sm_team_key *key, sm_packet *packet);

/* Appends a tag to any bytes that leave room for one. */
void sm_packet_add_tag(sm_packet *packet, const sm_team_key *key);

/* Also reads the records into `diff`, which is left without entries if there are none. */
sm_frame_verdict sm_frame_open(const uint8_t *data, size_t size, const sm_team_key *key,
                               sm_radio_frame *frame, sm_diff *diff);

/* The file holds 64 hex digits, as `spheremap keygen team` writes them. */
bool sm_team_key_read(const char *path, sm_team_key *key, sm_error *error);
