#include "daemon/sense/history/key_poses.h"

#include "daemon/sense/motion.h"

/* A stamped submap, while a correction is worked out. */
typedef struct {
    sm_submap *submap;
    bool has_new_key;
    /* How it moves if it follows the nearest submap with keys on either side, and that one's time.
     */
    struct lead {
        bool exists;
        sm_pose shift;
        double time;
    } leads[2];
} stretch;

typedef SM_ARRAY(stretch) stretches;

static double middle_of(const stretch *part)
{
    return part->submap->span.earliest / 2 + part->submap->span.latest / 2;
}

/* The pose that the scans came with, at this time. */
static bool pose_at(const sm_submap *submap, int lidar, double stamp, sm_pose *pose)
{
    const sm_stamped_pose *before = NULL;
    const sm_stamped_pose *after = NULL;
    SM_EACH (scan, submap->scans) {
        if (scan->lidar == lidar && scan->stamp <= stamp &&
            (!before || scan->stamp > before->stamp))
            before = scan;
        if (scan->lidar == lidar && scan->stamp > stamp && (!after || scan->stamp < after->stamp))
            after = scan;
    }
    const double since = before ? stamp - before->stamp : INFINITY;
    const double until = after ? after->stamp - stamp : INFINITY;
    if (before && after && since + until <= SM_WIDEST_BRACKET)
        *pose = sm_pose_between(&before->pose, &after->pose, since / (since + until));
    else if (before && since <= SM_SAME_TIME)
        *pose = before->pose;
    else if (after && until <= SM_SAME_TIME)
        *pose = after->pose;
    else
        return false;
    return true;
}

/* False if it had that key already. */
static bool put_key(sm_submap *submap, sm_key_pose key)
{
    size_t at = 0;
    while (at < submap->keys.count && submap->keys.items[at].stamp < key.stamp - SM_SAME_TIME)
        at++;
    if (at == submap->keys.count || submap->keys.items[at].stamp > key.stamp + SM_SAME_TIME) {
        SM_PUSH(submap->keys, key);
        memmove(submap->keys.items + at + 1, submap->keys.items + at,
                (submap->keys.count - 1 - at) * sizeof key);
        submap->keys.items[at] = key;
        return true;
    }
    const bool differs = !sm_pose_equal(&submap->keys.items[at].correction, &key.correction);
    submap->keys.items[at].correction = key.correction;
    return differs;
}

static size_t first_from(const sm_correction *correction, double stamp)
{
    size_t low = 0;
    for (size_t high = correction->poses.count; low < high;) {
        const size_t middle = (low + high) / 2;
        if (correction->poses.items[middle].stamp < stamp)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

/* Newest first: after a clock was set back, a stamp means the latest scan that has it. */
static size_t hand_out_keys(stretches *all, const sm_correction *correction)
{
    uint32_t *clocks = sm_alloc(correction->poses.count, sizeof *clocks); /* plus one */
    size_t unmatched = correction->poses.count;
    for (stretch *part = all->items + all->count; part-- != all->items;) {
        const uint32_t clock = part->submap->clock + 1;
        for (size_t i = first_from(correction, part->submap->span.earliest - SM_SAME_TIME);
             i < correction->poses.count &&
             correction->poses.items[i].stamp <= part->submap->span.latest + SM_SAME_TIME;
             i++) {
            const sm_true_pose *truth = &correction->poses.items[i];
            sm_pose given;
            if ((clocks[i] && clocks[i] != clock) ||
                !pose_at(part->submap, correction->lidar, truth->stamp, &given))
                continue;
            unmatched -= !clocks[i];
            clocks[i] = clock;
            part->has_new_key |= put_key(
                part->submap, (sm_key_pose){truth->stamp, sm_pose_shift(&given, &truth->pose)});
        }
    }
    free(clocks);
    return unmatched;
}

/* Blends two motions where the submap is: about any other place, a turn would become a move. */
static sm_pose blend(const sm_pose *a, const sm_pose *b, double share, const sm_pose *here)
{
    const sm_pose by_a = sm_pose_compose(a, here);
    const sm_pose by_b = sm_pose_compose(b, here);
    const sm_pose between = sm_pose_between(&by_a, &by_b, share);
    return sm_pose_shift(here, &between);
}

static sm_pose target_by_keys(const stretch *part)
{
    const sm_submap *submap = part->submap;
    const double middle = middle_of(part);
    const sm_key_pose *after = submap->keys.items;
    while (after < &SM_LAST(submap->keys) && after->stamp < middle)
        after++;
    if (after == submap->keys.items || after->stamp <= middle)
        return after->correction;
    const double share = (middle - after[-1].stamp) / (after->stamp - after[-1].stamp);
    return blend(&after[-1].correction, &after->correction, share, sm_submap_middle(submap));
}

/* A SLAM's poses often jump into the corrected frame before its correction arrives. What lies
 * beyond such a jump is right already, which shows in that the correction closes the gap. */
static bool closes_gap(const sm_submap *earlier, const sm_submap *later, int side,
                       const sm_pose *shift)
{
    if (!later->begins_with_jump)
        return false;
    const sm_vec ends[2] = {sm_pose_apply(&earlier->target, SM_LAST(earlier->scans).pose.position),
                            sm_pose_apply(&later->target, later->scans.items[0].pose.position)};
    return sm_distance(sm_pose_apply(shift, ends[side]), ends[!side]) <
           sm_distance(ends[0], ends[1]) / 2;
}

/* Hands each shift on to the later submaps, or with `side` 1 to the earlier. */
static void pass_leads(stretches *all, int side)
{
    for (size_t step = 1; step < all->count; step++) {
        stretch *part = &all->items[side ? all->count - 1 - step : step];
        const stretch *from = side ? part + 1 : part - 1;
        if (part->submap->keys.count)
            continue;
        part->leads[side] = from->leads[side];
        if (from->leads[side].exists &&
            closes_gap((side ? part : from)->submap, (side ? from : part)->submap, side,
                       &from->leads[side].shift))
            part->leads[side].shift = SM_IDENTITY;
    }
}

/* What came before all keys has not moved, unless it is within their spacing of the first. */
static sm_pose shift_without_keys(const stretch *part, double lead_in_from)
{
    const struct lead *before = &part->leads[0];
    const struct lead *after = &part->leads[1];
    if (!before->exists)
        return after->exists && part->submap->span.latest >= lead_in_from ? after->shift
                                                                          : SM_IDENTITY;
    if (!after->exists || !(after->time > before->time) ||
        sm_pose_equal(&before->shift, &after->shift))
        return before->shift;
    const double share = (middle_of(part) - before->time) / (after->time - before->time);
    const sm_pose here = sm_pose_compose(&part->submap->target, sm_submap_middle(part->submap));
    return blend(&before->shift, &after->shift, sm_min(sm_max(share, 0), 1), &here);
}

static stretches list_stamped(sm_submaps *submaps)
{
    stretches all = {0};
    SM_RESERVE(all, submaps->count);
    SM_EACH (submap, *submaps)
        if (submap->scans.count)
            SM_PUSH(all, (stretch){.submap = submap});
    return all;
}

static void retarget(stretches *all, double lead_in_from)
{
    SM_EACH (part, *all)
        if (part->submap->keys.count) {
            const sm_pose *old = &part->submap->target;
            const sm_pose target = part->has_new_key ? target_by_keys(part) : *old;
            const sm_pose shift = part->has_new_key ? sm_pose_shift(old, &target) : SM_IDENTITY;
            part->leads[0] = part->leads[1] = (struct lead){true, shift, middle_of(part)};
        }
    pass_leads(all, 0);
    pass_leads(all, 1);
    SM_EACH (part, *all) {
        sm_submap *submap = part->submap;
        const sm_pose shift =
            submap->keys.count ? part->leads[0].shift : shift_without_keys(part, lead_in_from);
        part->has_new_key |= !sm_pose_equal(&shift, &SM_IDENTITY);
        if (!part->has_new_key)
            continue;
        sm_pose target =
            submap->keys.count ? target_by_keys(part) : sm_pose_compose(&shift, &submap->target);
        sm_quaternion_normalise(&target.rotation);
        sm_submap_set_target(submap, target);
    }
}

size_t sm_key_poses_apply(sm_submaps *submaps, const sm_correction *correction, sm_id_set *changed)
{
    stretches all = list_stamped(submaps);
    const size_t unmatched = hand_out_keys(&all, correction);
    if (unmatched < correction->poses.count) {
        const sm_true_pose *first = correction->poses.items;
        retarget(&all, 2 * first->stamp - first[correction->poses.count > 1].stamp);
    }
    SM_EACH (part, all)
        if (part->has_new_key)
            sm_id_set_add(changed, (uint32_t)(part->submap - submaps->items));
    SM_FREE(all);
    return unmatched;
}
