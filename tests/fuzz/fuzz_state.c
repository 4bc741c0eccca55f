/* What we decode from the state file, past SQLite and the rows' checksums: a mission, or a team. */
#include "daemon/engine/mission/record.h"
#include "tests/fuzz/fuzz.h"
#include "tests/fuzz/radio.h"

static void try_mission(const uint8_t *data, size_t size)
{
    sm_mission_record mission;
    sm_mission_record again = {0};
    sm_bytes saved = {0};
    if (sm_mission_decode(&(sm_bytes){(uint8_t *)data, size, size}, 1, &mission)) {
        sm_mission_encode(&mission, 1, &saved);
        REQUIRE(sm_mission_decode(&saved, 1, &again) && again.zone_count == mission.zone_count);
    }
    free((void *)mission.zones);
    free((void *)again.zones);
    SM_FREE(saved);
}

static void try_team(const uint8_t *data, size_t size)
{
    sm_error error = {""};
    sm_team *team = listener_create();
    explained(sm_team_restore(team, data, size, &error), &error);
    listener_check(team, 10);
    sm_team_destroy(team);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    if (size)
        (data[0] == STATE_OF_MISSION ? try_mission : try_team)(data + 1, size - 1);
    return 0;
}
