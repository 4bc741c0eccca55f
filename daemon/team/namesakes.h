/* Tells two robots with one name from one robot that has restarted. Both show as two runs, each
 * with its own nonce, but after a restart the old run falls silent. All zeroes is no sign of it. */
#pragma once

#include "common/ltv/frame.h"

/* As a third robot sees it: fresh frames come from two runs in turn. */
typedef struct {
    struct {
        uint16_t nonce;
        uint64_t stamp;
    } runs[2]; /* the last one heard comes first */
    int turns;
    double turned_at;
} sm_namesakes;

void sm_namesakes_hear(sm_namesakes *namesakes, uint64_t epoch, uint64_t stamp, double now);
bool sm_namesakes_clash(const sm_namesakes *namesakes, double now);

/* As one of the two sees it, however far off the other is: each time that we move to a higher
 * epoch than the other run's, it answers with a higher one still. */
typedef struct {
    uint64_t epoch; /* the highest of the other run */
    int bids;
    double bid_at;
} sm_rivalry;

/* Notes an epoch of our name that is above ours. Returns whether to outbid it now: between live
 * namesakes that is done only now and then, since it makes the team fetch a whole map. */
bool sm_rivalry_hear(sm_rivalry *rivalry, uint64_t epoch, double now);
bool sm_rivalry_clash(const sm_rivalry *rivalry, double now);
