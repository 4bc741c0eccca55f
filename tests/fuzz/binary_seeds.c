/* Prints seeds that only our C code can make, a line each: the target, and the bytes in hex. */
#include "daemon/engine/mission/record.h"
#include "tests/fuzz/radio.h"
#include "tests/team/ether.h"

enum {
    FRAMES_A_SEED = 4
};

static void print_hex(const uint8_t *data, size_t size)
{
    for (size_t i = 0; i < size; i++)
        printf("%02x", data[i]);
}

static void print_state(int kind, sm_bytes *bytes)
{
    printf("state %02x", kind);
    print_hex(bytes->items, bytes->count);
    putchar('\n');
    SM_FREE(*bytes);
}

static void print_team(uint64_t seed)
{
    sm_random random = {seed};
    frame_tape tape = {0};
    ether *world = ether_create(3, (channel){.rate = 1000, .mtu = 64 * seed, .loss = 0.3}, seed);
    world->tape = &tape;
    for (int change = 0; change < 30; change++) {
        change_at_random(ether_own(world, change % 3), &random);
        ether_run(world, 0.5);
    }
    ether_run(world, 30);
    for (size_t i = 0; i < tape.count; i++) {
        const size_t size = tape.items[i].count - TAG_SIZE;
        printf("%s%02zx02", i % FRAMES_A_SEED ? "" : "\nframe ", size);
        print_hex(tape.items[i].items, size);
        SM_FREE(tape.items[i]);
    }
    putchar('\n');
    sm_bytes saved = {0};
    sm_team_save(world->robots[1], &saved);
    print_state(STATE_OF_TEAM, &saved);
    SM_FREE(tape);
    ether_destroy(world);
}

static void print_mission(void)
{
    const sm_zone zone = {.name = "crane", .pose = SM_IDENTITY, .half = {1, 2, 3}, .expiry = 60};
    const sm_mission_record mission = {
        .resolution = 0.2,
        .boot = {"boot"},
        .frames = {.count = 1, .known = {{"odom", SM_IDENTITY}}, .has_origin = true},
        .has_home = true,
        .has_takeoff = true,
        .zones = &zone,
        .zone_count = 1,
        .configured = {0.8, 2, 7},
        .defaults = {1, 2, 7},
    };
    sm_bytes saved = {0};
    sm_mission_encode(&mission, 0, &saved);
    print_state(STATE_OF_MISSION, &saved);
}

int main(void)
{
    for (uint64_t seed = 1; seed <= 3; seed++)
        print_team(seed);
    print_mission();
    return 0;
}
