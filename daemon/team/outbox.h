/* Which records of one map to send next on one link. There is no queue of frames: the outbox only
 * remembers when each slot was sent, so a record that is outdated before its turn is never sent.
 * All zeroes is an outbox that has sent nothing. */
#pragma once

#include "common/ltv/replica.h"

enum {
    /* With no way back each record is sent this often: at 50% loss, one in 4,000 is missed. */
    SM_ROUNDS = 12
};

typedef struct {
    uint32_t version, sends;
    double time; /* of the last send, or since when it has waited for its first */
} sm_sending;

typedef struct {
    uint64_t epoch;
    SM_ARRAY(sm_sending) slots;
} sm_outbox;

/* The link as it stands towards this map. */
typedef struct {
    /* What each neighbour has that lacks something. */
    const sm_spans *lagging[SM_MAX_ROBOTS];
    size_t lagging_count;
    bool is_blind;    /* no neighbour answers */
    bool is_ignored;  /* one answers, but has long gained nothing: it may not hear us */
    bool sends_all;   /* each record goes out once even if all who answer have it */
    double retry;     /* seconds in which an answer should come */
    double nag_at;    /* when the link may next send to those who ignore it */
    double repeat_at; /* and what nobody is known to lack */
} sm_audience;

/* The most pressing comes first. */
typedef enum {
    SM_NEED_LACKED,
    SM_NEED_UNHEARD, /* nobody can say that they have it */
    SM_NEED_NAG,
    SM_NEED_REPEAT,
} sm_need;

typedef struct {
    sm_need need;
    double rank;    /* lowest first, within a need */
    uint32_t place; /* in the map's order */
    uint32_t sends;
    bool is_stub; /* all have the record, but some lack the outdated versions before it */
} sm_offer;

typedef SM_ARRAY(sm_offer) sm_offers;

/* Replaces `offers` with what is due, the most useful first. Returns when more will be. */
double sm_outbox_offer(sm_outbox *outbox, const sm_replica *map, const sm_audience *audience,
                       double now, sm_offers *offers);

bool sm_offer_precedes(const sm_offer *a, const sm_offer *b);

/* Packs the first offers into up to `room` bytes, and notes them as sent. False if none fits. */
bool sm_outbox_pack(sm_outbox *outbox, const sm_replica *map, const sm_offers *offers, size_t room,
                    double now, sm_packet *records);

/* Notes that another robot has just sent this diff to the same listeners. */
void sm_outbox_overhear(sm_outbox *outbox, const sm_replica *map, const sm_diff *diff, double now);

/* Takes every record for unsent. */
void sm_outbox_rewind(sm_outbox *outbox);
