#include "common/wire/arena.h"

#include <assert.h>
#include <stdalign.h>

#include "common/base/memory.h"

struct sm_arena_chunk {
    sm_arena_chunk *next;
    size_t room;
    alignas(max_align_t) char bytes[];
};

void *sm_arena_alloc(sm_arena *arena, size_t count, size_t size)
{
    assert(!__builtin_mul_overflow(count, size, &(size_t){0}));
    const size_t unit = alignof(max_align_t);
    const size_t wanted = (count * size + unit - 1) / unit * unit;
    if (!arena->chunks || arena->chunks->room < wanted) {
        /* Chunks grow with the arena, from a size that holds a usual request. */
        const size_t usual = 960 + (arena->used < 1 << 20 ? arena->used : 1 << 20) / unit * unit;
        const size_t room = wanted > usual ? wanted : usual;
        sm_arena_chunk *chunk = sm_alloc(1, sizeof *chunk + room);
        chunk->next = arena->chunks;
        chunk->room = room;
        arena->chunks = chunk;
    }
    arena->used += wanted;
    arena->chunks->room -= wanted;
    return arena->chunks->bytes + arena->chunks->room;
}

void *sm_arena_copy(sm_arena *arena, const void *items, size_t count, size_t size)
{
    void *copy = sm_arena_alloc(arena, count, size);
    return count ? memcpy(copy, items, count * size) : copy;
}

char *sm_arena_text(sm_arena *arena, const char *text)
{
    return sm_arena_copy(arena, text, strlen(text) + 1, 1);
}

void *sm_arena_message(sm_arena *arena, const ProtobufCMessageDescriptor *type)
{
    void *message = sm_arena_alloc(arena, 1, type->sizeof_message);
    protobuf_c_message_init(type, message);
    return message;
}

static void *alloc_within_limit(void *context, size_t size)
{
    sm_arena *arena = context;
    if (arena->used + size <= arena->limit)
        return sm_arena_alloc(arena, 1, size);
    arena->used += size;
    return NULL;
}

static void keep(void *context, void *pointer)
{
    (void)context;
    (void)pointer;
}

void *sm_arena_unpack(sm_arena *arena, const ProtobufCMessageDescriptor *type, const void *data,
                      size_t size, size_t limit)
{
    ProtobufCAllocator allocator = {alloc_within_limit, keep, arena};
    arena->limit = arena->used + limit;
    return protobuf_c_message_unpack(type, &allocator, size, data);
}

void sm_arena_free(sm_arena *arena)
{
    while (arena->chunks) {
        sm_arena_chunk *next = arena->chunks->next;
        free(arena->chunks);
        arena->chunks = next;
    }
    *arena = (sm_arena){0};
}
