/* Radio frames, one after another to one robot. Each is given a true tag, as by a teammate that has
 * the key and has gone wrong: no mutation would get past the tag otherwise. */
#include "tests/fuzz/fuzz.h"
#include "tests/fuzz/radio.h"

static void check_saving(const sm_team *team)
{
    sm_error error;
    sm_bytes saved = {0};
    sm_team *next = sm_team_create(&(sm_team_settings){.name = "r1", .boot = 2}, 0);
    sm_team_save(team, &saved);
    REQUIRE(sm_team_restore(next, saved.items, saved.count, &error));
    sm_team_destroy(next);
    SM_FREE(saved);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    sm_team *team = listener_create();
    double now = 0;
    sm_team_receive(team, 0, data, size, now);
    for (size_t at = 0; at + FRAME_PREFIX <= size;) {
        sm_packet packet = {.size = (size_t)sm_min_int(data[at], (int)(size - at - FRAME_PREFIX))};
        now += data[at + 1] / 4.0;
        memcpy(packet.data, data + at + FRAME_PREFIX, packet.size);
        at += FRAME_PREFIX + packet.size;
        sm_packet_add_tag(&packet, &(sm_team_key){0});
        uint8_t *exact = sm_copy(packet.data, packet.size, 1);
        if (sm_team_receive(team, 0, exact, packet.size, now) == SM_FRAME_GOOD)
            listener_check(team, now);
        free(exact);
    }
    check_saving(team);
    sm_team_destroy(team);
    return 0;
}
