#include "daemon/engine/mission/frames.h"

#include <assert.h>
#include <stdatomic.h>
#include <stdio.h>

#include "common/formats/octomap.h"

typedef struct {
    sm_frames frames;
    atomic_uint references;
} shared_frames;

const sm_frames *sm_frames_share(const sm_frames *draft)
{
    shared_frames *shared = SM_NEW(shared_frames);
    shared->frames = *draft;
    atomic_init(&shared->references, 1);
    return &shared->frames;
}

static bool are_equal(const sm_frames *a, const sm_frames *b)
{
    bool equal = a->count == b->count && a->is_in_doubt == b->is_in_doubt &&
                 a->has_origin == b->has_origin && a->has_only_height == b->has_only_height &&
                 sm_distance(a->origin, b->origin) == 0 &&
                 a->in_team.is_given == b->in_team.is_given &&
                 sm_pose_equal(&a->in_team.given, &b->in_team.given);
    for (int i = 0; equal && i < a->count; i++)
        equal = strcmp(a->known[i].id, b->known[i].id) == 0 &&
                sm_pose_equal(&a->known[i].in_map, &b->known[i].in_map);
    return equal;
}

void sm_frames_revise(const sm_frames **shared, const sm_frames *draft)
{
    if (are_equal(*shared, draft))
        return;
    sm_frames_release(*shared);
    *shared = sm_frames_share(draft);
}

const sm_frames *sm_frames_retain(const sm_frames *shared)
{
    ((shared_frames *)shared)->references++;
    return shared;
}

void sm_frames_release(const sm_frames *shared)
{
    if (shared && atomic_fetch_sub(&((shared_frames *)shared)->references, 1) == 1)
        free((void *)shared);
}

static const sm_frame *find(const sm_frames *frames, const char *id)
{
    for (int i = 0; i < frames->count; i++)
        if (strcmp(frames->known[i].id, id) == 0)
            return &frames->known[i];
    return NULL;
}

/* A frame that a client has really given this name keeps it. */
static bool means_stored(const sm_frames *frames, const char *id)
{
    return strcmp(id, SM_STORED_FRAME) == 0 && !find(frames, id);
}

static void append(sm_frames *frames, const char *id, const sm_pose *in_map)
{
    assert(frames->count < SM_MAX_FRAMES && strlen(id) <= SM_MAX_FRAME_ID);
    sm_frame *frame = &frames->known[frames->count++];
    snprintf(frame->id, sizeof frame->id, "%s", id);
    frame->in_map = *in_map;
}

static bool fail_unknown(const sm_frames *frames, const char *id, sm_error *error)
{
    return SM_FAIL(error,
                   "the frame `%s` is unknown: the map's is `%s`; give the transform between them, "
                   "or start a new mission",
                   id, frames->known[0].id);
}

static sm_pose less_origin(const sm_frames *frames, sm_pose in_map)
{
    return (sm_pose){sm_sub(in_map.position, frames->origin), in_map.rotation};
}

void sm_frames_doubt(sm_frames *frames)
{
    frames->is_in_doubt = frames->count > 0;
    frames->count = frames->is_in_doubt;
}

static bool fail_in_doubt(const sm_frames *frames, sm_error *error)
{
    return SM_FAIL(
        error,
        "the map is from before a reboot, so its frame `%s` may not be the robot's: place a new "
        "frame in it (`spheremap frame`) and name that in each request, or place its own at 0,0,0 "
        "if it still holds, or start a new mission",
        frames->known[0].id);
}

bool sm_frames_check_trust(const sm_frames *frames, const char *id, sm_error *error)
{
    if (means_stored(frames, id))
        return true;
    /* A client that names no frame may well be on the new odometry. */
    const bool is_maps_own = !*id || find(frames, id) == frames->known;
    return !frames->is_in_doubt || !is_maps_own || fail_in_doubt(frames, error);
}

bool sm_frames_for_query(const sm_frames *frames, const char *id, sm_pose *in_grid, sm_error *error)
{
    const sm_frame *frame = find(frames, id);
    *in_grid = less_origin(frames, frame ? frame->in_map : SM_IDENTITY);
    return frame || !*id || means_stored(frames, id) || !frames->count ||
           fail_unknown(frames, id, error);
}

bool sm_frames_for_input(sm_frames *frames, const char *id, bool is_sensing, sm_vec position,
                         double resolution, sm_pose *in_grid, sm_error *error)
{
    const sm_frame maps_own = {"", SM_IDENTITY};
    const bool is_named = is_sensing || (*id && !means_stored(frames, id));
    if (!frames->count && is_named)
        append(frames, id, &SM_IDENTITY);
    const sm_frame *frame = is_named ? find(frames, id) : &maps_own;
    if (!frame)
        return fail_unknown(frames, id, error);
    if (!sm_frames_check_trust(frames, id, error))
        return false;
    if (!frames->has_origin || frames->has_only_height) {
        const sm_vec at = sm_pose_apply(&frame->in_map, position);
        frames->origin =
            (sm_vec){sm_origin_near(at.x, resolution), sm_origin_near(at.y, resolution),
                     frames->has_origin ? frames->origin.z : sm_origin_near(at.z, resolution)};
        frames->has_origin = true;
        frames->has_only_height = false;
    }
    *in_grid = less_origin(frames, frame->in_map);
    return true;
}

uint32_t sm_frames_mark(const sm_frames *frames, const char *id)
{
    const sm_frame *frame = find(frames, id);
    if (!frame || frame == frames->known)
        return 0;
    uint64_t words[sizeof(sm_pose) / sizeof(uint64_t)];
    memcpy(words, &frame->in_map, sizeof words);
    uint64_t mark = 0;
    for (size_t i = 0; i < SM_COUNT(words); i++)
        mark = sm_key_hash(mark ^ words[i]);
    for (const char *letter = id; *letter; letter++)
        mark = sm_key_hash(mark << 8 | (uint8_t)*letter);
    return (uint32_t)mark | 1;
}

bool sm_frames_for_band(sm_frames *frames, const char *id, sm_vec position, double resolution,
                        sm_pose *in_grid, sm_error *error)
{
    const bool has_place = frames->has_origin && !frames->has_only_height;
    const bool is_known =
        sm_frames_for_input(frames, id, false, position, resolution, in_grid, error);
    frames->has_only_height = !has_place;
    return is_known;
}

bool sm_frames_place(sm_frames *frames, const char *id, const sm_pose *in_map, sm_error *error)
{
    /* A map from a file has a frame, though no input has named it. */
    if (!frames->count)
        append(frames, "", &SM_IDENTITY);
    const sm_frame *old = find(frames, id);
    const sm_quaternion q = in_map->rotation;
    const bool is_maps_own = old == frames->known || !*id;
    if (is_maps_own && sm_extent(in_map->position) + sm_extent((sm_vec){q.x, q.y, q.z}) == 0) {
        frames->is_in_doubt = false;
        return true;
    }
    if (is_maps_own)
        return SM_FAIL(error, "`%s` stands for the map's own frame; give the new frame another id",
                       id);
    if (!old && frames->count == SM_MAX_FRAMES)
        return SM_FAIL(error,
                       "there are already %d frames, which is the limit; place one that is no "
                       "longer used, such as `%s`, anew",
                       SM_MAX_FRAMES, frames->known[1].id);
    if (old)
        frames->known[old - frames->known].in_map = *in_map;
    else
        append(frames, id, in_map);
    return true;
}
