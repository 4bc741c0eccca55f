#include "daemon/team/namesakes.h"

enum {
    /* Fewer can come of frames that were on their way during a restart. */
    TURNS_OF_A_CLASH = 4,
    BIDS_OF_A_CLASH = 2,
};

/* Seconds. */
#define TRUCE 60.0
#define MEMORY 150.0

void sm_namesakes_hear(sm_namesakes *namesakes, uint64_t epoch, uint64_t stamp, double now)
{
    const uint16_t nonce = (uint16_t)epoch;
    const bool is_last = namesakes->runs[0].nonce == nonce;
    const bool is_other = !is_last && namesakes->runs[1].nonce == nonce;
    if ((is_last || is_other) && stamp <= namesakes->runs[is_other].stamp)
        return;
    if (!is_last) {
        const bool goes_on = is_other && now - namesakes->turned_at < MEMORY;
        namesakes->turns = goes_on ? sm_min_int(namesakes->turns + 1, TURNS_OF_A_CLASH) : 0;
        namesakes->turned_at = now;
        namesakes->runs[1] = namesakes->runs[0];
    }
    namesakes->runs[0].nonce = nonce;
    namesakes->runs[0].stamp = stamp;
}

bool sm_namesakes_clash(const sm_namesakes *namesakes, double now)
{
    return namesakes->turns >= TURNS_OF_A_CLASH && now - namesakes->turned_at < MEMORY;
}

bool sm_rivalry_hear(sm_rivalry *rivalry, uint64_t epoch, double now)
{
    const bool is_same_run = rivalry->bids && (uint16_t)epoch == (uint16_t)rivalry->epoch;
    if (!is_same_run || (epoch > rivalry->epoch && now - rivalry->bid_at >= MEMORY))
        *rivalry = (sm_rivalry){0};
    if (epoch > rivalry->epoch)
        *rivalry = (sm_rivalry){epoch, sm_min_int(rivalry->bids, BIDS_OF_A_CLASH) + 1, now};
    return rivalry->bids <= BIDS_OF_A_CLASH || now - rivalry->bid_at >= TRUCE;
}

bool sm_rivalry_clash(const sm_rivalry *rivalry, double now)
{
    return rivalry->bids >= BIDS_OF_A_CLASH && now - rivalry->bid_at < MEMORY;
}
