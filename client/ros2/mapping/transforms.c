#include "client/ros2/mapping/transforms.h"

#include <assert.h>

enum {
    MOST_FRAMES = 512,
    /* A chain is cut here, and so is a loop. */
    MOST_DEPTH = 64,
    NONE = -1,
};

/* Metres. No joint of a robot slides this far, so a link that does carries the robot itself. */
#define LONGEST_JOINT 1.0

typedef struct {
    char *name;
    bool has_link;
    sm_frame_link link;
} frame_entry;

struct sm_transforms {
    SM_ARRAY(frame_entry) frames;
    sm_frame_link robot;
    int body; /* NONE until the robot has reported */
    double max_gap, history;
    unsigned clock_resets;
};

/* A frame, its parent, and so on. */
typedef struct {
    int frames[MOST_DEPTH];
    int count;
} lineage;

sm_transforms *sm_transforms_create(double max_gap, double history)
{
    sm_transforms *tree = SM_NEW(sm_transforms);
    *tree = (sm_transforms){.body = NONE, .max_gap = max_gap, .history = history};
    return tree;
}

void sm_transforms_destroy(sm_transforms *tree)
{
    SM_EACH (frame, tree->frames) {
        free(frame->name);
        SM_FREE(frame->link.poses);
    }
    SM_FREE(tree->frames);
    SM_FREE(tree->robot.poses);
    free(tree);
}

static int find(const sm_transforms *tree, const char *name)
{
    for (size_t i = 0; i < tree->frames.count; i++)
        if (strcmp(tree->frames.items[i].name, name) == 0)
            return (int)i;
    return NONE;
}

static int find_or_add(sm_transforms *tree, const char *name)
{
    const int found = find(tree, name);
    if (found != NONE || tree->frames.count == MOST_FRAMES)
        return found;
    SM_PUSH(tree->frames, (frame_entry){.name = sm_copy_text(name)});
    return (int)tree->frames.count - 1;
}

/* Every link, so that none answers for the new run with a pose of the old. */
void sm_transforms_begin_again(sm_transforms *tree)
{
    tree->clock_resets++;
    tree->robot.poses.count = 0;
    SM_EACH (frame, tree->frames)
        if (!frame->link.is_static)
            frame->link.poses.count = 0;
}

unsigned sm_transforms_clock_resets(const sm_transforms *tree)
{
    return tree->clock_resets;
}

static void add(sm_transforms *tree, sm_frame_link *link, sm_link_pose pose)
{
    if (sm_frame_link_goes_back(link, pose.time, tree->max_gap)) {
        /* A sender that has no clock yet stamps with 0. */
        if (pose.time == 0)
            return;
        sm_transforms_begin_again(tree);
    }
    sm_frame_link_add(link, pose, tree->history);
}

bool sm_transforms_add(sm_transforms *tree, const char *parent, const char *child, double time,
                       const sm_pose *pose, bool is_static)
{
    const int above = find_or_add(tree, parent);
    const int own = find_or_add(tree, child);
    if (above == NONE || own == NONE)
        return false;
    frame_entry *frame = &tree->frames.items[own];
    if (!frame->has_link || frame->link.is_static != is_static) {
        SM_FREE(frame->link.poses);
        frame->link = (sm_frame_link){.is_static = is_static, .parent = NONE};
        frame->has_link = true;
    }
    add(tree, &frame->link, (sm_link_pose){time, above, *pose});
    return true;
}

bool sm_transforms_add_robot(sm_transforms *tree, const char *parent, const char *body, double time,
                             const sm_pose *pose)
{
    const int above = find_or_add(tree, parent);
    if (tree->body == NONE && above != NONE) {
        tree->body = find_or_add(tree, body);
        tree->robot.parent = NONE;
    }
    if (above == NONE || tree->body == NONE)
        return false;
    add(tree, &tree->robot, (sm_link_pose){time, above, *pose});
    return true;
}

static int place_in(const lineage *line, int frame)
{
    for (int i = 0; i < line->count; i++)
        if (line->frames[i] == frame)
            return i;
    return NONE;
}

/* Empty for a frame that is not known. */
static lineage lineage_of(const sm_transforms *tree, int frame, double time)
{
    lineage line = {.count = 0};
    while (frame != NONE && line.count < MOST_DEPTH && place_in(&line, frame) == NONE) {
        line.frames[line.count++] = frame;
        const frame_entry *entry = &tree->frames.items[frame];
        frame = entry->has_link ? sm_frame_link_parent(&entry->link, time) : NONE;
    }
    return line;
}

/* The place in `own` of the first frame that both have. */
static int first_shared(const lineage *own, const lineage *other)
{
    for (int i = 0; i < own->count; i++)
        if (place_in(other, own->frames[i]) != NONE)
            return i;
    return NONE;
}

static const sm_frame_link *link_of(const sm_transforms *tree, int frame)
{
    assert((size_t)frame < tree->frames.count);
    return &tree->frames.items[frame].link;
}

static bool read_link(const sm_transforms *tree, const sm_frame_link *link, int child,
                      sm_moment when, sm_pose *pose, sm_error *error)
{
    if (sm_frame_link_at(link, when, tree->max_gap, pose, error))
        return true;
    const char *name = tree->frames.items[child].name;
    return SM_FAIL_IN(error, "`%s` in `%s`", *name ? name : "the robot",
                      tree->frames.items[link->parent].name);
}

static bool climb(const sm_transforms *tree, const lineage *line, int steps, sm_moment when,
                  sm_pose *pose, sm_error *error)
{
    assert(steps >= 0 && steps < line->count);
    *pose = SM_IDENTITY;
    for (int i = 0; i < steps; i++) {
        sm_pose step;
        if (!read_link(tree, link_of(tree, line->frames[i]), line->frames[i], when, &step, error))
            return false;
        *pose = sm_pose_compose(&step, pose);
    }
    return true;
}

bool sm_transforms_pose(const sm_transforms *tree, const char *frame, const char *within,
                        sm_moment when, sm_pose *pose, sm_error *error)
{
    *pose = SM_IDENTITY;
    if (strcmp(frame, within) == 0)
        return true;
    const lineage own = lineage_of(tree, find(tree, frame), when.time);
    const lineage other = lineage_of(tree, find(tree, within), when.time);
    const int shared = first_shared(&own, &other);
    if (shared == NONE)
        return SM_FAIL(error, "no tf joins the frame `%s` to `%s`", frame, within);
    sm_pose up;
    sm_pose down;
    if (!climb(tree, &own, shared, when, &up, error) ||
        !climb(tree, &other, place_in(&other, own.frames[shared]), when, &down, error))
        return false;
    *pose = sm_pose_in(&up, &down);
    return true;
}

const char *sm_transforms_robot_body(const sm_transforms *tree)
{
    return tree->body == NONE ? NULL : tree->frames.items[tree->body].name;
}

const char *sm_transforms_robot_world(const sm_transforms *tree, double time)
{
    if (tree->body == NONE)
        return NULL;
    return tree->frames.items[sm_frame_link_parent(&tree->robot, time)].name;
}

double sm_transforms_robot_newest(const sm_transforms *tree)
{
    return tree->robot.poses.count ? SM_LAST(tree->robot.poses).time : NAN;
}

bool sm_transforms_robot(const sm_transforms *tree, sm_moment when, sm_pose *pose, sm_error *error)
{
    if (tree->body == NONE)
        return SM_FAIL(error, "no pose of the robot has come");
    return read_link(tree, &tree->robot, tree->body, when, pose, error);
}

const char *sm_transforms_root(const sm_transforms *tree, const char *frame, double time)
{
    const lineage line = lineage_of(tree, find(tree, frame), time);
    return line.count ? tree->frames.items[line.frames[line.count - 1]].name : frame;
}

bool sm_transforms_joins(const sm_transforms *tree, const char *one, const char *other, double time)
{
    const lineage first = lineage_of(tree, find(tree, one), time);
    const lineage second = lineage_of(tree, find(tree, other), time);
    return strcmp(one, other) == 0 || first_shared(&first, &second) != NONE;
}

static int first_moving(const sm_transforms *tree, const lineage *line, int count)
{
    for (int i = 0; i < count; i++)
        if (link_of(tree, line->frames[i])->moves)
            return line->frames[i];
    return NONE;
}

bool sm_transforms_moves(const sm_transforms *tree, const char *frame)
{
    const lineage line = lineage_of(tree, find(tree, frame), NAN);
    return first_moving(tree, &line, line.count - 1) != NONE;
}

double sm_transforms_newest(const sm_transforms *tree, const char *frame)
{
    const lineage line = lineage_of(tree, find(tree, frame), NAN);
    double newest = NAN;
    for (int i = 0; i + 1 < line.count; i++) {
        const sm_frame_link *link = link_of(tree, line.frames[i]);
        if (link->is_static || !link->poses.count)
            continue;
        if (link->moves)
            return SM_LAST(link->poses).time;
        newest = isnan(newest) ? SM_LAST(link->poses).time : newest;
    }
    return newest;
}

static bool ends_with(const char *text, size_t length, const char *end)
{
    const size_t size = strlen(end);
    return length >= size && strncmp(text + length - size, end, size) == 0;
}

bool sm_is_world_frame(const char *frame)
{
    static const char *const kinds[] = {"earth", "world", "map", "odom", "utm", "origin", "init"};
    static const char *const ends[] = {"_frame", "_enu", "_ned", "_nwu"};
    size_t length = strlen(frame);
    for (size_t i = 0; i < SM_COUNT(ends); i++)
        if (ends_with(frame, strlen(frame), ends[i]))
            length -= strlen(ends[i]);
    for (size_t i = 0; i < SM_COUNT(kinds); i++) {
        const size_t size = strlen(kinds[i]);
        if (ends_with(frame, length, kinds[i]) &&
            (length == size || strchr("_/", frame[length - size - 1])))
            return true;
    }
    return false;
}

static bool is_world(const sm_transforms *tree, const char *frame, const char *map_frame)
{
    const char *robots = sm_transforms_robot_world(tree, NAN);
    return *frame && (sm_is_world_frame(frame) || strcmp(frame, map_frame) == 0 ||
                      (robots && strcmp(frame, robots) == 0));
}

static lineage below_worlds(const sm_transforms *tree, const char *frame, const char *map_frame)
{
    lineage line = lineage_of(tree, find(tree, frame), NAN);
    for (int i = 0; i < line.count; i++)
        if (is_world(tree, tree->frames.items[line.frames[i]].name, map_frame))
            line.count = i;
    return line;
}

static double travel(const sm_transforms *tree, const lineage *line, int count)
{
    double most = 0;
    for (int i = 0; i < count; i++)
        most = sm_max(most, link_of(tree, line->frames[i])->travel);
    return most;
}

static double travel_under(const sm_transforms *tree, int frame)
{
    double most = 0;
    for (int i = 0; i < (int)tree->frames.count; i++)
        if (link_of(tree, i)->travel > most) {
            const lineage line = lineage_of(tree, i, NAN);
            if (place_in(&line, frame) > 0)
                most = link_of(tree, i)->travel;
        }
    return most;
}

/* Any name may be such a frame's, so past the usual names this goes by how the tree moves. */
bool sm_transforms_is_fixed(const sm_transforms *tree, const char *frame, const char *body,
                            const char *map_frame)
{
    if (is_world(tree, frame, map_frame))
        return true;
    const lineage own = below_worlds(tree, frame, map_frame);
    if (!own.count)
        return false;
    const lineage bodys = below_worlds(tree, body, map_frame);
    const int shared = first_shared(&own, &bodys);
    if (shared != NONE)
        return travel(tree, &bodys, place_in(&bodys, own.frames[shared])) > 0 ||
               travel(tree, &own, shared) > LONGEST_JOINT;
    /* It rides on the robot, or it is a drifting frame in which the robot travels. */
    const int carrier = first_moving(tree, &own, own.count);
    if (carrier != NONE)
        return travel_under(tree, carrier) > LONGEST_JOINT;
    const char *robots = sm_transforms_robot_world(tree, NAN);
    if ((robots && sm_transforms_joins(tree, frame, robots, NAN)) ||
        sm_transforms_joins(tree, frame, body, NAN))
        return true;
    return travel_under(tree, find(tree, sm_transforms_root(tree, frame, NAN))) > 0;
}
