#include "tests/fuzz/radio.h"

#include "tests/fuzz/fuzz.h"

sm_team *listener_create(void)
{
    sm_error error;
    sm_team *team = sm_team_create(&(sm_team_settings){.name = "r1", .boot = 1}, 0);
    sm_team_add_link(team,
                     &(sm_link_settings){1000, SM_USUAL_REPEAT_RATE, RADIO_MTU, .answers = 1});
    REQUIRE(
        sm_own_map_mark(sm_team_own_map(team), "a", SM_MARKER_NOTE, (sm_vec){1, 2, 3}, 0, &error));
    return team;
}

void listener_check(sm_team *team, double now)
{
    for (size_t i = 0; i < sm_team_size(team); i++) {
        sm_ltv ltv = sm_ltv_of(sm_team_member(team, i, now).map);
        REQUIRE(ltv.completeness >= 0 && ltv.completeness <= 1);
        SM_EACH (id, ltv.links)
            REQUIRE(sm_ltv_find(&ltv, *id));
        sm_ltv_free(&ltv);
    }
    sm_packet packet;
    sm_radio_frame frame;
    sm_diff diff = {0};
    while (sm_team_send(team, 0, now, &packet))
        REQUIRE(packet.size <= RADIO_MTU &&
                sm_frame_open(packet.data, packet.size, &(sm_team_key){0}, &frame, &diff) ==
                    SM_FRAME_GOOD);
    SM_FREE(diff.entries);
}
