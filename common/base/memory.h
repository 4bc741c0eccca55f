/* Allocation that cannot fail, and growable arrays.
 *
 * Inputs are held to stated limits before anything is allocated for them, so running out of memory
 * means that the machine is in trouble: we abort rather than plan on half a map. */
#pragma once

#include <stddef.h>
#include <stdlib.h>
#include <string.h>

/* Zeroed. Release with free(). */
void *sm_alloc(size_t count, size_t size) __attribute__((returns_nonnull, malloc));
/* Quicker, and holds anything. */
void *sm_alloc_unset(size_t size) __attribute__((returns_nonnull, malloc));
void *sm_copy(const void *items, size_t count, size_t size) __attribute__((returns_nonnull));
char *sm_copy_text(const char *text) __attribute__((returns_nonnull));

/* Moves `items` to room for at least `wanted` of them, and updates `capacity`. */
void *sm_grow(void *items, size_t *capacity, size_t wanted, size_t size)
    __attribute__((returns_nonnull));

#define SM_NEW(type) ((type *)sm_alloc(1, sizeof(type)))
#define SM_COUNT(fixed_array) (sizeof(fixed_array) / sizeof((fixed_array)[0]))

/* All zeroes is an empty array. The macros evaluate `array` more than once. */
#define SM_ARRAY(type)                                                                             \
    struct {                                                                                       \
        type *items;                                                                               \
        size_t count, capacity;                                                                    \
    }

typedef SM_ARRAY(float) sm_floats;

#define SM_RESERVE(array, wanted)                                                                  \
    ((void)((!(array).items || (wanted) > (array).capacity) &&                                     \
            ((array).items = sm_grow((array).items, &(array).capacity, (wanted),                   \
                                     sizeof(__typeof__(*(array).items))))))

/* New items hold whatever the memory held. */
#define SM_RESIZE(array, wanted) (SM_RESERVE(array, wanted), (array).count = (wanted))

/* Lengthens the array with zeroed items; never shortens it. */
#define SM_EXTEND(array, wanted)                                                                   \
    do {                                                                                           \
        SM_RESERVE(array, wanted);                                                                 \
        if ((wanted) > (array).count) {                                                            \
            memset((array).items + (array).count, 0,                                               \
                   ((wanted) - (array).count) * sizeof(__typeof__(*(array).items)));               \
            (array).count = (wanted);                                                              \
        }                                                                                          \
    } while (0)

#define SM_PUSH(array, ...)                                                                        \
    (SM_RESERVE(array, (array).count + 1), (array).items[(array).count] = (__VA_ARGS__),           \
     (void)(array).count++)

#define SM_LAST(array) ((array).items[(array).count - 1])
#define SM_BYTES(array) ((array).capacity * sizeof(__typeof__(*(array).items)))
#define SM_FREE(array) (free((array).items), memset(&(array), 0, sizeof(array)))

/* `item` points at each item in turn. The array must not grow meanwhile. */
#define SM_EACH(item, array)                                                                       \
    for (__typeof__((array).items + 0) item = (array).items;                                       \
         item && item < (array).items + (array).count; item++)

#define SM_SORT(array, compare)                                                                    \
    ((array).count > 1                                                                             \
         ? qsort((array).items, (array).count, sizeof(__typeof__(*(array).items)), compare)        \
         : (void)0)
