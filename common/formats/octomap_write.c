#include "common/formats/octomap.h"

enum {
    LEVELS_ABOVE_BLOCKS = SM_OCTOMAP_DEPTH - SM_BLOCK_SHIFT
};

typedef struct {
    const sm_voxels *voxels;
    /* The cubes of 1, 2, 4... blocks a side that hold anything, so that the rest is never entered.
     */
    sm_cell_set inhabited[LEVELS_ABOVE_BLOCKS];
    sm_bytes tree;
    size_t nodes;
} tree_writer;

/* Writes the node of side 2^level, and returns its two bits for the parent. A node whose children
 * are all alike takes back what it wrote. */
static unsigned write_node(tree_writer *writer, const sm_voxel_block *block, sm_cell corner,
                           int level)
{
    if (level <= 0)
        return sm_block_state(block, corner);
    const bool is_root = level == SM_OCTOMAP_DEPTH;
    if (!is_root && level >= SM_BLOCK_SHIFT &&
        sm_cell_set_find(&writer->inhabited[level - SM_BLOCK_SHIFT],
                         sm_cell_coarsen(corner, level)) == SM_NONE)
        return SM_OCTOMAP_ABSENT;
    if (level == SM_BLOCK_SHIFT)
        block = sm_voxels_block(writer->voxels, sm_block_of(corner));

    const size_t at = writer->tree.count;
    sm_bytes_append(&writer->tree, (uint8_t[2]){0}, 2);
    unsigned children = 0;
    size_t present = 0;
    for (int child = 0; child < 8; child++) {
        const sm_cell child_corner = sm_octomap_child(corner, child, 1 << (level - 1));
        const unsigned kind = write_node(writer, block, child_corner, level - 1);
        children |= kind << 2 * child;
        present += kind != SM_OCTOMAP_ABSENT;
    }
    const unsigned first = children & 3;
    if (first != SM_OCTOMAP_INNER && children == first * 0x5555) {
        writer->tree.count = at;
        return first;
    }
    writer->tree.items[at] = (uint8_t)children;
    writer->tree.items[at + 1] = (uint8_t)(children >> 8);
    writer->nodes += present + is_root;
    return SM_OCTOMAP_INNER;
}

static bool check_reach(const sm_voxels *voxels, sm_error *error)
{
    SM_EACH (place, voxels->places.cells) {
        const sm_vec middle = sm_cell_centre(sm_block_box(*place).low);
        if (sm_extent(middle) > SM_OCTOMAP_REACH)
            return SM_FAIL(error, "the map reaches %.0f m from its origin; a .bt file holds %.0f m",
                           sm_extent(middle) * voxels->resolution,
                           SM_OCTOMAP_REACH * voxels->resolution);
    }
    return true;
}

bool sm_octomap_write(const sm_voxels *voxels, sm_bytes *out, sm_error *error)
{
    if (!check_reach(voxels, error))
        return false;
    tree_writer writer = {.voxels = voxels};
    for (int level = 0; level < LEVELS_ABOVE_BLOCKS; level++)
        SM_EACH (place, voxels->places.cells)
            sm_cell_set_add(&writer.inhabited[level], sm_cell_coarsen(*place, level));
    write_node(&writer, NULL, SM_OCTOMAP_ROOT, SM_OCTOMAP_DEPTH);

    char header[128];
    const int length = snprintf(header, sizeof header,
                                "# Octomap OcTree binary file\nid OcTree\nsize %zu\nres %.15g\n"
                                "data\n",
                                writer.nodes, voxels->resolution);
    sm_bytes_append(out, header, (size_t)length);
    sm_bytes_append(out, writer.tree.items, writer.tree.count);
    SM_FREE(writer.tree);
    for (int level = 0; level < LEVELS_ABOVE_BLOCKS; level++)
        sm_cell_set_free(&writer.inhabited[level]);
    return true;
}

bool sm_octomap_write_file(const sm_voxels *voxels, const char *path, sm_error *error)
{
    sm_bytes file = {0};
    const bool done = sm_octomap_write(voxels, &file, error) &&
                      sm_file_write(path, file.items, file.count, error);
    SM_FREE(file);
    return done;
}
