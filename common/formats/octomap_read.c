#include "common/base/text.h"
#include "common/formats/octomap.h"

static const char binary_magic[] = "# Octomap OcTree binary file";
static const char full_magic[] = "# Octomap OcTree file";

typedef struct {
    const uint8_t *data;
    size_t size, at, root_at;
    sm_octomap_layout layout;
    size_t nodes;
    sm_voxels *voxels;
    bool is_counting; /* blocks, and making none */
    size_t blocks, most_blocks;
    /* Leaves come depth first, so those of one block are together. */
    sm_voxel_block *block;
    sm_cell block_place;
    sm_error *error;
} tree_reader;

static bool read_root(tree_reader *reader);

/* A few bytes can describe gigabytes, so a tree that proves large is counted to its end before it
 * takes more memory. Counting every tree would nearly double the time of the usual one. */
static bool admit_blocks(tree_reader *reader, size_t count)
{
    const size_t many = SM_MAX_BLOCKS / 8;
    const bool proves_large = reader->blocks <= many && reader->blocks + count > many;
    reader->blocks += count;
    if (reader->blocks > reader->most_blocks)
        return SM_FAIL(reader->error,
                       "byte %zu: the map is too large: it passes the limit of %zu blocks of "
                       "16 x 16 x 16 voxels; crop it or use a coarser resolution",
                       reader->at, reader->most_blocks);
    if (reader->is_counting || !proves_large)
        return true;
    tree_reader trial = *reader;
    trial.is_counting = true;
    return read_root(&trial);
}

static bool add_leaf(tree_reader *reader, sm_cell corner, int side, sm_voxel_state state)
{
    const sm_cell place = sm_block_of(corner);
    if (!reader->blocks || !sm_cell_equal(place, reader->block_place)) {
        const size_t across = (size_t)sm_max_int(side / SM_BLOCK_SIDE, 1);
        if (!admit_blocks(reader, across * across * across))
            return false;
        reader->block = reader->is_counting ? NULL : sm_voxels_edit(reader->voxels, place);
        reader->block_place = place;
    }
    if (reader->is_counting)
        return true;
    const sm_box box = {corner, sm_cell_add(corner, (sm_cell){side - 1, side - 1, side - 1})};
    if (side > SM_BLOCK_SIDE)
        sm_voxels_fill(reader->voxels, box, state);
    else
        sm_block_bits_fill(state == SM_FREE ? &reader->block->free : &reader->block->occupied, box);
    return true;
}

static const uint8_t *take(tree_reader *reader, size_t size)
{
    if (reader->size - reader->at < size) {
        sm_error_set(reader->error, "byte %zu: the tree ends early", reader->size);
        return NULL;
    }
    reader->at += size;
    return reader->data + reader->at - size;
}

static bool fail_too_deep(const tree_reader *reader)
{
    return SM_FAIL(reader->error, "byte %zu: the tree is corrupt: it goes deeper than %d levels",
                   reader->at, SM_OCTOMAP_DEPTH);
}

static bool read_binary_node(tree_reader *reader, sm_cell corner, int side)
{
    if (side == 1)
        return fail_too_deep(reader);
    const uint8_t *bytes = take(reader, 2);
    if (!bytes)
        return false;
    const unsigned children = bytes[0] | (unsigned)bytes[1] << 8;
    for (int child = 0; child < 8; child++) {
        const unsigned kind = children >> 2 * child & 3;
        if (kind == SM_OCTOMAP_ABSENT)
            continue;
        reader->nodes++;
        const sm_cell at = sm_octomap_child(corner, child, side / 2);
        if (!(kind == SM_OCTOMAP_INNER ? read_binary_node(reader, at, side / 2)
                                       : add_leaf(reader, at, side / 2, (sm_voxel_state)kind)))
            return false;
    }
    return true;
}

static bool read_full_node(tree_reader *reader, sm_cell corner, int side)
{
    const size_t value_size = sizeof(float) + (reader->layout == SM_OCTOMAP_FULL_COLOR ? 3 : 0);
    const uint8_t *bytes = take(reader, value_size + 1);
    if (!bytes)
        return false;
    const unsigned children = bytes[value_size];
    if (!children) {
        float log_odds = 0;
        memcpy(&log_odds, bytes, sizeof log_odds);
        if (isnan(log_odds))
            return SM_FAIL(reader->error, "byte %zu: the tree is corrupt: a leaf holds NaN",
                           reader->at);
        return add_leaf(reader, corner, side, log_odds < 0 ? SM_FREE : SM_OCCUPIED);
    }
    if (side == 1)
        return fail_too_deep(reader);
    for (int child = 0; child < 8; child++) {
        if (!(children >> child & 1))
            continue;
        reader->nodes++;
        if (!read_full_node(reader, sm_octomap_child(corner, child, side / 2), side / 2))
            return false;
    }
    return true;
}

static bool read_root(tree_reader *reader)
{
    reader->at = reader->root_at;
    reader->nodes = 1;
    reader->blocks = 0;
    return reader->layout == SM_OCTOMAP_BINARY
               ? read_binary_node(reader, SM_OCTOMAP_ROOT, 2 * SM_OCTOMAP_REACH)
               : read_full_node(reader, SM_OCTOMAP_ROOT, 2 * SM_OCTOMAP_REACH);
}

static bool read_tree(tree_reader *reader)
{
    const double resolution = reader->voxels->resolution;
    if (!(resolution >= SM_MIN_RESOLUTION && resolution <= SM_MAX_RESOLUTION))
        return SM_FAIL(reader->error, "the resolution is %g m; it must be from %g to %g m",
                       resolution, SM_MIN_RESOLUTION, SM_MAX_RESOLUTION);
    if (reader->at == reader->size)
        return true;
    reader->root_at = reader->at;
    return read_root(reader);
}

static bool starts_with(const uint8_t *data, size_t size, const char *magic)
{
    return size >= strlen(magic) && memcmp(data, magic, strlen(magic)) == 0;
}

bool sm_octomap_has_header(const uint8_t *data, size_t size)
{
    return starts_with(data, size, binary_magic) || starts_with(data, size, full_magic);
}

/* Copies as much of the next line as fits; only comments are longer. */
static bool take_line(tree_reader *reader, char *line, size_t room)
{
    const uint8_t *begin = reader->data + reader->at;
    const uint8_t *end = memchr(begin, '\n', reader->size - reader->at);
    if (!end)
        return SM_FAIL(reader->error, "byte %zu: the header ends early, before its `data` line",
                       reader->size);
    const size_t length = (size_t)(end - begin);
    snprintf(line, room, "%.*s", (int)(length < room ? length : room), (const char *)begin);
    reader->at += length + 1;
    return true;
}

static bool read_tree_type(tree_reader *reader, const char *type)
{
    if (reader->layout == SM_OCTOMAP_BINARY)
        return true; /* every kind of tree writes the same two bits a node */
    if (strcmp(type, "ColorOcTree") == 0)
        reader->layout = SM_OCTOMAP_FULL_COLOR;
    else if (strcmp(type, "OcTree") != 0)
        return SM_FAIL(reader->error, "the tree is a `%s`; we read OcTree and ColorOcTree", type);
    return true;
}

static bool read_text_header(tree_reader *reader, double *declared_nodes)
{
    *declared_nodes = NAN;
    reader->voxels->resolution = NAN;
    for (char line[128]; take_line(reader, line, sizeof line);) {
        char *key = sm_text_trim(line);
        char *value = key + strcspn(key, " \t");
        if (*value)
            *value++ = '\0';
        if (strcmp(key, "data") == 0) {
            const bool has_size = !isnan(*declared_nodes);
            return (has_size && !isnan(reader->voxels->resolution)) ||
                   SM_FAIL(reader->error, "the header has no `%s` line", has_size ? "res" : "size");
        }
        if (strcmp(key, "id") == 0 && !read_tree_type(reader, sm_text_trim(value)))
            return false;
        double *number = strcmp(key, "size") == 0  ? declared_nodes
                         : strcmp(key, "res") == 0 ? &reader->voxels->resolution
                                                   : NULL;
        if (number && !sm_text_to_number(value, number))
            return SM_FAIL(reader->error, "the header's `%s` is `%s`, which is not a number", key,
                           value);
    }
    return false;
}

bool sm_octomap_is_legacy(const uint8_t *data, size_t size)
{
    static const uint8_t tree_type[] = {3, 0, 0, 0};
    return size >= sizeof tree_type && memcmp(data, tree_type, sizeof tree_type) == 0;
}

/* Early versions of OctoMap wrote: int32 tree type (3), double resolution, uint32 nodes. */
static bool read_legacy_header(tree_reader *reader, double *declared_nodes)
{
    if (reader->size == 0)
        return SM_FAIL(reader->error, "it is empty, where an OctoMap was expected");
    if (!sm_octomap_is_legacy(reader->data, reader->size))
        return SM_FAIL(reader->error, "not an OctoMap: it does not begin with `%s`", binary_magic);
    if (reader->size < 16)
        return SM_FAIL(reader->error, "byte %zu: the header ends early", reader->size);
    uint32_t nodes = 0;
    memcpy(&reader->voxels->resolution, reader->data + 4, sizeof(double));
    memcpy(&nodes, reader->data + 12, sizeof nodes);
    *declared_nodes = nodes;
    reader->at = 16;
    return true;
}

static bool read_with_header(tree_reader *reader)
{
    double declared = 0;
    if (starts_with(reader->data, reader->size, full_magic))
        reader->layout = SM_OCTOMAP_FULL;
    if (!(sm_octomap_has_header(reader->data, reader->size)
              ? read_text_header(reader, &declared)
              : read_legacy_header(reader, &declared)))
        return false;
    if (declared == 0)
        reader->at = reader->size;
    if (!read_tree(reader))
        return false;
    return (double)reader->nodes == declared ||
           SM_FAIL(reader->error,
                   "byte %zu: the tree is cut or corrupt: it has %zu nodes, the header says %.0f",
                   reader->at, reader->nodes, declared);
}

bool sm_octomap_read(const uint8_t *data, size_t size, sm_voxels *voxels, sm_error *error)
{
    return sm_octomap_read_within(data, size, SM_MAX_BLOCKS, voxels, error);
}

bool sm_octomap_read_within(const uint8_t *data, size_t size, size_t most_blocks, sm_voxels *voxels,
                            sm_error *error)
{
    *voxels = (sm_voxels){0};
    tree_reader reader = {
        .data = data, .size = size, .most_blocks = most_blocks, .voxels = voxels, .error = error};
    if (read_with_header(&reader))
        return true;
    sm_voxels_free(voxels);
    return false;
}

bool sm_octomap_read_bare(const uint8_t *data, size_t size, sm_octomap_layout layout,
                          double resolution, sm_voxels *voxels, sm_error *error)
{
    *voxels = (sm_voxels){.resolution = resolution};
    tree_reader reader = {.data = data,
                          .size = size,
                          .layout = layout,
                          .most_blocks = SM_MAX_BLOCKS,
                          .voxels = voxels,
                          .error = error};
    /* With no count of nodes to check, bytes left over are the sign of a wrong layout. */
    if (read_tree(&reader) &&
        (reader.at == size ||
         SM_FAIL(error, "byte %zu: the tree ends with %zu bytes left over; is it binary or full?",
                 reader.at, size - reader.at)))
        return true;
    sm_voxels_free(voxels);
    return false;
}

bool sm_octomap_read_file(const char *path, sm_voxels *voxels, sm_error *error)
{
    *voxels = (sm_voxels){0};
    sm_bytes file = {0};
    if (!sm_file_read(path, SM_OCTOMAP_MAX_FILE, &file, error))
        return false;
    const bool done = sm_octomap_read(file.items, file.count, voxels, error);
    SM_FREE(file);
    return done || SM_FAIL_IN(error, "%s", path);
}
