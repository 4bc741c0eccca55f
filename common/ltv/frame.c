#include "common/ltv/frame.h"

#include <assert.h>
#include <sodium.h>

#include "common/ltv/radio.pb-c.h"
#include "common/wire/arena.h"

enum {
    TAG_SIZE = 8,
    TAG_FIELD = 15 << 3 | PROTOBUF_C_WIRE_TYPE_64BIT,
    TRAILER_SIZE = 1 + TAG_SIZE,
    MAX_UNPACKED_SIZE = 64 * SM_MAX_MTU,
};

typedef Spheremap__Radio__Frame pb_frame;

typedef struct {
    uint8_t bytes[crypto_generichash_BYTES_MIN];
} hash;

static hash hash_of(const void *data, size_t size, const sm_team_key *key)
{
    hash result;
    crypto_generichash(result.bytes, sizeof result.bytes, data, size,
                       key->is_set ? key->bytes : NULL, key->is_set ? sizeof key->bytes : 0);
    return result;
}

uint32_t sm_robot_id(const char *name)
{
    const hash named = hash_of(name, strlen(name), &(sm_team_key){0});
    sm_bits bits = sm_bits_reader(named.bytes, sizeof named.bytes);
    return sm_bits_code(&bits, 0, 32);
}

static ProtobufCBinaryData lend(const sm_packet *packet)
{
    return (ProtobufCBinaryData){packet->size, (uint8_t *)packet->data};
}

static pb_frame message_of(const sm_radio_frame *frame)
{
    pb_frame message = SPHEREMAP__RADIO__FRAME__INIT;
    message.robot = frame->robot;
    message.epoch = frame->epoch;
    message.stamp = frame->stamp;
    message.digest = frame->digest;
    message.records = lend(&frame->records);
    message.holdings = lend(&frame->holdings);
    message.beacon = lend(&frame->beacon);
    return message;
}

size_t sm_frame_room(const sm_radio_frame *frame, size_t mtu)
{
    const pb_frame message = message_of(frame);
    /* A field begins with its key and its length, which takes a second byte from 128 on. */
    const size_t used = spheremap__radio__frame__get_packed_size(&message) + TRAILER_SIZE + 2;
    const size_t room = used < mtu ? mtu - used : 0;
    return room > 127 ? room - 1 : room;
}

void sm_packet_add_tag(sm_packet *packet, const sm_team_key *key)
{
    assert(packet->size + TRAILER_SIZE <= sizeof packet->data);
    const hash tag = hash_of(packet->data, packet->size, key);
    packet->data[packet->size] = TAG_FIELD;
    memcpy(packet->data + packet->size + 1, tag.bytes, TAG_SIZE);
    packet->size += TRAILER_SIZE;
}

void sm_frame_seal(const sm_radio_frame *frame, const sm_team_key *key, sm_packet *packet)
{
    const pb_frame message = message_of(frame);
    packet->size = spheremap__radio__frame__pack(&message, packet->data);
    sm_packet_add_tag(packet, key);
}

static void keep(sm_packet *packet, ProtobufCBinaryData field)
{
    assert(field.len <= sizeof packet->data);
    packet->size = field.len;
    if (field.len)
        memcpy(packet->data, field.data, field.len);
}

static sm_frame_verdict read_message(const pb_frame *message, sm_radio_frame *frame, sm_diff *diff)
{
    if (message && message->revision)
        return SM_FRAME_NEWER;
    if (!message || !message->epoch || message->epoch >> SM_EPOCH_BITS)
        return SM_FRAME_MALFORMED;
    frame->robot = message->robot;
    frame->epoch = message->epoch;
    frame->stamp = message->stamp;
    frame->digest = message->digest;
    keep(&frame->records, message->records);
    keep(&frame->holdings, message->holdings);
    keep(&frame->beacon, message->beacon);
    if (frame->records.size && !sm_diff_read(diff, frame->records.data, frame->records.size))
        return SM_FRAME_MALFORMED;
    SM_EACH (entry, diff->entries)
        if (entry->record.kind == SM_RECORD_ROBOT &&
            sm_robot_id(entry->record.text) != frame->robot)
            return SM_FRAME_MALFORMED;
    return SM_FRAME_GOOD;
}

sm_frame_verdict sm_frame_open(const uint8_t *data, size_t size, const sm_team_key *key,
                               sm_radio_frame *frame, sm_diff *diff)
{
    diff->entries.count = 0;
    if (size > SM_MAX_MTU)
        return SM_FRAME_OVERSIZED;
    if (size < TRAILER_SIZE || data[size - TRAILER_SIZE] != TAG_FIELD)
        return SM_FRAME_MALFORMED;
    const hash tag = hash_of(data, size - TRAILER_SIZE, key);
    if (sodium_memcmp(tag.bytes, data + size - TAG_SIZE, TAG_SIZE) != 0)
        return SM_FRAME_FORGED;
    sm_arena arena = {0};
    const pb_frame *message = sm_arena_unpack(&arena, &spheremap__radio__frame__descriptor, data,
                                              size - TRAILER_SIZE, MAX_UNPACKED_SIZE);
    const sm_frame_verdict verdict = read_message(message, frame, diff);
    sm_arena_free(&arena);
    return verdict;
}
