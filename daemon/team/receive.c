/* What a frame teaches: records, what its sender has, and who is within range. */
#include "daemon/team/state.h"

enum {
    /* A second report makes up for the loss of the first. */
    REPORTS_OF_NEWS = 2,
    MAPS_IN_AN_AUDIT = 4,
};

/* How fast two clocks may drift apart. */
#define DRIFT 2e-4

typedef struct {
    sm_team *team;
    int link;
    double now;
    sm_radio_frame frame;
    sm_beacon beacon;
} arrival;

/* The link's number, if the frame's sender can be answered on it. */
static sm_team_link *answering(const arrival *in, size_t link)
{
    sm_team_link *const *links = in->team->links.items;
    return links[in->link]->settings.answers >> link & 1 ? links[link] : NULL;
}

static void owe_reports(const arrival *in, size_t member, int count)
{
    for (size_t i = 0; i < in->team->links.count; i++) {
        sm_team_link *link = answering(in, i);
        if (link)
            link->duties[member].reports_due = sm_max_int(link->duties[member].reports_due, count);
    }
}

/* Either we have restarted and forgotten our boot counter, or another robot has our name. */
static void hear_of_ourselves(const arrival *in, uint64_t epoch, uint32_t head)
{
    sm_team *team = in->team;
    const sm_replica *own = &team->own.replica;
    const bool is_above = epoch > own->epoch || (epoch == own->epoch && head > own->head);
    if (is_above && sm_rivalry_hear(&team->rivalry, epoch, in->now))
        sm_team_outbid(team, epoch);
}

static void take_records(const arrival *in, size_t member)
{
    sm_team *team = in->team;
    sm_peer *peer = team->members.items[member];
    const uint32_t located = sm_replica_version_of(peer->map, SM_SLOT_POSITION);
    const bool is_news = sm_replica_apply(peer->map, &team->diff);
    if (is_news)
        peer->heard_at = in->now;
    if (sm_replica_version_of(peer->map, SM_SLOT_POSITION) != located)
        peer->located_at = in->now;
    if (is_news || team->diff.wants_answer)
        owe_reports(in, member, is_news ? REPORTS_OF_NEWS : 1);
    sm_team_link *link = team->links.items[in->link];
    if (link->settings.rate > 0 && !link->settings.is_fan_out)
        sm_outbox_overhear(&link->duties[member].outbox, peer->map, &team->diff, in->now);
}

static void note_listener(const arrival *in, sm_peer *peer)
{
    const sm_team *team = in->team;
    for (size_t i = 0; i < team->links.count; i++) {
        sm_team_link *link = answering(in, i);
        if (!link)
            continue;
        if (in->now - peer->contacts[i].listens_at >= SM_NEIGHBOUR_TIMEOUT)
            link->unanswered = 0;
        if (isinf(peer->contacts[i].listens_at)) {
            link->heartbeat_at = in->now;
            link->heartbeat_gap = 0;
            for (size_t member = 1; member < team->members.count; member++)
                link->duties[member].reports_due = sm_max_int(link->duties[member].reports_due, 1);
        }
        peer->contacts[i].listens_at = in->now;
    }
}

/* A frame was sent before it came, and after the time that its beacon quotes from our clock. By the
 * second bound any delay, in a queue or in a replay, counts towards a beacon's age. */
static void note_time(const arrival *in, sm_peer *peer)
{
    const double sent = (double)(in->frame.stamp - 1) / 1000;
    const double drift = peer->stamp ? DRIFT * (in->now - peer->direct_at) : 0;
    peer->most_offset = sm_min(peer->most_offset + drift, in->now - sent);
    peer->least_offset -= drift;
    peer->stamp = in->frame.stamp;
    peer->heard_at = peer->direct_at = in->now;
    if (!in->frame.beacon.size)
        return;
    const double quoted = in->team->began + in->beacon.clock;
    if (in->beacon.nonce == (uint16_t)in->team->own.replica.epoch && quoted <= in->now)
        peer->least_offset = sm_max(peer->least_offset, quoted - sent);
    peer->beacon = sm_place_in_metres(in->beacon.place);
    peer->beacon_at = sm_min(sent + peer->least_offset, in->now) - in->beacon.age;
}

static bool take_reports(const arrival *in, sm_peer *peer)
{
    const sm_team *team = in->team;
    bool has_gained = false;
    SM_EACH (report, team->reports.each) {
        const int member = sm_team_find(team, report->robot);
        if (member >= 0)
            has_gained |= sm_holding_update(&peer->holdings[member], &team->reports, report);
    }
    return has_gained;
}

/* Reports are sent on news, so a wrong belief about a quiet map could last. While digests differ,
 * the maps are reported in turn. */
static void audit(const arrival *in)
{
    const size_t others = in->team->members.count - 1;
    for (size_t i = 0; i < in->team->links.count; i++) {
        sm_team_link *link = answering(in, i);
        if (!link || in->now < link->audit_at)
            continue;
        link->audit_at = in->now + SM_HEARTBEAT;
        for (int turn = 0; turn < MAPS_IN_AN_AUDIT; turn++) {
            sm_duty *duty = &link->duties[1 + link->next_audit++ % others];
            duty->reports_due = sm_max_int(duty->reports_due, 1);
        }
    }
}

static void take_word_of_sender(const arrival *in, sm_peer *peer)
{
    const sm_team *team = in->team;
    sm_contact *contact = &peer->contacts[in->link];
    if (in->frame.stamp < contact->stamp)
        return;
    if (in->frame.stamp > contact->stamp)
        note_listener(in, peer);
    if (in->frame.stamp > peer->stamp)
        note_time(in, peer);
    contact->stamp = in->frame.stamp;

    const bool has_gained = take_reports(in, peer);
    for (size_t i = 0; i < team->links.count && has_gained; i++)
        if (answering(in, i))
            team->links.items[i]->unanswered = 0;
    if (in->frame.digest != sm_team_digest(team)) {
        audit(in);
        return;
    }
    for (size_t member = 0; member < team->members.count; member++) {
        const sm_replica *map = team->members.items[member]->map;
        peer->holdings[member].epoch = map->epoch;
        sm_spans_copy(&peer->holdings[member].known, &map->known);
    }
}

static sm_frame_verdict take_frame(const arrival *in, size_t size)
{
    sm_team *team = in->team;
    const sm_radio_frame *frame = &in->frame;
    const int member = sm_team_admit(team, frame->robot, in->now);
    if (member < 0)
        return SM_FRAME_OVER_LIMIT;
    team->events++;
    SM_EACH (report, team->reports.each)
        if (report->robot == team->own.replica.robot)
            hear_of_ourselves(in, report->epoch, 0);
    if (member == 0) {
        hear_of_ourselves(in, frame->epoch, team->diff.entries.count ? team->diff.head : 0);
        return SM_FRAME_GOOD;
    }
    sm_peer *peer = team->members.items[member];
    peer->bytes_received += size;
    if (frame->stamp)
        sm_namesakes_hear(&peer->namesakes, frame->epoch, frame->stamp, in->now);
    if (frame->epoch < peer->map->epoch) {
        owe_reports(in, (size_t)member, 1);
        return SM_FRAME_GOOD;
    }
    if (frame->epoch > peer->map->epoch)
        sm_peer_restart(peer, frame->epoch);
    if (team->diff.entries.count)
        take_records(in, (size_t)member);
    if (frame->stamp)
        take_word_of_sender(in, peer);
    return SM_FRAME_GOOD;
}

static bool read_beacon(arrival *in)
{
    sm_bits bits = sm_bits_reader(in->frame.beacon.data, in->frame.beacon.size);
    sm_beacon_code(&bits, &in->beacon);
    return !in->frame.beacon.size || !bits.failed;
}

/* What one link broadcasts may come back on another. */
static bool is_echo(const sm_team *team, const uint8_t *data, size_t size)
{
    SM_EACH (link, team->links)
        for (int i = 0; i < SM_ECHOES; i++)
            if ((*link)->echoes[i] == sm_packet_tag(data, size))
                return true;
    return false;
}

sm_frame_verdict sm_team_receive(sm_team *team, int link, const uint8_t *data, size_t size,
                                 double now)
{
    sm_team_link *by = team->links.items[link];
    arrival in = {.team = team, .link = link, .now = now};
    sm_frame_verdict verdict =
        sm_frame_open(data, size, &team->settings.key, &in.frame, &team->diff);
    if (verdict == SM_FRAME_GOOD && by->settings.hears_itself && is_echo(team, data, size))
        return verdict;
    if (verdict == SM_FRAME_GOOD)
        verdict = sm_reports_read(&team->reports, &in.frame.holdings) && read_beacon(&in)
                      ? take_frame(&in, size)
                      : SM_FRAME_MALFORMED;
    by->counts.frames[verdict]++;
    by->counts.bytes_received += size;
    return verdict;
}
