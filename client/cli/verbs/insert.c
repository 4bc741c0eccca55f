#include "client/cli/pose_flags.h"
#include "client/cli/verb.h"
#include "common/base/file.h"
#include "common/formats/octomap.h"

typedef struct {
    sm_pose_flags pose;
    const char *layout;
    double resolution;
    sm_vecs size;
    bool whole, merge;
} insert_flags;

#define AT(field) offsetof(insert_flags, field)

static const sm_option own_options[] = {
    {"at", "X,Y,Z", SM_OPTION_POINTS, AT(pose.at),
     .help = "a box's low corner, or an OctoMap's origin"},
    {"whole", NULL, SM_OPTION_SWITCH, AT(whole),
     .help = "the OctoMap is the whole map: forget what it does not know"},
    {"layout", "NAME", SM_OPTION_TEXT, AT(layout),
     .help = "of an OctoMap with no header: binary, full or color"},
    {"resolution", "M", SM_OPTION_NUMBER, AT(resolution), "of a box, or an OctoMap with no header",
     .number = {NAN, SM_MIN_RESOLUTION, SM_MAX_RESOLUTION}},
    {"size", "X,Y,Z", SM_OPTION_POINTS, AT(size), .help = "of a box, in voxels"},
    {"merge", NULL, SM_OPTION_SWITCH, AT(merge),
     .help = "a box's unknown voxels leave the map as it is"},
    {0},
};

static sm_exit insert_octomap(sm_session *session, const sm_bytes *file)
{
    static const char *const layouts[] = {"file", "binary", "full", "color"};
    const insert_flags *flags = session->arguments->own;
    spheremap_octomap octomap = SPHEREMAP_OCTOMAP_INIT;
    spheremap_pose pose;
    if (flags->merge || flags->size.count)
        return SM_BAD_INPUT(session, "--merge and --size are for a box");
    while (flags->layout && strcmp(flags->layout, layouts[octomap.layout]) != 0)
        if (++octomap.layout == SM_COUNT(layouts))
            return SM_BAD_INPUT(session, "--layout: `%s` is not binary, full or color",
                                flags->layout);
    octomap.data = file->items;
    octomap.data_size = file->count;
    octomap.resolution = flags->resolution;
    octomap.whole = flags->whole;
    octomap.pose = flags->pose.at.count || flags->pose.rotation ? &pose : NULL;
    sm_exit status = octomap.pose ? sm_pose_flags_read(session, &flags->pose, &pose) : SM_EXIT_DONE;
    if (!status)
        status = sm_session_open(session);
    const spheremap_receipt *receipt = NULL;
    return status ? status
                  : sm_session_report(session,
                                      spheremap_insert_octomap(session->client, &octomap, &receipt),
                                      &receipt);
}

static sm_exit insert_box(sm_session *session, const sm_bytes *file)
{
    const insert_flags *flags = session->arguments->own;
    if (flags->whole || flags->layout || flags->pose.rotation)
        return SM_BAD_INPUT(session, "--whole, --layout and --rotation are for an OctoMap");
    if (flags->pose.at.count != 1 || flags->size.count != 1 || isnan(flags->resolution))
        return SM_BAD_INPUT(session, "a box needs --at, --size and --resolution");
    const sm_vec size = flags->size.items[0];
    if (sm_min(size.x, sm_min(size.y, size.z)) < 1 ||
        size.x * size.y * size.z != (double)file->count ||
        sm_distance(size, sm_cell_corner(sm_cell_at(size))) > 0)
        return SM_BAD_INPUT(session,
                            "it has %zu bytes, which is not one for each of %g x %g x %g voxels",
                            file->count, size.x, size.y, size.z);
    spheremap_box box = SPHEREMAP_BOX_INIT;
    box.corner = sm_point_from(flags->pose.at.items[0]);
    box.resolution = flags->resolution;
    box.size_x = (uint32_t)size.x;
    box.size_y = (uint32_t)size.y;
    box.size_z = (uint32_t)size.z;
    box.voxels = file->items;
    box.merge = flags->merge;
    const spheremap_receipt *receipt = NULL;
    const sm_exit status = sm_session_open(session);
    return status ? status
                  : sm_session_report(
                        session, spheremap_insert_box(session->client, &box, &receipt), &receipt);
}

static sm_exit run(sm_session *session)
{
    const sm_texts *operands = &session->arguments->operands;
    const bool is_box = operands->count == 2 && strcmp(operands->items[0], "box") == 0;
    if (!is_box && (operands->count != 2 || strcmp(operands->items[0], "octomap") != 0))
        return SM_BAD_INPUT(session,
                            "write `spheremap insert octomap FILE` or `spheremap insert box FILE`");
    sm_bytes file = {0};
    if (!sm_file_read(operands->items[1], SM_OCTOMAP_MAX_FILE, &file, session->error))
        return SM_EXIT_BAD_INPUT;
    const sm_exit status = (is_box ? insert_box : insert_octomap)(session, &file);
    if (status == SM_EXIT_BAD_INPUT)
        sm_error_prefix(session->error, "%s", operands->items[1]);
    SM_FREE(file);
    return status;
}

const sm_verb sm_verb_insert = {
    .name = "insert",
    .usage = "(octomap FILE | box FILE --at X,Y,Z --size X,Y,Z --resolution M)",
    .summary = "Add another mapper's voxels to the map",
    .takes_operands = true,
    .own_size = sizeof(insert_flags),
    .own = {{own_options, 0}, {sm_rotation_options, AT(pose)}},
    .shared = {SM_DAEMON_OPTIONS},
    .run = run,
};
