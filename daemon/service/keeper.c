#include "daemon/service/keeper.h"

#include "common/base/clock.h"

void sm_keeper_init(sm_keeper *keeper, const sm_beginning *beginning)
{
    *keeper =
        (sm_keeper){beginning->store, beginning->mission,
                    .next_kind = beginning->is_restored ? SM_CHANGE_PART : SM_CHANGE_NEW_MISSION};
}

void sm_keeper_free(sm_keeper *keeper)
{
    SM_FREE(keeper->last_record);
}

void sm_keeper_end_mission(sm_keeper *keeper)
{
    /* The fingerprint stays, so that a restart with the same flags resumes the new mission. */
    keeper->mission.unknown_is_free = false;
    keeper->mission.cloud_points = 0;
    keeper->last_record.count = 0;
    keeper->next_kind = SM_CHANGE_NEW_MISSION;
}

static void add_record(sm_keeper *keeper, bool whole, sm_bytes *record)
{
    /* Compared in whole seconds, or a zone's lifetime would make every record differ. Stored
     * exactly, or each restart would lengthen it. */
    const double now = sm_now();
    const sm_bytes *last = &keeper->last_record;
    sm_bytes rounded = {0};
    sm_mission_encode(&keeper->mission, floor(now), &rounded);
    if (whole || rounded.count != last->count ||
        memcmp(rounded.items, last->items, last->count) != 0)
        sm_mission_encode(&keeper->mission, now, record);
    SM_FREE(keeper->last_record);
    keeper->last_record = rounded;
}

void sm_keeper_keep(sm_keeper *keeper, sm_intake *intake, const sm_map *draft,
                    const sm_frames *frames, const sm_costs *defaults, uint64_t sequence)
{
    if (!keeper->store)
        return;
    const sm_intake_state *state = sm_intake_state_of(intake);
    sm_mission *mission = &keeper->mission;
    mission->frames = *frames;
    mission->defaults = *defaults;
    mission->has_home = state->has_home;
    mission->home = state->home;
    mission->has_takeoff = state->has_takeoff;
    mission->takeoff = state->takeoff;
    mission->zones = draft->zones;
    mission->zone_count = draft->zone_count;

    sm_change_kind kind = keeper->next_kind;
    if (kind == SM_CHANGE_PART && sm_store_wants_whole(keeper->store))
        kind = SM_CHANGE_WHOLE;
    sm_stored change = {0};
    if (keeper->last_record.count || sm_mission_has_content(mission, sm_intake_block_count(intake)))
        add_record(keeper, kind != SM_CHANGE_PART, &change.mission);
    sm_intake_take_changes(intake, draft, kind != SM_CHANGE_PART, &change.voxels, &change.seen);
    if (kind != SM_CHANGE_PART || !sm_stored_is_empty(&change) || sequence != keeper->last_sequence)
        sm_store_put(keeper->store, &change, kind, sequence);
    sm_stored_free(&change);
    keeper->next_kind = SM_CHANGE_PART;
    keeper->last_sequence = sequence;
}
