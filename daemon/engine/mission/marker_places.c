#include "daemon/engine/mission/marker_places.h"

#include <assert.h>
#include <pthread.h>
#include <stdatomic.h>

#include "daemon/engine/mission/stored_fields.h"

typedef Spheremap__State__MarkerPlaces stored_places;
typedef Spheremap__State__MarkerPlace stored_place;

#define ROUNDING 1e-6 /* metres */

struct sm_marker_places {
    pthread_mutex_t mutex; /* guards the list */
    sm_marker_place_list list;
    _Atomic uint64_t changes;
};

sm_marker_places *sm_marker_places_create(void)
{
    sm_marker_places *places = SM_NEW(sm_marker_places);
    pthread_mutex_init(&places->mutex, NULL);
    return places;
}

void sm_marker_places_destroy(sm_marker_places *places)
{
    pthread_mutex_destroy(&places->mutex);
    SM_FREE(places->list);
    free(places);
}

static void drop(sm_marker_place_list *list, const char *label)
{
    for (size_t i = list->count; i-- > 0;)
        if (!label || strcmp(list->items[i].label, label) == 0)
            list->items[i] = list->items[--list->count];
}

static void replace(sm_marker_places *places, const sm_marker_place *place)
{
    pthread_mutex_lock(&places->mutex);
    drop(&places->list, place->label);
    SM_PUSH(places->list, *place);
    places->changes++;
    pthread_mutex_unlock(&places->mutex);
}

void sm_marker_places_put(sm_marker_places *places, const char *label, sm_vec position)
{
    assert(strlen(label) <= SM_MAX_LABEL);
    sm_marker_place place = {.position = position};
    snprintf(place.label, sizeof place.label, "%s", label);
    replace(places, &place);
}

void sm_marker_places_remove(sm_marker_places *places, const char *label)
{
    pthread_mutex_lock(&places->mutex);
    const size_t before = places->list.count;
    drop(&places->list, label);
    places->changes += places->list.count != before;
    pthread_mutex_unlock(&places->mutex);
}

/* True if it has changed. */
static bool follow(sm_marker_place *place, const sm_intake *intake, sm_vec origin)
{
    const bool is_new = !place->is_hung || sm_intake_has_lost(intake, place->submap);
    const sm_vec in_grid = sm_sub(place->position, origin);
    if (is_new)
        place->submap = sm_intake_anchor(intake, in_grid);
    const sm_pose shift = sm_intake_shift(intake, place->submap);
    if (is_new)
        place->unshifted = sm_pose_undo(&shift, in_grid);
    place->is_hung = true;
    const sm_vec shifted = sm_pose_apply(&shift, place->unshifted);
    /* One that hangs on nothing may be older than the grid's origin. */
    if (!place->submap || sm_distance(shifted, in_grid) < ROUNDING)
        return is_new;
    place->position = sm_add(shifted, origin);
    return true;
}

void sm_marker_places_follow(sm_marker_places *places, const sm_intake *intake, sm_vec origin)
{
    pthread_mutex_lock(&places->mutex);
    SM_EACH (place, places->list)
        places->changes += follow(place, intake, origin);
    pthread_mutex_unlock(&places->mutex);
}

uint64_t sm_marker_places_changes(sm_marker_places *places)
{
    return places->changes;
}

sm_marker_place_list sm_marker_places_copy(sm_marker_places *places)
{
    sm_marker_place_list copy = {0};
    pthread_mutex_lock(&places->mutex);
    SM_EACH (place, places->list)
        SM_PUSH(copy, *place);
    pthread_mutex_unlock(&places->mutex);
    return copy;
}

void sm_marker_places_encode(sm_marker_places *places, sm_bytes *bytes)
{
    sm_arena arena = {0};
    sm_marker_place_list list = sm_marker_places_copy(places);
    stored_places *all = sm_arena_message(&arena, TYPE(marker_places));
    all->places = SM_ARENA_ARRAY(&arena, stored_place *, list.count);
    SM_EACH (place, list) {
        stored_place *message = all->places[all->n_places++] =
            sm_arena_message(&arena, TYPE(marker_place));
        message->label = place->label;
        PUT(message, position, place->position, true);
        message->submap = place->submap;
        PUT(message, unshifted, place->unshifted, place->is_hung);
    }
    sm_pack_stored(&all->base, bytes);
    SM_FREE(list);
    sm_arena_free(&arena);
}

void sm_marker_places_decode(sm_marker_places *places, const sm_bytes *bytes)
{
    sm_arena arena = {0};
    const stored_places *all =
        sm_arena_unpack(&arena, TYPE(marker_places), bytes->items, bytes->count, 1 << 20);
    for (size_t i = 0; all && i < all->n_places; i++) {
        const stored_place *message = all->places[i];
        sm_marker_place place = {.submap = message->submap};
        place.is_hung = GET(message, unshifted, place.unshifted);
        if (sm_get_text(message->label, place.label, sizeof place.label) &&
            GET(message, position, place.position))
            replace(places, &place);
    }
    sm_arena_free(&arena);
}
