/* What goes into the next frame of a link, and when. */
#include "daemon/team/state.h"

enum {
    /* So many frames without a gain mean that those who lack them do not hear us. */
    PATIENCE = 20,
    /* Slow repeats are small, so that an idle link is idle over short spans too. */
    REPEAT_SECONDS = 30,
    LAST_VERSION_IN_USE = SM_MAX_VERSION - 8 * SM_MAX_SLOTS,
};

/* Shares of a link's budget. */
#define REPORT_SHARE 0.25
#define BEACON_SHARE 0.5
#define NAG_SHARE 0.1

/* Seconds. */
#define LEAST_REPORT_GAP 0.25
#define LEAST_BEACON_GAP 0.25
#define LEAST_NAG_GAP 20.0
#define OLDEST_BEACON 0.75
#define POSITION_GAP 2.0
#define LATE_CALL 0.06 /* budget that is kept for a caller who comes this late */

/* Metres. */
#define POSITION_SLACK 0.5
#define BEACON_RANGE 60.0

typedef struct {
    sm_team *team;
    size_t number;
    sm_team_link *link;
    double now;
    sm_radio_frame frame;
    int chosen; /* the member whose offers are the team's `best_offers`, or -1 */
} departure;

static void keep_own_records(sm_team *team, double now)
{
    sm_replica *own = &team->own.replica;
    const sm_peer *self = team->members.items[0];
    const sm_record *sent = sm_replica_find(own, SM_SLOT_POSITION, SM_RECORD_POSITION);
    sm_record position = {.kind = SM_RECORD_POSITION};
    if (sent && now - team->position_written_at >= POSITION_GAP &&
        sm_distance(sm_place_in_metres(sent->at), self->beacon) > POSITION_SLACK &&
        sm_place_round(self->beacon, 0, &position.at)) {
        sm_replica_write(own, SM_SLOT_POSITION, &position);
        team->position_written_at = now;
    }
    sm_record robot = own->slots.items[SM_SLOT_ROBOT].record;
    robot.flags = (robot.flags & SM_ROBOT_WANTS_BEACONS) |
                  (sm_rivalry_clash(&team->rivalry, now) ? SM_ROBOT_NAME_CLASH : 0);
    sm_replica_write(own, SM_SLOT_ROBOT, &robot);
    if (own->head > LAST_VERSION_IN_USE)
        sm_team_outbid(team, own->epoch);
}

static bool listens(const departure *out, const sm_peer *peer)
{
    return out->now - peer->contacts[out->number].listens_at < SM_NEIGHBOUR_TIMEOUT;
}

/* A robot that we hear need not hear us. One that has some of our map does. */
static bool answers(const sm_team *team, const sm_peer *peer)
{
    return peer->holdings[0].epoch == team->own.replica.epoch && peer->holdings[0].known.count;
}

/* Then it is unsure who listens to which, and one of them may have silent listeners. */
static bool has_other_outlets(const departure *out)
{
    SM_EACH (link, out->team->links)
        if (*link != out->link && (*link)->settings.rate > 0)
            return true;
    return false;
}

static sm_audience audience_of(const departure *out, size_t member)
{
    static const sm_spans nothing;
    const sm_team *team = out->team;
    const sm_team_link *link = out->link;
    const sm_replica *map = team->members.items[member]->map;
    sm_audience audience = {.is_blind = true,
                            .is_ignored = link->unanswered >= PATIENCE,
                            .sends_all =
                                member == 0 || link->settings.is_fan_out || has_other_outlets(out),
                            .retry = 1 + (double)link->settings.mtu / link->settings.rate,
                            .nag_at = link->nag_at,
                            .repeat_at = link->repeat_at};
    for (size_t i = 1; i < team->members.count; i++) {
        const sm_holding *holding = &team->members.items[i]->holdings[member];
        if (!listens(out, team->members.items[i]))
            continue;
        audience.is_blind &= !answers(team, team->members.items[i]);
        const sm_spans *known = holding->epoch == map->epoch ? &holding->known : &nothing;
        if (i != member && holding->epoch <= map->epoch && !sm_spans_hold_all(known, &map->known))
            audience.lagging[audience.lagging_count++] = known;
    }
    /* Where the map's owner is in reach, the repair is first left to it. */
    if (member && listens(out, team->members.items[member]))
        audience.retry *= 2;
    return audience;
}

static void choose_map(departure *out)
{
    sm_team *team = out->team;
    sm_team_link *link = out->link;
    const uint64_t events = team->events + team->own.replica.changes;
    if (link->quiet_events == events && out->now < link->quiet_until)
        return;
    double next = out->now + SM_HEARTBEAT; /* a neighbour may have timed out by then */
    for (size_t member = 0; member < team->members.count; member++) {
        const sm_audience audience = audience_of(out, member);
        next = sm_min(next, sm_outbox_offer(&link->duties[member].outbox,
                                            team->members.items[member]->map, &audience, out->now,
                                            &team->offers));
        if (team->offers.count &&
            (out->chosen < 0 || sm_offer_precedes(team->offers.items, team->best_offers.items))) {
            const sm_offers spare = team->best_offers;
            team->best_offers = team->offers;
            team->offers = spare;
            out->chosen = (int)member;
        }
    }
    link->quiet_events = events;
    link->quiet_until = out->chosen < 0 ? next : out->now;
}

/* One of the neighbours that mask and may be within sight, at random; or NULL. */
static const sm_peer *find_masker(const departure *out)
{
    sm_team *team = out->team;
    const sm_peer *chosen = NULL;
    int count = 0;
    for (size_t i = 1; i < team->members.count; i++) {
        const sm_peer *peer = team->members.items[i];
        const sm_record *robot = sm_replica_find(peer->map, SM_SLOT_ROBOT, SM_RECORD_ROBOT);
        const sm_record *position =
            sm_replica_find(peer->map, SM_SLOT_POSITION, SM_RECORD_POSITION);
        if (listens(out, peer) && robot && robot->flags & SM_ROBOT_WANTS_BEACONS &&
            (!position || sm_distance(sm_place_in_metres(position->at),
                                      team->members.items[0]->beacon) < BEACON_RANGE) &&
            sm_random_int(&team->random, 0, count++) == 0)
            chosen = peer;
    }
    return chosen;
}

static void add_beacon(departure *out)
{
    const sm_peer *self = out->team->members.items[0];
    sm_beacon beacon = {.age = sm_max(0, out->now - self->beacon_at)};
    const bool is_due = out->now >= out->link->beacon_at && beacon.age <= OLDEST_BEACON;
    const sm_peer *masker = is_due ? find_masker(out) : NULL;
    if (!masker || !sm_place_round(self->beacon, 0, &beacon.place))
        return;
    beacon.nonce = (uint16_t)masker->map->epoch;
    beacon.clock = sm_max(0, out->now - masker->most_offset);
    sm_bits bits = sm_bits_writer(out->frame.beacon.data, SM_MIN_MTU);
    sm_beacon_code(&bits, &beacon);
    out->frame.beacon.size = sm_bits_size(&bits);
    out->link->hurries_until = out->now + SM_HEARTBEAT;
}

static void add_reports(departure *out)
{
    const sm_team *team = out->team;
    sm_team_link *link = out->link;
    if (out->now < link->report_at)
        return;
    sm_bits bits = {0};
    for (size_t turn = 0; turn < team->members.count; turn++, link->next_report++) {
        const size_t member = link->next_report % team->members.count;
        sm_duty *duty = &link->duties[member];
        if (!duty->reports_due)
            continue;
        if (!bits.out)
            bits = sm_bits_writer(out->frame.holdings.data,
                                  sm_frame_room(&out->frame, link->settings.mtu));
        if (!sm_report_write(&bits, team->members.items[member]->map, &duty->report_from))
            break;
        duty->reports_due -= !duty->report_from;
    }
    out->frame.holdings.size = sm_bits_size(&bits);
}

/* Makes the frame one from this robot, if there is anything to say besides records. */
static bool speak_for_ourselves(departure *out)
{
    sm_team *team = out->team;
    sm_team_link *link = out->link;
    sm_radio_frame *frame = &out->frame;
    frame->robot = team->own.replica.robot;
    frame->epoch = team->own.replica.epoch;
    frame->stamp = 1 + (uint64_t)(1000 * sm_max(0, out->now - team->began));
    frame->digest = 1; /* only its size matters yet */
    /* In a small frame there is room for one of the two, so the one that has waited longer. */
    if (link->beacon_at < link->report_at)
        add_beacon(out);
    add_reports(out);
    if (!frame->beacon.size && sm_frame_room(frame, link->settings.mtu) >= SM_LONGEST_BEACON)
        add_beacon(out);
    if (!frame->beacon.size && !frame->holdings.size && out->now < link->heartbeat_at)
        return false;
    frame->digest = sm_team_digest(team);

    const size_t mtu = link->settings.mtu;
    const double airtime = (double)(mtu - sm_frame_room(frame, mtu)) / link->settings.rate;
    const bool is_busy = out->chosen >= 0;
    if (frame->holdings.size)
        link->report_at =
            out->now + sm_max(LEAST_REPORT_GAP, is_busy ? airtime / REPORT_SHARE : airtime);
    if (frame->beacon.size)
        link->beacon_at = out->now + sm_max(LEAST_BEACON_GAP, airtime / BEACON_SHARE);
    /* Quick at first, so that a newcomer is soon noticed; uneven, so that no two keep colliding. */
    link->heartbeat_gap = sm_min(2 * link->heartbeat_gap + 1, SM_HEARTBEAT);
    link->heartbeat_at = out->now + sm_max(link->heartbeat_gap, airtime / REPORT_SHARE) *
                                        sm_random_between(&team->random, 0.9, 1.1);
    return true;
}

static void add_records(departure *out)
{
    const sm_team *team = out->team;
    sm_team_link *link = out->link;
    const sm_need need = team->best_offers.items[0].need;
    const double repeat_rate = sm_min(link->settings.repeat_rate, link->settings.rate);
    const double longest =
        sm_min(need == SM_NEED_REPEAT ? REPEAT_SECONDS * repeat_rate : INFINITY,
               out->now < link->hurries_until ? LEAST_BEACON_GAP * link->settings.rate : INFINITY);
    const size_t mtu = (size_t)sm_min((double)link->settings.mtu, sm_max(SM_MIN_MTU, longest));
    const size_t room = sm_frame_room(&out->frame, mtu);
    if (!sm_outbox_pack(&link->duties[out->chosen].outbox, team->members.items[out->chosen]->map,
                        &team->best_offers, room, out->now, &out->frame.records))
        return;
    const double size = (double)(mtu - room + out->frame.records.size);
    link->unanswered += need == SM_NEED_LACKED && link->unanswered < PATIENCE;
    if (need == SM_NEED_NAG)
        link->nag_at = out->now + sm_max(LEAST_NAG_GAP, size / (NAG_SHARE * link->settings.rate));
    if (need == SM_NEED_REPEAT)
        link->repeat_at = out->now + size / repeat_rate;
}

bool sm_team_send(sm_team *team, int link, double now, sm_packet *packet)
{
    sm_team_link *by = team->links.items[link];
    keep_own_records(team, now);
    if (by->settings.rate <= 0 || now < by->free_at)
        return false;
    departure out;
    out.team = team;
    out.number = (size_t)link;
    out.link = by;
    out.now = now;
    out.chosen = -1;
    out.frame.records.size = out.frame.holdings.size = out.frame.beacon.size = 0;
    choose_map(&out);
    if (!speak_for_ourselves(&out)) {
        if (out.chosen < 0)
            return false;
        out.frame.robot = team->members.items[out.chosen]->map->robot;
        out.frame.epoch = team->members.items[out.chosen]->map->epoch;
        out.frame.stamp = out.frame.digest = 0;
    }
    /* Rounds keep their frames as they are, so that there are few pieces to collect. */
    if (!out.frame.stamp || (out.chosen == 0 && team->best_offers.items[0].need != SM_NEED_UNHEARD))
        add_records(&out);
    sm_frame_seal(&out.frame, &team->settings.key, packet);
    by->free_at = sm_max(by->free_at, now - LATE_CALL) + (double)packet->size / by->settings.rate;
    by->echoes[by->counts.frames_sent++ % SM_ECHOES] = sm_packet_tag(packet->data, packet->size);
    by->counts.bytes_sent += packet->size;
    return true;
}
