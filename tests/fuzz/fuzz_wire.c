/* Two small parsers that strangers can reach: the serial bridge's framing, and the viewer's reading
 * of a Host header. The bridge has no peer here, so it sends nothing. */
#include "client/cli/verbs/bridge.c" // NOLINT(bugprone-suspicious-include): its parser is static
#include "client/viewer/address.h"
#include "tests/fuzz/fuzz.h"

static void check_round_trip(const uint8_t *data, size_t size)
{
    sm_bytes line = {0};
    bridge link = {0};
    stuff(data, size, &line);
    for (size_t i = 0; i + 1 < line.count; i++)
        take_byte(&link, line.items[i]);
    REQUIRE(link.incoming_count <= sizeof link.incoming);
    REQUIRE(unstuff(link.incoming, link.incoming_count) == size);
    REQUIRE(memcmp(link.incoming, data, size) == 0);
    SM_FREE(line);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    bridge link = {0};
    for (size_t i = 0; i < size; i++)
        take_byte(&link, data[i]);
    if (size <= SM_MAX_MTU)
        check_round_trip(data, size);
    char *copy = copy_of(data, size);
    if (sm_host_is_ours(copy, &(sm_texts){0}))
        REQUIRE(!strpbrk(copy, "/@ "));
    REQUIRE(unstuff((uint8_t *)copy, size) <= size);
    free(copy);
    return 0;
}
