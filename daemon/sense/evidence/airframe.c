#include "daemon/sense/evidence/airframe.h"

enum {
    CELLS_IN_RADIUS = 5,
    HALF_SIDE = CELLS_IN_RADIUS + 3, /* with two cells beyond the radius, and an empty rim */
    SIDE = 2 * HALF_SIDE,
    /* Fewer returns beyond the radius may be dust, which must not make a wall of a propeller. */
    FEWEST_BEYOND = 4,
};

typedef struct {
    uint8_t beyond; /* returns, counted up to enough */
    bool has_return, is_gathered, goes_on;
} cell;

typedef struct {
    cell cells[SIDE * SIDE * SIDE];
    uint16_t gathered[SIDE * SIDE * SIDE];
} near_space;

/* -1 for a ray that does not end near `centre`, which is a local point. */
static int cell_of(const sm_scan_ray *ray, sm_vec centre, double radius)
{
    const double cells = CELLS_IN_RADIUS / radius;
    if (ray->kind != SM_RAY_RETURN ||
        sm_distance_squared(sm_quad_vec(sm_ray_local_end(ray)), centre) * sm_square(cells) >=
            sm_square(HALF_SIDE - 1))
        return -1;
    const sm_cell at =
        sm_cell_at(sm_scale(sm_sub(sm_quad_vec(sm_ray_local_end(ray)), centre), cells));
    return ((at.z + HALF_SIDE) * SIDE + at.y + HALF_SIDE) * SIDE + at.x + HALF_SIDE;
}

/* Finds all that hangs together with one cell, and decides for all of it. */
static void gather(near_space *space, int first)
{
    int count = 1;
    int beyond = 0;
    space->gathered[0] = (uint16_t)first;
    space->cells[first].is_gathered = true;
    for (int i = 0; i < count; i++) {
        beyond += space->cells[space->gathered[i]].beyond;
        SM_EACH_IN_BOX (step, SM_NEIGHBOURHOOD) {
            const int next = space->gathered[i] + (step.z * SIDE + step.y) * SIDE + step.x;
            if (space->cells[next].has_return && !space->cells[next].is_gathered) {
                space->cells[next].is_gathered = true;
                space->gathered[count++] = (uint16_t)next;
            }
        }
    }
    for (int i = 0; i < count; i++)
        space->cells[space->gathered[i]].goes_on = beyond >= FEWEST_BEYOND;
}

static bool is_within(const sm_scan_ray *ray, sm_vec centre, double radius)
{
    return ray->kind == SM_RAY_RETURN &&
           sm_distance_squared(sm_quad_vec(sm_ray_local_end(ray)), centre) < sm_square(radius);
}

size_t sm_airframe_drop(sm_rays *rays, sm_vec centre, double radius)
{
    centre = sm_sub(centre, sm_cell_corner(rays->corner));
    double furthest_origin = 0;
    for (int instant = 0; instant < rays->instants; instant++)
        furthest_origin =
            sm_max(furthest_origin, sm_distance(sm_quad_vec(rays->origins[instant]), centre));
    if (rays->shortest > furthest_origin + radius)
        return 0;
    bool has_any = false;
    SM_EACH (ray, rays->rays)
        has_any |= is_within(ray, centre, radius);
    if (!has_any)
        return 0;
    near_space *space = SM_NEW(near_space);
    SM_EACH (ray, rays->rays) {
        const int index = cell_of(ray, centre, radius);
        if (index < 0)
            continue;
        cell *at = &space->cells[index];
        at->has_return = true;
        at->beyond += at->beyond < FEWEST_BEYOND && !is_within(ray, centre, radius);
    }
    size_t dropped = 0;
    SM_EACH (ray, rays->rays) {
        if (!is_within(ray, centre, radius))
            continue;
        const int index = cell_of(ray, centre, radius);
        if (!space->cells[index].is_gathered)
            gather(space, index);
        if (!space->cells[index].goes_on) {
            ray->kind = SM_RAY_SPECK;
            dropped++;
        }
    }
    free(space);
    return dropped;
}
