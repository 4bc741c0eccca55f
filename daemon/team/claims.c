/* Frontiers that a teammate has explored or claimed. */
#include "daemon/team/teammates.h"

/* Metres. Two robots' frontiers this near are taken for the same opening. */
#define SAME_FRONTIER 4.0

/* Boxes hold spheres, and a frontier may lie in a corner that no sphere reaches. */
#define BOX_MARGIN 0.5

bool sm_teammate_box_holds(const sm_ltv_box *box, sm_vec point)
{
    return sm_ltv_box_holds(box, point, BOX_MARGIN);
}

bool sm_teammate_has_explored(const sm_ltv *ltv, sm_vec point)
{
    SM_EACH (frontier, ltv->frontiers)
        if (sm_distance(frontier->position, point) <= SAME_FRONTIER)
            return false;
    SM_EACH (box, ltv->boxes)
        if (sm_teammate_box_holds(box, point))
            return true;
    return false;
}

bool sm_teammate_has_claimed(const sm_ltv *ltv, sm_vec point)
{
    SM_EACH (marker, ltv->markers)
        if (marker->kind == SM_MARKER_CLAIM &&
            sm_distance(marker->position, point) <= marker->radius)
            return true;
    return false;
}

sm_prior_claim sm_teammates_claim(const sm_teammates *team, sm_vec point)
{
    const sm_vec in_team = sm_pose_apply(&team->frame, point);
    sm_prior_claim claim = {NULL, NULL};
    for (size_t i = 0; i < team->count; i++) {
        if (!claim.explored_by && sm_teammate_has_explored(team->maps[i], in_team))
            claim.explored_by = team->maps[i]->robot.text;
        if (!claim.claimed_by && sm_teammate_has_claimed(team->maps[i], in_team))
            claim.claimed_by = team->maps[i]->robot.text;
    }
    return claim;
}

static int class_of(const sm_ranked_frontier *ranked)
{
    if (isinf(ranked->frontier->cost))
        return 3;
    return ranked->claim.explored_by ? 2 : ranked->claim.claimed_by != NULL;
}

static int by_class(const void *first, const void *second)
{
    const sm_ranked_frontier *a = first;
    const sm_ranked_frontier *b = second;
    if (class_of(a) != class_of(b))
        return class_of(a) - class_of(b);
    return a->frontier < b->frontier ? -1 : 1;
}

void sm_teammates_rank(const sm_teammates *team, const sm_frontiers *frontiers,
                       sm_ranked_frontiers *ranked)
{
    SM_EACH (frontier, *frontiers)
        SM_PUSH(*ranked,
                (sm_ranked_frontier){frontier, sm_teammates_claim(team, frontier->position)});
    SM_SORT(*ranked, by_class);
}
