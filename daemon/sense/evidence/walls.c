/* Which returns the walls on the map explain. */
#include "daemon/sense/evidence/insertion.h"
#include "daemon/sense/evidence/vicinity.h"

/* One voxel's returns as they are judged. The voxels round it are bits, as in vicinity.h. */
typedef struct {
    insertion *in;
    const struck_block *block;
    const sm_vicinity *vicinity;
    sm_bundle *bundle;
    sm_int_quad local;
    uint32_t firm; /* but for itself */
} hearing;

enum {
    MIDDLE = 13,
    OWN_VOXEL = 1 << MIDDLE,
    BEHIND_A_FACE = 1 << 4 | 1 << 10 | 1 << 12 | 1 << 14 | 1 << 16 | 1 << 22,
};

/* A voxel in front of a wall has open space round it, along the wall: on both sides one way, and on
 * one at least the other way, in a corner. One that lies in the wall, beside the other, has the
 * wall on both sides, or unknown rock on one. And the wall goes on along the open way,
 * as the next voxel of a cable or of a thin plate does not. */
static bool lies_in_front(const hearing *of, int wall)
{
    const uint32_t free = sm_vicinity_round(&of->vicinity->free, of->bundle->slot);
    const uint32_t known = free | sm_vicinity_round(&of->vicinity->occupied, of->bundle->slot);
    bool is_in_wall = false;
    bool has_open_way = false;
    for (int way = 1; way <= 9; way *= 3) {
        const bool is_along = wall / way % 3 == 1;
        const uint32_t sides = OWN_VOXEL << way | OWN_VOXEL >> way;
        const uint32_t beside_wall = 1U << wall << way | 1U << wall >> way;
        is_in_wall |= is_along & (((known & sides) != sides) | ((of->firm & sides) == sides));
        has_open_way |= is_along & !(of->firm & sides) & ((free & beside_wall) != beside_wall);
    }
    return has_open_way & !is_in_wall;
}

/* `at` is within a voxel of this one. */
static inline int bit_at(const hearing *of, sm_quad at)
{
    const sm_int_quad step = sm_quad_truncate(at) - of->local;
    return MIDDLE + step[0] + 3 * step[1] + 9 * step[2];
}

/* Looks along the ray, from its end by `span`, for a point in a firm voxel that it lies before. The
 * span is under half a voxel, so it crosses at most one face on each axis. */
static inline bool find_firm(const hearing *of, sm_quad end, sm_quad span, sm_quad *found)
{
    enum {
        STEPS = 4
    };
    const int last = bit_at(of, end + span);
    if (!(1U << last & (OWN_VOXEL | BEHIND_A_FACE)))
        for (int step = 1; step < STEPS; step++) {
            *found = end + span * ((float)step / STEPS);
            if (of->firm >> bit_at(of, *found) & 1)
                return lies_in_front(of, bit_at(of, *found));
        }
    *found = end + span;
    return of->firm >> last & 1 && lies_in_front(of, last);
}

static void count_for_wall(insertion *in, sm_quad at)
{
    const sm_cell voxel = sm_rays_voxel(in->rays, at);
    const uint32_t block = find(in, voxel)->number;
    add_return(sm_sensed_spot(in->sensed, block, sm_block_slot(voxel)), at);
    note_hit(in, block, sm_block_slot(voxel));
}

typedef enum {
    UNEXPLAINED,
    EXPLAINED_ALONE, /* the next return in that place may say more */
    EXPLAINED,
    SETTLED, /* no return anywhere in its voxel can say more */
} explanation;

static explanation count_for_own(const hearing *of, const sm_beam *beam, bool is_thin)
{
    const int slot = of->bundle->slot;
    if (is_thin) {
        const int behind = bit_at(of, beam->end + beam->direction * (float)of->in->evidence->noise);
        is_thin = !((sm_vicinity_round(&of->vicinity->free, slot) | OWN_VOXEL) >> behind & 1);
    }
    sm_bits_put(&of->block->memory->skin, slot, is_thin);
    sm_spot *spot = spot_in(of->block, slot);
    add_return(spot, beam->end);
    if (!is_thin && !spot->is_newcomer)
        return SETTLED;
    note_hit(of->in, of->block->number, slot);
    if (spot->is_newcomer)
        sm_shadows_cast(&of->in->evidence->shadows, of->in->rays, beam);
    return spot->is_newcomer ? EXPLAINED_ALONE : EXPLAINED;
}

/* Most unexplained returns lie on new walls, far off and in space that was unknown. */
static explanation add_wall(const hearing *of, const sm_beam *beam)
{
    sm_sensed_set(of->in->sensed, of->block->number, of->bundle->slot, SM_OCCUPIED);
    sm_spot *spot = spot_in(of->block, of->bundle->slot);
    *spot = (sm_spot){.key = spot->key};
    return count_for_own(of, beam, true);
}

/* Range noise puts half of a wall's returns in front of it. Were those to mark their own voxels,
 * every wall near a face would grow by a whole voxel, so they count for the wall. */
static explanation explain(const hearing *of, sm_scan_ray *ray, const sm_beam *beam, sm_quad noise)
{
    insertion *in = of->in;
    const int slot = of->bundle->slot;
    const bool is_occupied = sm_block_slot_bit(&of->block->warm->voxels.occupied, slot);
    const bool is_thin = is_occupied & sm_block_slot_bit(&of->block->memory->skin, slot);
    sm_quad wall;
    if (find_firm(of, beam->end, noise, &wall)) {
        if (is_occupied && !is_thin) {
            /* It speaks for neither: were it to hold this voxel, nothing by a wall could leave. */
            sm_bits_put(&sm_sightings_edit(in->seen, of->block->number)->hit, slot, true);
            return EXPLAINED;
        }
        if (is_thin)
            sm_sensed_set(in->sensed, of->block->number, slot, SM_FREE);
        ray->clears_to_end = of->bundle->is_cleared = true;
        count_for_wall(in, wall);
        return EXPLAINED;
    }
    if (is_occupied)
        return count_for_own(of, beam, is_thin);
    if (find_firm(of, beam->end, -noise, &wall)) {
        count_for_wall(in, wall);
        return EXPLAINED_ALONE;
    }
    if (!sm_block_slot_bit(&of->block->warm->voxels.free, slot) &&
        sm_dust_is_unlikely(in->evidence->dust, beam->length * in->sensed->voxels.resolution,
                            of->bundle->count))
        return add_wall(of, beam);
    return UNEXPLAINED;
}

static void judge(insertion *in, const struck_block *block, sm_vicinity *vicinity, sm_cell place,
                  sm_bundle *bundle)
{
    const sm_quad inside = sm_ray_local_end(&in->rays->rays.items[bundle->first]);
    const hearing of = {in,
                        block,
                        vicinity,
                        bundle,
                        sm_quad_truncate(inside),
                        sm_vicinity_round(&vicinity->firm, bundle->slot) & ~(uint32_t)OWN_VOXEL};
    /* Returns with the same voxel behind them say the same, so the first speaks for the rest. */
    uint32_t explained = 0;
    uint32_t clear_to_end = 0;
    sm_ids *suspects = &in->evidence->suspect_rays;
    const uint32_t first_suspect = (uint32_t)suspects->count;
    SM_EACH_RAY (ray, in->rays, bundle) {
        const sm_beam beam = sm_ray_beam(in->rays, ray);
        const sm_quad noise = beam.direction * (float)in->evidence->noise;
        const uint32_t behind = 1U << bit_at(&of, beam.end + noise);
        if (explained & behind) {
            ray->clears_to_end = clear_to_end & behind;
            continue;
        }
        const explanation found = explain(&of, ray, &beam, noise);
        if (found == SETTLED) {
            sm_bits_put(&block->memory->steady, bundle->slot, true);
            break;
        }
        explained |= found == EXPLAINED ? behind : 0;
        clear_to_end |= ray->clears_to_end ? behind : 0;
        if (found == UNEXPLAINED)
            SM_PUSH(*suspects, (uint32_t)(ray - in->rays->rays.items));
    }
    sm_vicinity_renew(vicinity, block->warm, bundle->slot);
    if (suspects->count > first_suspect)
        SM_PUSH(
            in->evidence->suspect_voxels,
            (struct sm_suspect_voxel){sm_block_voxel(place, bundle->slot), first_suspect,
                                      (uint32_t)suspects->count - first_suspect,
                                      sm_block_slot_bit(&block->warm->voxels.free, bundle->slot)});
}

/* Each steady voxel is judged in every fourth scan: what stood by a wall may have gone, and be held
 * only by the wall's noise. The rota slips, so as to keep step with no rota of several lidars. */
static void keep_trusted(const struck_block *block, unsigned scan, sm_block_bits *ends)
{
    const uint16_t judged = (uint16_t)(0x1111U << (scan + scan / 4) % 4);
    for (int row = 0; row < SM_BLOCK_ROWS; row++) {
        const uint16_t hit = ends->rows[row];
        block->memory->steady.rows[row] &=
            block->warm->voxels.occupied.rows[row] & (uint16_t) ~(hit & judged);
        ends->rows[row] &= block->memory->steady.rows[row];
    }
}

static void judge_sheaf(insertion *in, const sm_sheaf *sheaf, uint32_t number)
{
    const struck_block block = open_struck(in, number);
    sm_bundle *bundles = in->bundles->bundles.items + sheaf->first;
    sm_block_bits ends = {0};
    sm_sheaf_mark(in->bundles, sheaf, &ends);
    sm_block_bits trusted = ends;
    keep_trusted(&block, in->rays->scans_laid, &trusted);
    SM_RESIZE(in->evidence->untrusted, sheaf->count);
    uint32_t *untrusted = in->evidence->untrusted.items;
    size_t count = 0;
    /* With no branch on which are trusted, since that is anyone's guess. */
    for (uint32_t i = 0; i < sheaf->count; i++) {
        untrusted[count] = i;
        count += !sm_block_slot_bit(&trusted, bundles[i].slot);
    }
    for (size_t i = 0; i < count; i++) {
        sm_spots_prefetch(&block.memory->spots, bundles[untrusted[i]].slot);
        __builtin_prefetch(&in->rays->rays.items[bundles[untrusted[i]].first]);
    }
    sm_vicinity vicinity;
    if (count)
        sm_vicinity_gather(&vicinity, in->evidence->blocks, in->sensed, sheaf->place,
                           bundles[untrusted[0]].slot >> 8,
                           bundles[untrusted[count - 1]].slot >> 8);
    for (size_t i = 0; i < count; i++)
        judge(in, &block, &vicinity, sheaf->place, &bundles[untrusted[i]]);
    sm_bits_keep(&ends, &block.memory->steady);
    sm_sighting *sighting = sm_sightings_edit(in->seen, number);
    sm_bits_add(&sighting->hit, &ends);
    sm_bits_add(&sighting->sheltered, &ends);
}

void sm_walls_sort_returns(insertion *in)
{
    in->evidence->suspect_rays.count = in->evidence->suspect_voxels.count = 0;
    SM_EACH (sheaf, in->bundles->sheaves) {
        if (sheaf->kind != SM_RAY_RETURN && sheaf->kind != SM_RAY_MASKED)
            continue;
        const uint32_t number =
            sm_block_cache_make(in->evidence->blocks, in->sensed, sheaf->place)->number;
        if (number != SM_NONE && sheaf->kind == SM_RAY_RETURN)
            judge_sheaf(in, sheaf, number);
        else if (number != SM_NONE)
            sm_sheaf_mark(in->bundles, sheaf, &sm_sightings_edit(in->seen, number)->sheltered);
    }
}
