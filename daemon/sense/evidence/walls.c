/* Which returns the walls on the map explain. */
#include "daemon/sense/evidence/blur.h"
#include "daemon/sense/evidence/insertion.h"
#include "daemon/sense/evidence/vicinity.h"

enum {
    OWN_VOXEL = 1 << SM_MIDDLE_BIT,
    BEHIND_A_FACE = 1 << 4 | 1 << 10 | 1 << 12 | 1 << 14 | 1 << 16 | 1 << 22,
    ALIBIS = 3,
};

/* Voxels. No noise takes a return this far into solid rock. */
#define CAME_THROUGH 0.6F

/* One voxel's returns as they are judged. The voxels round it are bits, as in vicinity.h. */
typedef struct {
    insertion *in;
    const struck_block *block;
    sm_bundle *bundle;
    uint32_t free, occupied, firm;
    bool is_occupied, is_free, is_skin;
    /* The first return of a kind speaks for the rest of its scan. */
    uint32_t walls, not_walls; /* those that it was found to lie in front of, and not to */
    bool has_own_return, has_alibi;
} hearing;

/* A voxel in front of a wall has open space round it, along the wall: on both sides one way, and on
 * one at least the other way, in a corner. One that lies in the wall, beside the other, has the
 * wall on both sides, or unknown rock on one. And the wall goes on along the open way,
 * as the next voxel of a cable or of a thin plate does not. */
static bool looks_in_front(const hearing *of, int wall)
{
    const uint32_t known = of->free | of->occupied;
    bool is_in_wall = false;
    bool has_open_way = false;
    for (int way = 1; way <= 9; way *= 3) {
        const bool is_along = wall / way % 3 == 1;
        const uint32_t sides = OWN_VOXEL << way | OWN_VOXEL >> way;
        const uint32_t beside_wall = 1U << wall << way | 1U << wall >> way;
        is_in_wall |= is_along & (((known & sides) != sides) | ((of->firm & sides) == sides));
        has_open_way |= is_along & !(of->firm & sides) & ((of->free & beside_wall) != beside_wall);
    }
    return has_open_way & !is_in_wall;
}

/* Skin that is free has been seen through, and needs no such look. */
static bool lies_in_front(hearing *of, int wall)
{
    if (of->is_free & of->is_skin)
        return true;
    if (of->not_walls >> wall & 1)
        return false;
    of->not_walls |= (uint32_t)!looks_in_front(of, wall) << wall;
    return !(of->not_walls >> wall & 1);
}

/* In a nook of rough rock no look tells. There, skin is seen through when in several scans a ray
 * has crossed most of it, and still no return was surely its own. */
static bool is_seen_through(hearing *of, const sm_blur *blur)
{
    if (!(of->is_occupied & of->is_skin & !of->has_alibi & (blur->depth >= CAME_THROUGH)))
        return false;
    of->has_alibi = true;
    sm_spot *spot = spot_in(of->block, of->bundle->slot);
    spot->alibis += spot->alibis < ALIBIS;
    return spot->alibis == ALIBIS;
}

/* One of these voxels, of which there are some: behind a face if it can be. */
static int nearest_of(uint32_t voxels)
{
    return __builtin_ctz(voxels & BEHIND_A_FACE ? voxels & BEHIND_A_FACE : voxels);
}

/* The return is moved by `shift` along its ray, and kept within the wall's voxel. */
static void count_for_wall(insertion *in, const sm_beam *beam, int wall, float shift)
{
    const sm_int_quad step = {wall % 3 - 1, wall / 3 % 3 - 1, wall / 9 - 1, 0};
    const sm_quad low = sm_quad_from_ints(sm_quad_truncate(beam->end) + step);
    const sm_quad high = low + 0.99F;
    const sm_quad at = beam->end + beam->direction * shift;
    const sm_cell voxel = sm_rays_voxel(in->rays, low);
    const uint32_t block = find(in, voxel)->number;
    add_return(sm_sensed_spot(in->sensed, block, sm_block_slot(voxel)),
               sm_max4(low, sm_min4(at, high)));
    note_hit(in, block, sm_block_slot(voxel));
}

static void put_state(hearing *of, sm_voxel_state state)
{
    sm_sensed_set(of->in->sensed, of->block->number, of->bundle->slot, state);
    of->is_free = state == SM_FREE;
    of->is_occupied = state == SM_OCCUPIED;
}

/* Range noise puts half of a wall's returns in front of it. Were those to mark their own voxels,
 * every wall near a face would grow by a whole voxel, so they count for the wall. */
static bool is_from_wall_beyond(hearing *of, const sm_beam *beam, const sm_blur *blur)
{
    if (blur->beyond & of->walls)
        return true;
    if (!(blur->beyond & of->firm))
        return false;
    const int wall = nearest_of(blur->beyond & of->firm);
    if (!lies_in_front(of, wall) && !is_seen_through(of, blur))
        return false;
    of->walls |= 1U << wall;
    if (of->is_occupied & !of->is_skin) {
        /* It speaks for neither: were it to hold this voxel, nothing by a wall could leave. */
        sm_bits_put(&sm_sightings_edit(of->in->seen, of->block->number)->hit, of->bundle->slot,
                    true);
        return true;
    }
    if (of->is_occupied)
        put_state(of, SM_FREE);
    count_for_wall(of->in, beam, wall, (float)of->in->evidence->noise);
    return true;
}

static bool is_from_wall_before(hearing *of, const sm_beam *beam, const sm_blur *blur)
{
    const uint32_t firm = blur->before & of->firm;
    if (of->is_occupied || !firm || !lies_in_front(of, nearest_of(firm)))
        return false;
    count_for_wall(of->in, beam, nearest_of(firm), -(float)of->in->evidence->noise);
    return true;
}

/* Most unexplained returns lie on new walls, in space that was unknown. */
static bool begin_wall(hearing *of, const sm_beam *beam)
{
    const double range = beam->length * of->in->sensed->voxels.resolution;
    if (of->is_free || !sm_dust_is_unlikely(of->in->evidence->dust, range, of->bundle->count))
        return false;
    put_state(of, SM_OCCUPIED);
    of->is_skin = true;
    sm_spot *spot = spot_in(of->block, of->bundle->slot);
    *spot = (sm_spot){.key = spot->key};
    return true;
}

/* True if no further return of this scan can say more. */
static bool count_for_own(hearing *of, const sm_beam *beam, bool is_shallow)
{
    const int slot = of->bundle->slot;
    of->is_skin &= is_shallow;
    if (of->is_skin & of->has_own_return)
        return false;
    sm_bits_put(&of->block->memory->skin, slot, of->is_skin);
    sm_spot *spot = spot_in(of->block, slot);
    add_return(spot, beam->end);
    if (!(of->is_skin | spot->is_newcomer)) {
        sm_bits_put(&of->block->memory->steady, slot, true);
        return true;
    }
    note_hit(of->in, of->block->number, slot);
    of->has_own_return = !spot->is_newcomer;
    if (spot->is_newcomer)
        sm_shadows_cast(&of->in->evidence->shadows, of->in->rays, beam);
    return false;
}

static void judge_returns(hearing *of)
{
    insertion *in = of->in;
    SM_EACH_RAY (ray, in->rays, of->bundle) {
        const sm_beam beam = sm_ray_beam(in->rays, ray);
        const sm_blur blur = sm_blur_of(&beam, (float)in->evidence->noise);
        const bool is_shallow = (blur.beyond & ~of->free) | (blur.before & of->occupied);
        if (is_from_wall_beyond(of, &beam, &blur)) {
            ray->clears_to_end = !of->is_occupied;
            of->bundle->is_cleared |= ray->clears_to_end;
        } else if (is_from_wall_before(of, &beam, &blur)) {
            continue;
        } else if (!of->is_occupied && !begin_wall(of, &beam)) {
            SM_PUSH(in->evidence->suspect_rays,
                    (struct sm_suspect_ray){beam, (uint32_t)(ray - in->rays->rays.items),
                                            ray->is_strong, is_shallow});
        } else if (count_for_own(of, &beam, is_shallow)) {
            return;
        }
    }
}

static void judge(insertion *in, const struck_block *block, sm_vicinity *vicinity, sm_cell place,
                  sm_bundle *bundle)
{
    const int slot = bundle->slot;
    hearing of = {.in = in,
                  .block = block,
                  .bundle = bundle,
                  .occupied = sm_vicinity_round(&vicinity->occupied, slot),
                  .firm = sm_vicinity_round(&vicinity->firm, slot),
                  .free = sm_vicinity_round(&vicinity->free, slot),
                  .is_occupied = sm_block_slot_bit(&block->warm->voxels.occupied, slot),
                  .is_free = sm_block_slot_bit(&block->warm->voxels.free, slot),
                  .is_skin = sm_block_slot_bit(&block->memory->skin, slot)};
    const uint32_t first = (uint32_t)in->evidence->suspect_rays.count;
    judge_returns(&of);
    sm_vicinity_renew(vicinity, block->warm, slot);
    const uint32_t suspects = (uint32_t)in->evidence->suspect_rays.count - first;
    if (suspects)
        SM_PUSH(
            in->evidence->suspect_voxels,
            (struct sm_suspect_voxel){sm_block_voxel(place, slot), first, suspects, of.is_free});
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
