#include "daemon/team/notices.h"

#include <stdio.h>

/* Metres. */
#define CLAIM_SLACK 4.0
#define SAME_LEAD 8.0
#define LEFT_BEHIND 3.0 /* the way to an opening has grown by this much */

static void post(sm_notice *notice, bool is_posted)
{
    notice->has_changed |= is_posted || notice->is_posted;
    notice->is_in_use = notice->is_posted = is_posted;
}

static void follow_claim(sm_notice *claim, const sm_decision *decision)
{
    if (!decision->stop_count) {
        if (decision->reason != SM_FOR_UNDECIDED)
            post(claim, false);
    } else if (decision->tour->is_claimed) {
        post(claim, false);
    } else if (!claim->is_posted ||
               sm_distance(claim->marker.position, decision->tour->purpose) > CLAIM_SLACK) {
        claim->marker.position = decision->tour->purpose;
        post(claim, true);
    }
}

static const sm_opening *opening_near(const sm_openings *openings, sm_vec place)
{
    SM_EACH (opening, openings->all)
        if (sm_distance(opening->place, place) < SAME_LEAD)
            return opening;
    return NULL;
}

static void follow_lead(sm_notice *lead, const sm_openings *openings)
{
    const sm_opening *opening = opening_near(openings, lead->marker.position);
    if (!opening) {
        post(lead, false);
    } else if (!lead->is_posted) {
        lead->marker.position = opening->place;
        lead->least_length = sm_min(lead->least_length, opening->length);
        if (opening->length > lead->least_length + LEFT_BEHIND)
            post(lead, true);
    }
}

static void watch(sm_notices *notices, const sm_opening *opening)
{
    sm_notice *vacant = NULL;
    for (sm_notice *lead = notices->all + SM_MOST_LEADS; lead > notices->all; lead--) {
        if (!lead->is_in_use)
            vacant = lead;
        else if (sm_distance(lead->marker.position, opening->place) < SAME_LEAD)
            return;
    }
    if (!vacant)
        return;
    vacant->is_in_use = true;
    vacant->marker.position = opening->place;
    vacant->least_length = opening->length;
}

void sm_notices_follow(sm_notices *notices, const sm_decision *decision,
                       const sm_openings *openings)
{
    const bool is_first = !notices->all[0].marker.label[0];
    if (is_first)
        notices->all[0].marker =
            (sm_ltv_marker){SM_CLAIM_LABEL, SM_MARKER_CLAIM, .radius = SM_CLAIM_RADIUS};
    notices->all[0].has_changed = is_first;
    follow_claim(&notices->all[0], decision);
    for (int i = 1; i <= SM_MOST_LEADS; i++) {
        sm_notice *lead = &notices->all[i];
        lead->has_changed = is_first;
        lead->marker.kind = SM_MARKER_NOTE;
        (void)snprintf(lead->marker.label, sizeof lead->marker.label, SM_LEAD_LABEL "%d", i);
        if (lead->is_in_use && openings->are_known)
            follow_lead(lead, openings);
    }
    SM_EACH (opening, openings->all)
        watch(notices, opening);
}

bool sm_marker_is_lead(const sm_ltv_marker *marker)
{
    return marker->kind == SM_MARKER_NOTE &&
           strncmp(marker->label, SM_LEAD_LABEL, strlen(SM_LEAD_LABEL)) == 0;
}
