/* Which returns the walls on the map explain. */
#include "daemon/sense/evidence/insertion.h"

enum {
    VERDICTS = 1 << 12,
    BATCH = 128, /* rays */
};

/* Returns that lie in one voxel, with one voxel behind them, say the same, so the first that is
 * explained speaks for the rest of its scan. A verdict that is pushed out is only found again. */
typedef struct {
    uint64_t voxel;
    uint32_t explained, clear_to_end; /* a bit for each of the 27 voxels that may be behind */
} verdict;

/* A voxel in front of a wall has open space round it, along the wall: on both sides one way, and on
 * one at least the other way, in a corner. One that lies in the wall, beside the other, has the
 * wall on both sides, or unknown rock on one. And the wall goes on along the open way,
 * as the next voxel of a cable or of a thin plate does not. */
static bool lies_in_front(insertion *in, sm_cell voxel, sm_cell wall)
{
    const sm_cell sides[] = {
        {voxel.x == wall.x, 0, 0}, {0, voxel.y == wall.y, 0}, {0, 0, voxel.z == wall.z}};
    bool has_open_way = false;
    for (size_t i = 0; i < SM_COUNT(sides); i++) {
        if (sm_cell_equal(sides[i], (sm_cell){0, 0, 0}))
            continue;
        const sm_cell pair[] = {sm_cell_add(voxel, sides[i]), sm_cell_sub(voxel, sides[i])};
        int firm = 0;
        for (int k = 0; k < 2; k++) {
            const sm_voxel_state state = state_of(in, pair[k]);
            firm += state == SM_OCCUPIED && is_firm(in, pair[k]);
            if (state == SM_UNKNOWN || firm == 2)
                return false;
        }
        has_open_way =
            has_open_way || (firm == 0 && (state_of(in, sm_cell_add(wall, sides[i])) != SM_FREE ||
                                           state_of(in, sm_cell_sub(wall, sides[i])) != SM_FREE));
    }
    return has_open_way;
}

/* Looks along the ray, from its end by `span`, for a point in a firm voxel that it lies before. The
 * span is under half a voxel, so it crosses at most one face on each axis. */
static inline bool find_firm(insertion *in, sm_vec end, sm_cell voxel, sm_vec span, sm_vec *found)
{
    enum {
        STEPS = 4
    };
    *found = sm_add(end, span);
    const sm_cell last = sm_cell_at(*found);
    const int faces = (last.x != voxel.x) + (last.y != voxel.y) + (last.z != voxel.z);
    for (int step = 1; faces > 1 && step < STEPS; step++) {
        const sm_vec between = sm_add(end, sm_scale(span, (double)step / STEPS));
        const sm_cell crossed = sm_cell_at(between);
        if (!sm_cell_equal(crossed, voxel) && is_firm(in, crossed)) {
            *found = between;
            return lies_in_front(in, voxel, crossed);
        }
    }
    return faces > 0 && is_firm(in, last) && lies_in_front(in, voxel, last);
}

typedef enum {
    UNEXPLAINED,
    EXPLAINED_ALONE, /* the next return in that place may say more */
    EXPLAINED,
    SETTLED, /* no return anywhere in its voxel can say more */
} explanation;

/* Range noise puts half of a wall's returns in front of it. Were those to mark their own voxels,
 * every wall near a face would grow by a whole voxel, so they count for the wall. */
static explanation explain(insertion *in, sm_scan_ray *ray, sm_cell voxel, sm_vec noise,
                           uint32_t block)
{
    const int slot = sm_block_slot(voxel);
    const bool is_occupied = sm_block_slot_bit(&sm_sensed_block(in->sensed, block)->occupied, slot);
    const bool is_thin = is_occupied && is_skin(in, block, slot);
    sm_vec wall;
    if (find_firm(in, ray->end, voxel, noise, &wall)) {
        if (is_occupied && !is_thin) {
            /* It speaks for neither: were it to hold this voxel, nothing by a wall could leave. */
            sm_bits_put(&sm_sightings_edit(in->seen, block)->hit, slot, true);
            return EXPLAINED;
        }
        if (is_thin)
            sm_sensed_set(in->sensed, block, slot, SM_FREE);
        ray->clears_to_end = true;
        add_return(in, wall);
    } else if (is_occupied) {
        if (is_thin && !is_shallow(in, ray, noise))
            set_skin(in, block, slot, false);
        if (add_return(in, ray->end)->is_newcomer) {
            sm_shadows_cast(&in->evidence->shadows, in->rays, ray);
            return EXPLAINED_ALONE;
        }
        return is_skin(in, block, slot) ? EXPLAINED : SETTLED;
    } else if (find_firm(in, ray->end, voxel, sm_scale(noise, -1), &wall)) {
        add_return(in, wall);
        return EXPLAINED_ALONE;
    } else {
        return UNEXPLAINED;
    }
    return EXPLAINED;
}

/* Most unexplained returns lie on new walls, far off and in space that was unknown. */
static explanation add_wall(insertion *in, const sm_scan_ray *ray, sm_cell voxel, sm_vec noise,
                            uint32_t block)
{
    const int slot = sm_block_slot(voxel);
    const bool is_thin = is_shallow(in, ray, noise);
    set_skin(in, block, slot, is_thin);
    sm_sensed_set(in->sensed, block, slot, SM_OCCUPIED);
    sm_spot *spot = sm_sensed_spot(in->sensed, block, slot);
    *spot = (sm_spot){.key = spot->key};
    add_return(in, ray->end);
    return is_thin ? EXPLAINED : SETTLED;
}

static void judge(insertion *in, verdict *verdicts, sm_scan_ray *ray, sm_cell voxel, uint32_t block)
{
    const uint64_t key = sm_cell_key(voxel);
    verdict *given = &verdicts[sm_key_hash(key) % VERDICTS];
    const sm_vec noise = sm_scale(sm_ray_direction(in->rays, ray), in->evidence->noise);
    const sm_cell step = sm_cell_sub(sm_cell_at(sm_add(ray->end, noise)), voxel);
    const uint32_t behind = 1U << (13 + step.x + 3 * step.y + 9 * step.z);
    if (given->voxel == key && given->explained & behind) {
        ray->clears_to_end = given->clear_to_end & behind;
        return;
    }
    explanation found = explain(in, ray, voxel, noise, block);
    if (found == UNEXPLAINED && state_of(in, voxel) == SM_UNKNOWN &&
        sm_dust_is_out_of_reach(in->evidence->dust, ray->length * in->sensed->voxels.resolution))
        found = add_wall(in, ray, voxel, noise, block);
    if (found == SETTLED) {
        settle(in, voxel);
    } else if (found == EXPLAINED) {
        *given = given->voxel == key ? *given : (verdict){.voxel = key};
        given->explained |= behind;
        given->clear_to_end |= ray->clears_to_end ? behind : 0;
    } else if (found == UNEXPLAINED) {
        SM_PUSH(in->evidence->suspect_rays,
                (struct sm_suspect_ray){*ray, (uint32_t)(ray - in->rays->rays.items),
                                        state_of(in, voxel) == SM_FREE});
    }
}

/* False if the return has to be judged. It has no branch on that, which is anyone's guess. */
static inline bool is_trusted(sm_steady_block *steady, int slot)
{
    const unsigned bit = steady->trusted.rows[slot >> 4] & 1U << (slot & 15);
    steady->hit.rows[slot >> 4] |= (uint16_t)bit;
    return bit;
}

typedef struct {
    sm_scan_ray *ray;
    sm_cell voxel;
    uint32_t block, steady;
} placed_return;

static void sort_batch(insertion *in, verdict *verdicts, sm_scan_ray *rays, size_t count)
{
    sm_block_cache *blocks = in->evidence->blocks;
    placed_return untrusted[BATCH];
    placed_return *end = untrusted;
    for (sm_scan_ray *ray = rays; ray < rays + count; ray++) {
        if (ray->kind != SM_RAY_RETURN && ray->kind != SM_RAY_MASKED)
            continue;
        const sm_cell voxel = sm_cell_at(ray->end);
        const int slot = sm_block_slot(voxel);
        sm_cached_block *entry = sm_block_cache_make(blocks, in->sensed, voxel);
        if (!entry->block)
            continue;
        if (ray->kind == SM_RAY_MASKED) {
            sm_bits_put(&sm_sightings_edit(in->seen, entry->number)->sheltered, slot, true);
            continue;
        }
        sm_steady_block *steady = steady_block(in, entry);
        *end = (placed_return){ray, voxel, entry->number, entry->steady};
        end += !is_trusted(steady, slot);
    }
    for (const placed_return *each = untrusted; each < end; each++)
        prefetch_spot(in, each->voxel);
    for (const placed_return *each = untrusted; each < end; each++)
        if (!is_trusted(&in->evidence->steady.now.blocks.items[each->steady],
                        sm_block_slot(each->voxel)))
            judge(in, verdicts, each->ray, each->voxel, each->block);
}

void sm_walls_sort_returns(insertion *in)
{
    verdict *verdicts = sm_alloc(VERDICTS, sizeof *verdicts);
    const size_t count = in->rays->rays.count;
    in->evidence->suspect_rays.count = 0;
    sm_steady_next_scan(&in->evidence->steady);
    for (size_t first = 0; first < count; first += BATCH)
        sort_batch(in, verdicts, in->rays->rays.items + first,
                   count - first < BATCH ? count - first : BATCH);
    sm_steady_tell(&in->evidence->steady, in->seen);
    free(verdicts);
}
