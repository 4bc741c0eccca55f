#include "common/ltv/ltv.h"

sm_robot_name sm_replica_name(const sm_replica *replica)
{
    sm_robot_name name;
    const sm_record *robot = sm_replica_find(replica, SM_SLOT_ROBOT, SM_RECORD_ROBOT);
    if (robot)
        memcpy(name.text, robot->text, sizeof name.text);
    else
        snprintf(name.text, sizeof name.text, "#%08x", replica->robot);
    return name;
}

sm_ltv_box sm_ltv_box_of(uint32_t slot, const sm_record *segment)
{
    const sm_vec sides = {segment->sides[0], segment->sides[1], segment->sides[2]};
    return (sm_ltv_box){sm_segment_id(slot, segment->generation),
                        sm_place_in_metres(segment->at),
                        sm_scale(sides, SM_SIDE_UNIT),
                        sm_angle_of(segment->yaw),
                        sm_angle_of(segment->pitch),
                        (double)segment->coverage / SM_FULL_COVERAGE};
}

typedef SM_ARRAY(uint64_t) pairs;

/* A replica that is catching up may hold a link before its ends, or after them. */
static void add_link(const sm_replica *replica, uint32_t a, uint32_t b, pairs *links)
{
    if (a != b && sm_replica_has_segment(replica, a) && sm_replica_has_segment(replica, b))
        SM_PUSH(*links, a < b ? (uint64_t)a << 32 | b : (uint64_t)b << 32 | a);
}

static void add_record(const sm_replica *replica, uint32_t slot, sm_ltv *ltv, pairs *links)
{
    const sm_record *record = &replica->slots.items[slot].record;
    const sm_vec at = sm_place_in_metres(record->at);
    switch (record->kind) {
    case SM_RECORD_SEGMENT:
        SM_PUSH(ltv->boxes, sm_ltv_box_of(slot, record));
        for (int i = 0; i < record->link_count; i++)
            add_link(replica, SM_LAST(ltv->boxes).id, record->links[i], links);
        break;
    case SM_RECORD_LINK:
        add_link(replica, record->links[0], record->links[1], links);
        break;
    case SM_RECORD_FRONTIER:
        SM_PUSH(ltv->frontiers, (sm_ltv_frontier){at, record->links[0]});
        break;
    case SM_RECORD_MARKER:
        SM_PUSH(ltv->markers, (sm_ltv_marker){"", record->flags, at, record->radius});
        memcpy(SM_LAST(ltv->markers).label, record->text, SM_MAX_LABEL);
        break;
    case SM_RECORD_POSITION:
        ltv->has_position = true;
        ltv->position = at;
        break;
    default:
        break;
    }
}

static int by_id(const void *first, const void *second)
{
    const uint32_t a = ((const sm_ltv_box *)first)->id;
    const uint32_t b = ((const sm_ltv_box *)second)->id;
    return (a > b) - (a < b);
}

static int by_ends(const void *first, const void *second)
{
    const uint64_t a = *(const uint64_t *)first;
    const uint64_t b = *(const uint64_t *)second;
    return (a > b) - (a < b);
}

sm_ltv sm_ltv_of(const sm_replica *replica)
{
    sm_ltv ltv = {sm_replica_name(replica), .completeness = sm_replica_completeness(replica)};
    pairs links = {0};
    for (uint32_t slot = 0; slot < replica->slots.count; slot++)
        add_record(replica, slot, &ltv, &links);
    SM_SORT(ltv.boxes, by_id);
    SM_SORT(links, by_ends);
    SM_EACH (link, links)
        if (link == links.items || link[-1] != *link) {
            SM_PUSH(ltv.links, (uint32_t)(*link >> 32));
            SM_PUSH(ltv.links, (uint32_t)*link);
        }
    SM_FREE(links);
    return ltv;
}

void sm_ltv_free(sm_ltv *ltv)
{
    SM_FREE(ltv->boxes);
    SM_FREE(ltv->links);
    SM_FREE(ltv->frontiers);
    SM_FREE(ltv->markers);
}

const sm_ltv_box *sm_ltv_find(const sm_ltv *ltv, uint32_t id)
{
    return ltv->boxes.count ? bsearch(&(sm_ltv_box){.id = id}, ltv->boxes.items, ltv->boxes.count,
                                      sizeof(sm_ltv_box), by_id)
                            : NULL;
}

void sm_ltv_axes(double yaw, double pitch, sm_vec axes[3])
{
    axes[0] = (sm_vec){cos(yaw) * cos(pitch), sin(yaw) * cos(pitch), -sin(pitch)};
    axes[1] = (sm_vec){-sin(yaw), cos(yaw), 0};
    axes[2] = sm_cross(axes[0], axes[1]);
}

sm_vec sm_ltv_box_nearest(const sm_ltv_box *box, sm_vec point)
{
    const double halves[3] = {box->size.x / 2, box->size.y / 2, box->size.z / 2};
    sm_vec axes[3];
    sm_ltv_axes(box->yaw, box->pitch, axes);
    for (int axis = 0; axis < 3; axis++) {
        const double along = sm_dot(sm_sub(point, box->centre), axes[axis]);
        const double inside = sm_max(-halves[axis], sm_min(along, halves[axis]));
        point = sm_add(point, sm_scale(axes[axis], inside - along));
    }
    return point;
}

bool sm_ltv_box_holds(const sm_ltv_box *box, sm_vec point, double margin)
{
    return sm_distance(point, box->centre) <= sm_norm(box->size) / 2 + margin &&
           sm_distance(point, sm_ltv_box_nearest(box, point)) <= margin;
}
