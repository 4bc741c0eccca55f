/* The team's members and links, and what is kept of them across a restart. */
#include <assert.h>

#include "common/base/text.h"
#include "daemon/team/state.h"

enum {
    SAVED_FORMAT = 1
};

bool sm_robot_name_check(const char *name, sm_error *error)
{
    const size_t length = strlen(name);
    return (length && length <= SM_MAX_NAME && sm_text_is_printable(name)) ||
           SM_FAIL(error, "a robot's name must be 1 to %d bytes of printable UTF-8", SM_MAX_NAME);
}

static void forget_run(sm_peer *peer)
{
    peer->stamp = 0;
    peer->least_offset = -INFINITY;
    peer->most_offset = INFINITY;
    peer->direct_at = peer->beacon_at = peer->located_at = -INFINITY;
    for (int link = 0; link < SM_MAX_LINKS; link++)
        peer->contacts[link] = (sm_contact){0, -INFINITY};
    for (int member = 0; member < SM_MAX_ROBOTS; member++) {
        SM_FREE(peer->holdings[member].known);
        peer->holdings[member].epoch = 0;
    }
}

void sm_peer_restart(sm_peer *peer, uint64_t epoch)
{
    forget_run(peer);
    sm_replica_restart(peer->map, epoch);
}

static void add_member(sm_team *team, sm_replica *map)
{
    assert(team->members.count < SM_MAX_ROBOTS);
    sm_peer *peer = SM_NEW(sm_peer);
    peer->map = map;
    peer->heard_at = -INFINITY;
    forget_run(peer);
    SM_PUSH(team->members, peer);
}

int sm_team_find(const sm_team *team, uint32_t robot)
{
    for (size_t i = 0; i < team->members.count; i++)
        if (team->members.items[i]->map->robot == robot)
            return (int)i;
    return -1;
}

static double silent_since(const sm_peer *peer)
{
    return sm_max(peer->admitted_at, peer->heard_at);
}

/* Empties the place of the teammate that has been silent longest, or is -1. */
static int free_a_place(sm_team *team, double now)
{
    assert(team->members.count == SM_MAX_ROBOTS);
    size_t member = 1;
    for (size_t other = 2; other < team->members.count; other++)
        if (silent_since(team->members.items[other]) < silent_since(team->members.items[member]))
            member = other;
    sm_peer *gone = team->members.items[member];
    if (now - silent_since(gone) < SM_SILENCE_TO_LOSE_PLACE)
        return -1;
    sm_peer_restart(gone, 0);
    *gone = (sm_peer){gone->map, .heard_at = -INFINITY};
    forget_run(gone);
    SM_EACH (peer, team->members) {
        SM_FREE((*peer)->holdings[member].known);
        (*peer)->holdings[member].epoch = 0;
    }
    SM_EACH (link, team->links) {
        SM_FREE((*link)->duties[member].outbox.slots);
        (*link)->duties[member] = (sm_duty){0};
    }
    return (int)member;
}

int sm_team_admit(sm_team *team, uint32_t robot, double now)
{
    int member = sm_team_find(team, robot);
    if (member >= 0)
        return member;
    if (team->members.count < SM_MAX_ROBOTS) {
        member = (int)team->members.count;
        add_member(team, SM_NEW(sm_replica));
    } else if ((member = free_a_place(team, now)) < 0) {
        return -1;
    }
    team->members.items[member]->map->robot = robot;
    team->members.items[member]->admitted_at = now;
    return member;
}

sm_team *sm_team_create(const sm_team_settings *settings, double now)
{
    sm_team *team = SM_NEW(sm_team);
    team->settings = *settings;
    team->began = now;
    team->position_written_at = -INFINITY;
    team->random.state = settings->seed;
    const uint64_t nonce = (uint64_t)sm_random_int(&team->random, 1, UINT16_MAX);
    sm_replica *own = &team->own.replica;
    *own =
        (sm_replica){sm_robot_id(settings->name), (uint64_t)settings->boot << SM_NONCE_BITS | nonce,
                     .coarseness = settings->coarseness};
    sm_record robot = {.kind = SM_RECORD_ROBOT,
                       .flags = settings->wants_beacons ? SM_ROBOT_WANTS_BEACONS : 0};
    snprintf(robot.text, sizeof robot.text, "%s", settings->name);
    sm_replica_write(own, SM_SLOT_ROBOT, &robot);
    add_member(team, own);
    return team;
}

void sm_team_destroy(sm_team *team)
{
    SM_EACH (peer, team->members) {
        forget_run(*peer);
        if (peer != team->members.items) {
            sm_replica_free((*peer)->map);
            free((*peer)->map);
        }
        free(*peer);
    }
    SM_EACH (link, team->links) {
        for (int member = 0; member < SM_MAX_ROBOTS; member++)
            SM_FREE((*link)->duties[member].outbox.slots);
        free(*link);
    }
    sm_own_map_free(&team->own);
    sm_reports_free(&team->reports);
    SM_FREE(team->members);
    SM_FREE(team->links);
    SM_FREE(team->diff.entries);
    SM_FREE(team->offers);
    SM_FREE(team->best_offers);
    free(team);
}

int sm_team_add_link(sm_team *team, const sm_link_settings *settings)
{
    assert(team->links.count < SM_MAX_LINKS);
    sm_team_link *link = SM_NEW(sm_team_link);
    link->settings = *settings;
    link->hurries_until = -INFINITY;
    link->free_at = link->nag_at = link->report_at = link->beacon_at = link->heartbeat_at =
        link->audit_at = link->quiet_until = team->began;
    link->repeat_at = team->began + SM_NEIGHBOUR_TIMEOUT;
    SM_PUSH(team->links, link);
    return (int)team->links.count - 1;
}

const sm_link_counts *sm_team_link_counts(const sm_team *team, int link)
{
    assert((size_t)link < team->links.count);
    return &team->links.items[link]->counts;
}

void sm_team_expect_echoes(sm_team *team, int link)
{
    assert((size_t)link < team->links.count);
    team->links.items[link]->settings.hears_itself = true;
}

sm_own_map *sm_team_own_map(sm_team *team)
{
    return &team->own;
}

void sm_team_locate(sm_team *team, sm_vec position, double time)
{
    sm_peer *self = team->members.items[0];
    sm_record record = {.kind = SM_RECORD_POSITION};
    if (!sm_place_round(position, 0, &record.at))
        return;
    self->beacon = position;
    self->beacon_at = self->located_at = time;
    if (!sm_replica_find(self->map, SM_SLOT_POSITION, SM_RECORD_POSITION))
        sm_replica_write(self->map, SM_SLOT_POSITION, &record);
}

void sm_team_begin_mission(sm_team *team)
{
    sm_peer *self = team->members.items[0];
    sm_own_map_unmark_all(&team->own);
    if (sm_replica_find(self->map, SM_SLOT_POSITION, SM_RECORD_POSITION))
        sm_own_map_remove(&team->own, SM_SLOT_POSITION);
    self->beacon_at = self->located_at = -INFINITY;
}

void sm_team_greet(sm_team *team, int link)
{
    assert((size_t)link < team->links.count);
    for (size_t member = 0; member < team->members.count; member++)
        sm_outbox_rewind(&team->links.items[link]->duties[member].outbox);
    team->events++;
}

uint32_t sm_team_digest(const sm_team *team)
{
    uint64_t digest = 0;
    SM_EACH (peer, team->members) {
        const sm_replica *map = (*peer)->map;
        sm_random mix = {map->epoch + ((uint64_t)sm_replica_is_complete(map) << SM_EPOCH_BITS)};
        mix.state = sm_random_next(&mix) ^ map->fingerprint ^ map->robot;
        digest ^= map->order.count ? sm_random_next(&mix) : 0;
    }
    return (uint32_t)digest;
}

uint32_t sm_team_boot(const sm_team *team)
{
    return (uint32_t)(team->own.replica.epoch >> SM_NONCE_BITS);
}

/* The versions are numbered afresh, which also keeps them from ever running out. */
void sm_team_outbid(sm_team *team, uint64_t epoch)
{
    const uint64_t boot = (epoch >> SM_NONCE_BITS) + 1;
    sm_replica old = team->own.replica;
    if (boot > UINT32_MAX)
        return;
    team->own.replica = (sm_replica){old.robot, boot << SM_NONCE_BITS | (uint16_t)old.epoch,
                                     old.coarseness, .changes = old.changes};
    SM_EACH (slot, old.order)
        sm_replica_write(&team->own.replica, *slot, &old.slots.items[*slot].record);
    sm_replica_free(&old);
    SM_EACH (link, team->links) {
        (*link)->heartbeat_at = team->began;
        (*link)->heartbeat_gap = 0;
        (*link)->unanswered = 0;
    }
}

void sm_team_boot_above(sm_team *team, uint32_t boot)
{
    if (boot >= sm_team_boot(team))
        sm_team_outbid(team, (uint64_t)boot << SM_NONCE_BITS);
}

size_t sm_team_size(const sm_team *team)
{
    return team->members.count;
}

sm_member sm_team_member(const sm_team *team, size_t number, double now)
{
    assert(number < team->members.count);
    const sm_peer *peer = team->members.items[number];
    const sm_record *robot = sm_replica_find(peer->map, SM_SLOT_ROBOT, SM_RECORD_ROBOT);
    const bool says_so = robot && robot->flags & SM_ROBOT_NAME_CLASH;
    return (sm_member){peer->map,
                       peer->heard_at,
                       peer->located_at,
                       now - peer->direct_at < SM_NEIGHBOUR_TIMEOUT,
                       number ? says_so || sm_namesakes_clash(&peer->namesakes, now)
                              : sm_rivalry_clash(&team->rivalry, now),
                       peer->bytes_received,
                       peer->beacon,
                       peer->beacon_at};
}

uint64_t sm_team_changes(const sm_team *team)
{
    uint64_t changes = 0;
    for (size_t i = 1; i < team->members.count; i++)
        changes += team->members.items[i]->map->changes;
    return changes;
}

/* The format, and then frames, of which the first are this robot's. */
static void save_own(const sm_team *team, bool with_markers, sm_bytes *bytes)
{
    const sm_replica *own = &team->own.replica;
    sm_replica part = {own->robot, .epoch = own->epoch};
    for (uint32_t slot = 0; slot < own->slots.count; slot++)
        if (slot == SM_SLOT_ROBOT || (with_markers && sm_replica_find(own, slot, SM_RECORD_MARKER)))
            sm_replica_write(&part, slot, &own->slots.items[slot].record);
    SM_PUSH(*bytes, SAVED_FORMAT);
    sm_replica_pack(&part, SM_MAX_MTU, bytes);
    sm_replica_free(&part);
}

void sm_team_save_markers(const sm_team *team, sm_bytes *bytes)
{
    save_own(team, true, bytes);
}

void sm_team_save(const sm_team *team, sm_bytes *bytes)
{
    save_own(team, false, bytes);
    for (size_t i = 1; i < team->members.count; i++)
        sm_replica_pack(team->members.items[i]->map, SM_MAX_MTU, bytes);
}

static void restore_markers(sm_team *team)
{
    sm_error ignored;
    SM_EACH (entry, team->diff.entries) {
        const sm_record *marker = &entry->record;
        if (marker->kind == SM_RECORD_MARKER)
            sm_own_map_mark(&team->own, marker->text, marker->flags, sm_place_in_metres(marker->at),
                            marker->radius, &ignored);
    }
}

static void restore_teammate(sm_team *team, const sm_radio_frame *frame)
{
    const int member = sm_team_admit(team, frame->robot, team->began);
    if (member <= 0)
        return;
    team->members.items[member]->map->epoch = frame->epoch;
    sm_replica_apply(team->members.items[member]->map, &team->diff);
}

bool sm_team_restore(sm_team *team, const uint8_t *data, size_t size, sm_error *error)
{
    if (!size || data[0] != SAVED_FORMAT)
        return SM_FAIL(error, "the team's maps were saved in a format that this version lacks");
    uint32_t saver = 0; /* the robot may have had another name then */
    for (size_t at = 1, length = 0; at < size; at += 2 + length) {
        sm_radio_frame frame;
        length = size - at >= 2 ? data[at] | (size_t)data[at + 1] << 8 : 0;
        if (2 + length > size - at || sm_frame_open(data + at + 2, length, &(sm_team_key){0},
                                                    &frame, &team->diff) != SM_FRAME_GOOD)
            return SM_FAIL(error, "the team's saved maps are damaged at byte %zu", at);
        saver = at == 1 ? frame.robot : saver;
        if (frame.robot == saver)
            restore_markers(team);
        else
            restore_teammate(team, &frame);
    }
    return true;
}
