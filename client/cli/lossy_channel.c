#include "client/cli/lossy_channel.h"

#include <poll.h>
#include <stdio.h>
#include <unistd.h>

#include "common/base/clock.h"
#include "common/ltv/frame.h"

bool sm_lossy_channel_open(sm_lossy_channel *channel, double loss, uint64_t seed, sm_error *error)
{
    sm_address own = sm_address_any_port(AF_INET, true);
    *channel = (sm_lossy_channel){sm_udp_open(&own, false, error), .loss = loss, .random = {seed}};
    if (channel->udp < 0)
        return SM_FAIL_IN(error, "cannot open a UDP socket on loopback");
    getsockname(channel->udp, &own.any, &own.size);
    snprintf(channel->address, sizeof channel->address, "127.0.0.1:%u", ntohs(own.v4.sin_port));
    return true;
}

void sm_lossy_channel_close(sm_lossy_channel *channel)
{
    close(channel->udp);
    SM_FREE(channel->stations);
}

static bool carry_one(sm_lossy_channel *channel)
{
    uint8_t data[SM_MAX_MTU];
    sm_address from = {.size = sizeof from.v6};
    const ssize_t size = recvfrom(channel->udp, data, sizeof data, 0, &from.any, &from.size);
    if (size < 0)
        return false;
    bool is_known = false;
    SM_EACH (to, channel->stations) {
        if (sm_address_equal(to, &from))
            is_known = true;
        else if (sm_random_between(&channel->random, 0, 1) < channel->loss)
            channel->lost++;
        else
            channel->delivered +=
                sendto(channel->udp, data, (size_t)size, 0, &to->any, to->size) > 0;
    }
    if (!is_known)
        SM_PUSH(channel->stations, from);
    return true;
}

void sm_lossy_channel_run(sm_lossy_channel *channel, double until)
{
    while (carry_one(channel) || sm_now() < until)
        poll(&(struct pollfd){channel->udp, POLLIN, 0}, 1, sm_now() < until ? 10 : 0);
}
