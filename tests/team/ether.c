#include "tests/team/ether.h"

const sm_team_key ether_key = {true, "thirty-two bytes, and no secret"};

void ether_start(ether *world, int robot, sm_team_settings settings)
{
    if (world->robots[robot])
        sm_team_destroy(world->robots[robot]);
    settings.key = ether_key;
    settings.seed = sm_random_next(&world->random);
    world->robots[robot] = sm_team_create(&settings, world->now);
    sm_team_add_link(
        world->robots[robot],
        &(sm_link_settings){world->air.rate, SM_USUAL_REPEAT_RATE, world->air.mtu, .answers = 1});
}

void ether_restart(ether *world, int robot, uint32_t boot)
{
    char name[16];
    snprintf(name, sizeof name, "r%d", robot);
    ether_start(world, robot, (sm_team_settings){name, .boot = boot});
}

ether *ether_create(int count, channel air, uint64_t seed)
{
    /* As large as a real one, which begins at the seconds since 2024, so that frames are too. */
    const uint32_t boot = 1U << 28;
    ether *world = SM_NEW(ether);
    *world = (ether){air, count, .random = {seed}};
    for (int robot = 0; robot < count; robot++)
        ether_restart(world, robot, boot);
    return world;
}

void ether_destroy(ether *world)
{
    for (int robot = 0; robot < world->count; robot++)
        sm_team_destroy(world->robots[robot]);
    SM_EACH (frame, world->flying)
        SM_FREE(frame->data);
    SM_FREE(world->flying);
    free(world);
}

static bool happens(ether *world, double chance)
{
    return sm_random_between(&world->random, 0, 1) < chance;
}

/* In bursts, the channel between two robots is a chain of two states. */
static bool is_lost(ether *world, int from, int to)
{
    const channel *air = &world->air;
    bool *is_fading = &world->is_fading[from][to];
    if (air->burst > 0)
        *is_fading ^= happens(world, (*is_fading ? 1 : air->loss / (1 - air->loss)) / air->burst);
    return air->burst > 0 ? *is_fading : happens(world, air->loss);
}

static sm_bytes bytes_of(const sm_packet *packet)
{
    sm_bytes bytes = {0};
    sm_bytes_append(&bytes, packet->data, packet->size);
    return bytes;
}

static void broadcast(ether *world, int from, const sm_packet *packet)
{
    if (packet->size > world->air.mtu)
        abort();
    if (world->tape && from == 0)
        SM_PUSH(*world->tape, bytes_of(packet));
    for (int to = 0; to < world->count; to++) {
        if (to == from || world->is_cut[from][to] || is_lost(world, from, to))
            continue;
        for (int copies = 1 + happens(world, world->air.duplication); copies > 0; copies--) {
            const double due = world->now + (double)packet->size / world->air.rate +
                               sm_random_between(&world->random, 0, world->air.delay);
            SM_PUSH(world->flying, (flying_frame){due, to, bytes_of(packet)});
        }
    }
}

static void tick(ether *world)
{
    sm_packet packet;
    for (int robot = 0; robot < world->count; robot++)
        while (sm_team_send(world->robots[robot], 0, world->now, &packet))
            broadcast(world, robot, &packet);
    world->now += ETHER_TICK;
    size_t kept = 0;
    SM_EACH (frame, world->flying) {
        if (frame->due > world->now) {
            world->flying.items[kept++] = *frame;
            continue;
        }
        if (sm_team_receive(world->robots[frame->to], 0, frame->data.items, frame->data.count,
                            world->now) != SM_FRAME_GOOD)
            abort();
        SM_FREE(frame->data);
    }
    world->flying.count = kept;
}

void ether_run(ether *world, double seconds)
{
    for (long ticks = lround(seconds / ETHER_TICK); ticks > 0; ticks--)
        tick(world);
}

sm_own_map *ether_own(const ether *world, int robot)
{
    return sm_team_own_map(world->robots[robot]);
}

const sm_replica *ether_copy(const ether *world, int holder, int owner)
{
    for (size_t i = 0; i < sm_team_size(world->robots[holder]); i++) {
        const sm_replica *map = sm_team_member(world->robots[holder], i, world->now).map;
        if (map->robot == ether_own(world, owner)->replica.robot)
            return map;
    }
    return NULL;
}

bool ether_copy_is_equal(const ether *world, int holder, int owner)
{
    const sm_replica *truth = &ether_own(world, owner)->replica;
    const sm_replica *copy = ether_copy(world, holder, owner);
    return copy && copy->epoch == truth->epoch && copy->slots.count == truth->slots.count &&
           memcmp(copy->slots.items, truth->slots.items, truth->slots.count * sizeof(sm_slot)) == 0;
}

static bool all_are_equal(const ether *world, int owners)
{
    for (int holder = 0; holder < world->count; holder++)
        for (int owner = 0; owner < owners; owner++)
            if (!ether_copy_is_equal(world, holder, owner) ||
                !sm_replica_is_complete(ether_copy(world, holder, owner)))
                return false;
    return true;
}

double ether_converge(ether *world, bool only_first, double limit)
{
    const double began = world->now;
    while (!all_are_equal(world, only_first ? 1 : world->count)) {
        if (world->now - began > limit)
            return INFINITY;
        tick(world);
    }
    return world->now - began;
}

uint64_t ether_bytes_sent(const ether *world, int robot)
{
    return sm_team_link_counts(world->robots[robot], 0)->bytes_sent;
}

sm_record random_record(sm_random *random, double extent)
{
    static const uint8_t kinds[] = {SM_RECORD_SEGMENT, SM_RECORD_SEGMENT, SM_RECORD_FRONTIER,
                                    SM_RECORD_LINK};
    sm_record record = {.kind = kinds[sm_random_int(random, 0, 3)]};
    const double x = sm_random_between(random, -extent, extent);
    const double y = sm_random_between(random, -extent, extent);
    if (record.kind != SM_RECORD_LINK)
        sm_place_round((sm_vec){x, y, sm_random_between(random, -50, 50)}, 1, &record.at);
    record.link_count = record.kind == SM_RECORD_LINK ? 2 : 1;
    if (record.kind == SM_RECORD_SEGMENT) {
        for (int axis = 0; axis < 3; axis++)
            record.sides[axis] = (uint8_t)sm_random_int(random, 1, SM_MAX_SIDE);
        record.yaw = (uint8_t)sm_random_int(random, 0, SM_HALF_TURN - 1);
        record.pitch = (int8_t)sm_random_int(random, -SM_HALF_TURN / 4, SM_HALF_TURN / 4 - 1);
        record.coverage = (uint8_t)sm_random_int(random, 0, SM_FULL_COVERAGE);
        record.link_count = (uint8_t)sm_random_int(random, 0, SM_RECORD_LINKS);
    }
    for (int i = 0; i < record.link_count; i++)
        record.links[i] = (uint32_t)sm_random_int(random, 2, 400);
    return record;
}

void change_at_random(sm_own_map *own, sm_random *random)
{
    const sm_record record = random_record(random, 200);
    const uint32_t slots = (uint32_t)own->replica.slots.count;
    const uint32_t slot = 2 + (uint32_t)sm_random_int(random, 0, 2 * (int)slots);
    if (slot >= slots)
        sm_own_map_add(own, &record);
    else if (own->replica.slots.items[slot].record.kind == record.kind)
        sm_replica_write(&own->replica, slot, &record);
    else if (!sm_replica_find(&own->replica, slot, SM_RECORD_MARKER))
        sm_own_map_remove(own, slot);
}
