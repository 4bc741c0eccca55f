/* Memory that is handed out piece by piece and freed all at once: one message's worth. */
#pragma once

#include <protobuf-c/protobuf-c.h>
#include <stdbool.h>

typedef struct sm_arena_chunk sm_arena_chunk;

/* All zeroes is an empty arena. */
typedef struct {
    sm_arena_chunk *chunks;
    size_t used;
    size_t limit; /* for sm_arena_unpack */
} sm_arena;

/* Zeroed. */
void *sm_arena_alloc(sm_arena *arena, size_t count, size_t size) __attribute__((returns_nonnull));
void *sm_arena_copy(sm_arena *arena, const void *items, size_t count, size_t size)
    __attribute__((returns_nonnull));
char *sm_arena_text(sm_arena *arena, const char *text);

/* A message with every field at its default. */
void *sm_arena_message(sm_arena *arena, const ProtobufCMessageDescriptor *type)
    __attribute__((returns_nonnull));

/* NULL if the bytes are not such a message, or would unpack to more than `limit` bytes. */
void *sm_arena_unpack(sm_arena *arena, const ProtobufCMessageDescriptor *type, const void *data,
                      size_t size, size_t limit);

static inline bool sm_arena_ran_out(const sm_arena *arena)
{
    return arena->used > arena->limit;
}

void sm_arena_free(sm_arena *arena);

#define SM_ARENA_ARRAY(arena, type, count) ((type *)sm_arena_alloc(arena, count, sizeof(type)))
