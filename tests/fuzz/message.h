/* Any protobuf message, by way of its descriptor. */
#pragma once

#include "common/base/random.h"
#include "common/wire/arena.h"

/* Other languages' libraries refuse a whole message for one string that is not UTF-8. */
bool message_is_utf8(const ProtobufCMessage *message);

/* Changes one field at any depth. Changing bytes instead would seldom leave a message at all. */
void message_mutate(ProtobufCMessage *message, sm_arena *arena, sm_random *random);
