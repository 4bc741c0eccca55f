/* Prints seeds that only our C code can make, a line each: the target, and the bytes in hex. */
#include "daemon/engine/mission/record.h"
#include "tests/corrections/chart.h"
#include "tests/fuzz/pages.h"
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

static void print_pages(const sm_pages *pages)
{
    sm_packer *packer = sm_packer_create();
    sm_bytes plain = {0};
    printf("pages ");
    for (int layer = 0; layer < SM_PAGE_LAYERS; layer++)
        for (size_t i = 0; i < pages->layers[layer].pages.count; i++) {
            const sm_cell key = pages->layers[layer].keys.cells.items[i];
            const sm_bytes *page = &pages->layers[layer].pages.items[i];
            if (is_compressed(layer) && sm_unpack(packer, page, UINT16_MAX, &plain))
                page = &plain;
            const page_header header = {(uint8_t)layer, (int8_t)key.x, (int8_t)key.y, (int8_t)key.z,
                                        (uint16_t)page->count};
            print_hex((const uint8_t *)&header, sizeof header);
            print_hex(page->items, page->count);
        }
    putchar('\n');
    SM_FREE(plain);
    sm_packer_destroy(packer);
}

/* Two submaps within one block, the first of which has been corrected. A seed has room for their
 * voxels, or for a pin. */
static void print_flight(double takeoff_radius)
{
    sm_intake_settings settings = sm_usual_intake_settings(0.3);
    settings.takeoff_radius = takeoff_radius;
    chart map = chart_create(&(sm_voxels){.resolution = PAGES_VOXEL}, &settings);
    float wall[] = {1, 0, 0, 1, 0.02F, 0, 1, 0, 0.02F, 1, 0.02F, 0.02F};
    const sm_sweep sweep = {.hits = {wall, .count = takeoff_radius > 0 ? 0 : SM_COUNT(wall)}};
    sm_true_pose key = {1, {{2, 1.5, 2}, {.w = 1}}};
    chart_scan(&map, &sweep, (sm_pose){{2, 2, 2}, {.w = 1}}, 1);
    chart_correct(&map, &(sm_correction){.poses = {&key, .count = 1}});
    chart_scan(&map, &sweep, (sm_pose){{2.2, 1.5, 2}, {.w = 1}}, 2);
    sm_voxels voxels = {0};
    sm_pages pages = {0};
    sm_intake_take_changes(map.intake, chart_map(&map), true, &voxels, &(sm_voxels){0}, &pages);
    print_pages(&pages);
    sm_pages_free(&pages);
    sm_voxels_free(&voxels);
    chart_destroy(&map);
}

int main(void)
{
    for (uint64_t seed = 1; seed <= 3; seed++)
        print_team(seed);
    print_mission();
    print_flight(0);
    print_flight(1);
    return 0;
}
