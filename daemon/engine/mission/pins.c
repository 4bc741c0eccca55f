#include "daemon/engine/mission/pins.h"

#include <assert.h>
#include <pthread.h>
#include <stdatomic.h>

#include "daemon/engine/mission/stored_fields.h"

typedef Spheremap__State__Pins stored_pins;
typedef Spheremap__State__Pin stored_pin;

struct sm_pins {
    pthread_mutex_t mutex; /* guards the list */
    sm_pin_list list;
    _Atomic uint64_t changes;
};

sm_pins *sm_pins_create(void)
{
    sm_pins *pins = SM_NEW(sm_pins);
    pthread_mutex_init(&pins->mutex, NULL);
    return pins;
}

void sm_pins_destroy(sm_pins *pins)
{
    pthread_mutex_destroy(&pins->mutex);
    SM_FREE(pins->list);
    free(pins);
}

static void drop(sm_pin_list *list, const char *label)
{
    for (size_t i = list->count; i-- > 0;)
        if (!label || strcmp(list->items[i].label, label) == 0)
            list->items[i] = list->items[--list->count];
}

static void replace(sm_pins *pins, const sm_pin *pin)
{
    pthread_mutex_lock(&pins->mutex);
    drop(&pins->list, pin->label);
    SM_PUSH(pins->list, *pin);
    pins->changes++;
    pthread_mutex_unlock(&pins->mutex);
}

void sm_pins_put(sm_pins *pins, const char *label, sm_vec position)
{
    assert(strlen(label) <= SM_MAX_LABEL);
    sm_pin pin = {.position = position};
    snprintf(pin.label, sizeof pin.label, "%s", label);
    replace(pins, &pin);
}

void sm_pins_remove(sm_pins *pins, const char *label)
{
    pthread_mutex_lock(&pins->mutex);
    const size_t before = pins->list.count;
    drop(&pins->list, label);
    pins->changes += pins->list.count != before;
    pthread_mutex_unlock(&pins->mutex);
}

uint64_t sm_pins_changes(sm_pins *pins)
{
    return pins->changes;
}

sm_pin_list sm_pins_copy(sm_pins *pins)
{
    sm_pin_list copy = {0};
    pthread_mutex_lock(&pins->mutex);
    SM_EACH (pin, pins->list)
        SM_PUSH(copy, *pin);
    pthread_mutex_unlock(&pins->mutex);
    return copy;
}

void sm_pins_encode(sm_pins *pins, sm_bytes *bytes)
{
    sm_arena arena = {0};
    sm_pin_list list = sm_pins_copy(pins);
    stored_pins *all = sm_arena_message(&arena, TYPE(pins));
    all->pins = SM_ARENA_ARRAY(&arena, stored_pin *, list.count);
    SM_EACH (pin, list) {
        stored_pin *message = all->pins[all->n_pins++] = sm_arena_message(&arena, TYPE(pin));
        message->label = pin->label;
        PUT(message, position, pin->position, true);
    }
    sm_pack_stored(&all->base, bytes);
    SM_FREE(list);
    sm_arena_free(&arena);
}

void sm_pins_decode(sm_pins *pins, const sm_bytes *bytes)
{
    sm_arena arena = {0};
    const stored_pins *all =
        sm_arena_unpack(&arena, TYPE(pins), bytes->items, bytes->count, 1 << 20);
    for (size_t i = 0; all && i < all->n_pins; i++) {
        const stored_pin *message = all->pins[i];
        sm_pin pin = {0};
        if (sm_get_text(message->label, pin.label, sizeof pin.label) &&
            GET(message, position, pin.position))
            replace(pins, &pin);
    }
    sm_arena_free(&arena);
}
