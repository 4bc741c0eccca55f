/* Carries frames between UDP and a serial radio. On the line each frame stands between two zero
 * bytes, with its own zeroes taken out by COBS, so that after any noise the next frame is found. It
 * needs no key and no checksum: the daemons check each frame's tag. */
#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <termios.h>
#include <unistd.h>

#include "client/cli/verb.h"
#include "common/base/file.h"
#include "common/ltv/frame.h"
#include "common/ltv/udp.h"

enum {
    LONGEST_RUN = 254,
    LONGEST_STUFFED = SM_MAX_MTU + SM_MAX_MTU / LONGEST_RUN + 1,
    /* Frames that would wait behind more than this are dropped: the daemon sends newer ones. */
    MOST_WAITING = 4 * SM_MAX_MTU,
};

typedef struct {
    const char *udp, *udp_peer;
    double baud;
    bool insecure;
} bridge_flags;

#define AT(field) offsetof(bridge_flags, field)

static const sm_option own_options[] = {
    {"udp", "HOST:PORT", SM_OPTION_TEXT, AT(udp),
     .help = "where to listen; give it to the daemon as --udp-peer"},
    {"udp-peer", "HOST:PORT", SM_OPTION_TEXT, AT(udp_peer),
     .help = "where the radio's frames go (default: where the last datagram came from)"},
    {"baud", "N", SM_OPTION_WHOLE, AT(baud), "the line's speed", .number = {57600, 1200, 921600}},
    {"insecure", NULL, SM_OPTION_SWITCH, AT(insecure),
     .help = "carry frames made with no team key, and allow --udp beyond loopback"},
    {0},
};

typedef struct {
    const char *device;
    int line, udp;
    sm_address peer;
    bool follows_sender, insecure;
    sm_bytes outgoing;
    uint8_t incoming[LONGEST_STUFFED];
    size_t incoming_count; /* may pass the array's end, in noise */
} bridge;

static void stuff(const uint8_t *data, size_t size, sm_bytes *out)
{
    SM_PUSH(*out, 0);
    for (size_t at = 0; at <= size;) {
        size_t run = 0;
        while (at + run < size && data[at + run] && run < LONGEST_RUN)
            run++;
        SM_PUSH(*out, (uint8_t)(run + 1));
        sm_bytes_append(out, data + at, run);
        at += run + (run < LONGEST_RUN);
    }
    SM_PUSH(*out, 0);
}

/* In place. A frame that was cut comes out cut, for the daemon to drop and count. */
static size_t unstuff(uint8_t *data, size_t size)
{
    size_t length = 0;
    for (size_t at = 0; at < size;) {
        const size_t run = data[at++] - 1U;
        for (size_t i = 0; i < run && at < size; i++)
            data[length++] = data[at++];
        if (run < LONGEST_RUN && at < size)
            data[length++] = 0;
    }
    return length;
}

/* The daemon sees only loopback, so it falls to us to say that a radio is open to anyone. */
static bool is_barred(const bridge *link, const uint8_t *data, size_t size)
{
    sm_radio_frame frame;
    sm_diff diff = {0};
    const bool has_no_key =
        sm_frame_open(data, size, &(sm_team_key){0}, &frame, &diff) == SM_FRAME_GOOD;
    SM_FREE(diff.entries);
    return has_no_key && !link->insecure;
}

static bool read_datagram(bridge *link, sm_error *error)
{
    uint8_t data[SM_MAX_MTU + 1];
    sm_address from = {.size = sizeof from.v6};
    const ssize_t size = recvfrom(link->udp, data, sizeof data, 0, &from.any, &from.size);
    if (size <= 0 || size > SM_MAX_MTU)
        return true;
    if (is_barred(link, data, (size_t)size))
        return SM_FAIL(error, "anyone in range could pose as a teammate; give the daemon "
                              "--team-key, or add --insecure to allow that");
    if (link->follows_sender)
        link->peer = from;
    if (link->outgoing.count <= MOST_WAITING)
        stuff(data, (size_t)size, &link->outgoing);
    return true;
}

static void take_byte(bridge *link, uint8_t byte)
{
    if (byte) {
        if (link->incoming_count < sizeof link->incoming)
            link->incoming[link->incoming_count] = byte;
        link->incoming_count++;
        return;
    }
    const size_t size = link->incoming_count <= sizeof link->incoming
                            ? unstuff(link->incoming, link->incoming_count)
                            : 0;
    if (size && link->peer.size && !is_barred(link, link->incoming, size))
        sendto(link->udp, link->incoming, size, 0, &link->peer.any, link->peer.size);
    link->incoming_count = 0;
}

static bool is_passing(ssize_t result)
{
    return result < 0 && (errno == EAGAIN || errno == EINTR);
}

/* False once the line has failed. */
static bool carry(bridge *link, sm_error *error)
{
    sm_bytes *outgoing = &link->outgoing;
    struct pollfd ends[] = {{link->line, outgoing->count ? POLLIN | POLLOUT : POLLIN, 0},
                            {link->udp, POLLIN, 0}};
    poll(ends, SM_COUNT(ends), -1);
    if (ends[1].revents && !read_datagram(link, error))
        return false;
    uint8_t data[512];
    const ssize_t got = read(link->line, data, sizeof data);
    if (got <= 0 && !is_passing(got))
        return SM_FAIL(error, "%s: %s", link->device, got ? strerror(errno) : "the line hung up");
    for (ssize_t i = 0; i < got; i++)
        take_byte(link, data[i]);
    const ssize_t put = outgoing->count ? write(link->line, outgoing->items, outgoing->count) : 0;
    if (put > 0)
        memmove(outgoing->items, outgoing->items + put, outgoing->count -= (size_t)put);
    return put >= 0 || is_passing(put) || SM_FAIL(error, "%s: %s", link->device, strerror(errno));
}

static bool open_line(bridge *link, double baud, sm_error *error)
{
    struct termios mode;
    link->line = open(link->device, O_RDWR | O_NOCTTY | O_NONBLOCK | O_CLOEXEC);
    if (link->line < 0 || tcgetattr(link->line, &mode) != 0)
        return SM_FAIL(error, "%s: %s", link->device,
                       errno == ENOTTY ? "this is not a serial line" : strerror(errno));
    cfmakeraw(&mode);
    mode.c_cflag = (mode.c_cflag | CLOCAL | CREAD) & ~(tcflag_t)(CSTOPB | CRTSCTS);
    mode.c_iflag &= ~(tcflag_t)IXOFF;
    /* glibc takes the plain number, if it is a standard speed. */
    if (cfsetspeed(&mode, (speed_t)baud) != 0)
        return SM_FAIL(error, "--baud is %g, which is no standard speed, as 57600 is", baud);
    return tcsetattr(link->line, TCSANOW, &mode) == 0 ||
           SM_FAIL(error, "%s: %s", link->device, strerror(errno));
}

static bool open_udp(bridge *link, const bridge_flags *flags, sm_error *error)
{
    sm_address local;
    if (!sm_address_parse(flags->udp, &local, error) ||
        (flags->udp_peer && !sm_address_parse(flags->udp_peer, &link->peer, error)))
        return false;
    if (!flags->insecure && !sm_address_is_loopback(&local))
        return SM_FAIL(
            error,
            "--udp %s: anyone on the network could use the radio; add --insecure to allow that",
            flags->udp);
    link->udp = sm_udp_open(&local, false, error);
    return link->udp >= 0 || SM_FAIL_IN(error, "cannot listen on %s", flags->udp);
}

static sm_exit run(sm_session *session)
{
    const bridge_flags *flags = session->arguments->own;
    const sm_texts *operands = &session->arguments->operands;
    if (operands->count != 1 || !flags->udp)
        return SM_BAD_INPUT(session, "usage: spheremap bridge %s", sm_verb_bridge.usage);
    bridge link = {operands->items[0], -1, -1, .follows_sender = !flags->udp_peer,
                   .insecure = flags->insecure};
    bool is_up =
        open_udp(&link, flags, session->error) && open_line(&link, flags->baud, session->error);
    while (is_up)
        is_up = carry(&link, session->error);
    close(link.line);
    close(link.udp);
    SM_FREE(link.outgoing);
    return SM_EXIT_BAD_INPUT;
}

const sm_verb sm_verb_bridge = {
    .name = "bridge",
    .usage = "DEVICE --udp HOST:PORT",
    .summary = "Carry the team's frames between a daemon and a serial radio",
    .takes_operands = true,
    .own_size = sizeof(bridge_flags),
    .own = {{own_options, 0}},
    .shared = {sm_json_options},
    .run = run,
};
