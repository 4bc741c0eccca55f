#include "world.h"

#include <octomap/OcTree.h>

#include <algorithm>
#include <stdexcept>

const std::vector<Cell> &directions()
{
    static const std::vector<Cell> all = [] {
        std::vector<Cell> found;
        for (int axes = 1; axes <= 3; axes++)
            for (int i = 0; i < 27; i++) {
                const Cell step = {i % 3 - 1, i / 3 % 3 - 1, i / 9 - 1};
                if (std::abs(step[0]) + std::abs(step[1]) + std::abs(step[2]) == axes)
                    found.push_back(step);
            }
        return found;
    }();
    return all;
}

Numbering::Numbering(const Cell &size)
    : blocks{size[0] / 8 + 1, size[1] / 8 + 1, size[2] / 8 + 1}, corners(1)
{
    if (1.0 * blocks[0] * blocks[1] * blocks[2] > 5e8)
        throw std::runtime_error("the map is too wide for the peers' grid");
    firsts.resize(size_t(blocks[0]) * blocks[1] * blocks[2]);
}

void Numbering::add(const Cell &cell)
{
    uint32_t &first = firsts[block_of(cell)];
    if (first)
        return;
    first = uint32_t(count());
    corners.push_back({cell[0] & ~7, cell[1] & ~7, cell[2] & ~7});
}

namespace
{

struct Cube {
    Cell low;
    int side;
};

std::vector<Cube> free_leaves(const octomap::OcTree &tree)
{
    std::vector<Cube> cubes;
    for (auto leaf = tree.begin_leafs(), end = tree.end_leafs(); leaf != end; ++leaf) {
        const octomap::OcTreeKey key = leaf.getIndexKey();
        if (!tree.isNodeOccupied(*leaf))
            cubes.push_back(
                {{key[0] - 32768, key[1] - 32768, key[2] - 32768}, 65536 >> leaf.getDepth()});
    }
    return cubes;
}

void fit_box(World &world, const std::vector<Cube> &cubes)
{
    for (int axis = 0; axis < 3; axis++) {
        int low = cubes[0].low[axis];
        int high = low;
        for (const Cube &cube : cubes) {
            low = std::min(low, cube.low[axis]);
            high = std::max(high, cube.low[axis] + cube.side);
        }
        world.origin[axis] = low - 8;
        world.size[axis] = high - low + 16;
    }
    world.numbers = Numbering(world.size);
}

// One axis of a separable distance transform. A tap that meets a solid ends the taps, since the
// next would cost more than it, so none leaves the box.
std::vector<float> spread(const World &world, const std::vector<float> &squares, const Cell &axis)
{
    std::vector<float> lowered = squares;
    for (uint32_t number = 0; number < squares.size(); number++) {
        const Cell cell = world.numbers.cell(number);
        float &best = lowered[number];
        for (int k = 1; std::pow(k - 0.5, 2) < best; k++) {
            const float nearer = std::min(squares[world.numbers(step_from(cell, axis, k))],
                                          squares[world.numbers(step_from(cell, axis, -k))]);
            best = std::min(best, nearer + float(std::pow(k - 0.5, 2)));
        }
    }
    return lowered;
}

} // namespace

World read_world(const std::string &path, double r_min, double d_max, double xi)
{
    octomap::OcTree tree(1);
    const std::vector<Cube> cubes = tree.readBinary(path) ? free_leaves(tree) : std::vector<Cube>();
    if (cubes.empty())
        throw std::runtime_error(path + " is not a .bt file with free voxels");
    World world;
    world.voxel = tree.getResolution();
    world.r_min = r_min / world.voxel;
    world.d_max = d_max / world.voxel;
    world.xi = xi * world.voxel * world.voxel;
    fit_box(world, cubes);
    std::vector<float> squares;
    for (const Cube &cube : cubes)
        for (long i = 0, side = cube.side; i < side * side * side; i++) {
            const Cell within = {int(i % side), int(i / side % side), int(i / side / side)};
            const Cell cell = step_from(step_from(cube.low, world.origin, -1), within, 1);
            world.numbers.add(cell);
            squares.resize(world.numbers.count());
            squares[world.numbers(cell)] = float(horizon(world) * horizon(world));
        }
    for (const Cell &axis : {Cell{1, 0, 0}, Cell{0, 1, 0}, Cell{0, 0, 1}})
        squares = spread(world, squares, axis);
    for (const float square : squares)
        world.clearances.push_back(std::sqrt(square));
    return world;
}

std::vector<Cell> roomy_cells(const World &world)
{
    std::vector<bool> waiting;
    waiting.reserve(world.clearances.size());
    for (const float clearance : world.clearances)
        waiting.push_back(clearance >= world.r_min + 1);
    std::vector<Cell> largest;
    for (uint32_t first = 0; first < waiting.size(); first++) {
        if (!waiting[first])
            continue;
        waiting[first] = false;
        std::vector<Cell> group = {world.numbers.cell(first)};
        for (size_t i = 0; i < group.size(); i++)
            for (const Cell &direction : directions()) {
                const Cell next = step_from(group[i], direction, 1);
                if (waiting[world.numbers(next)]) {
                    waiting[world.numbers(next)] = false;
                    group.push_back(next);
                }
            }
        if (group.size() > largest.size())
            largest.swap(group);
    }
    return largest;
}
