#include "daemon/sense/evidence/shapes.h"

enum {
    MOST_ASKED = 32, /* of one row of neighbours */
    STEPS = 15,      /* of a line, to either side */
};

/* Writes the offsets of those in a row that are within `radius`, and returns how many they are. Of
 * a crowded row it asks only some: a surface shows itself in those. */
static size_t list_near(const sm_neighbour *first, const sm_neighbour *end, sm_quad at,
                        float radius, sm_quad offsets[MOST_ASKED])
{
    const size_t count = (size_t)(end - first);
    size_t near = 0;
    for (size_t i = 0; i < count; i += 1 + count / MOST_ASKED) {
        offsets[near] = sm_neighbour_place(first + i) - at;
        near += sm_quad_dot(offsets[near], offsets[near]) < radius * radius;
    }
    return near;
}

/* A bit for one of the six sectors of a half turn, or none for an offset that may be noise. */
static unsigned sector_of(float x, float y)
{
    const unsigned is_aside = x * x + y * y >= (float)sm_square(SM_RETURN_SCATTER);
    return is_aside << ((3 * y * y > x * x) + (y * y > 3 * x * x) + 3 * (x * y > 0));
}

bool sm_shape_is_broad(const sm_neighbours *one, const sm_neighbours *other, sm_quad at,
                       float radius, sm_quad sight)
{
    const sm_vec ahead = sm_quad_vec(sight);
    const sm_vec slanted =
        sm_cross(ahead, fabs(ahead.z) < 0.9 ? (sm_vec){0, 0, 1} : (sm_vec){1, 0, 0});
    const sm_quad across = sm_quad_of(sm_scale(slanted, 1 / sm_norm(slanted)));
    const sm_quad up = sm_quad_of(sm_cross(ahead, sm_quad_vec(across)));
    unsigned empty = 077;
    for (int is_other = 0; is_other < 2; is_other++) {
        sm_neighbour_rows rows;
        sm_neighbours_near(is_other ? other : one, at, radius, &rows);
        for (size_t row = 0; row < rows.count; row++) {
            sm_quad offsets[MOST_ASKED];
            const size_t count =
                list_near(rows.items[row].first, rows.items[row].end, at, radius, offsets);
            for (size_t i = 0; i < count; i++)
                empty &= ~sector_of(sm_quad_dot(offsets[i], across), sm_quad_dot(offsets[i], up));
            /* A line fills three sectors at most, and a speck one more. */
            if (!(empty & (empty - 1)))
                return true;
        }
    }
    return false;
}

bool sm_offsets_gather(sm_offsets *offsets, const sm_quad *places, size_t count, sm_quad at,
                       float radius)
{
    for (size_t i = 0; i < count; i++) {
        const sm_quad offset = places[i] - at;
        if (sm_quad_dot(offset, offset) >= radius * radius)
            continue;
        if (offsets->count == SM_COUNT(offsets->items))
            return false;
        offsets->items[offsets->count++] = offset;
    }
    return true;
}

/* Steps are counted and not returns, since a line that only crosses a cable meets several. */
static int steps_held(const sm_offsets *offsets, sm_quad direction, float radius)
{
    const uint32_t own = 1U << STEPS;
    uint32_t held = 0;
    SM_EACH (offset, *offsets) {
        const float along = sm_quad_dot(*offset, direction);
        const float aside_squared = sm_quad_dot(*offset, *offset) - along * along;
        if (aside_squared < (float)sm_square(SM_RETURN_SCATTER))
            held |= 1U << (int)(along / radius * STEPS + STEPS + 0.5F);
    }
    return __builtin_popcount(held & ~own);
}

bool sm_shape_has_line(const sm_offsets *offsets, float radius, int needed)
{
    if (offsets->count < (size_t)needed)
        return false;
    SM_EACH (offset, *offsets) {
        const float length = sqrtf(sm_quad_dot(*offset, *offset));
        /* A near neighbour gives no sure direction. */
        if (length > radius / 3 && steps_held(offsets, *offset / length, radius) >= needed)
            return true;
    }
    return false;
}
