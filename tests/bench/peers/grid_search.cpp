#include "grid_search.h"

#include <algorithm>

namespace
{

constexpr float lengths[] = {0, 1, 1.41421356F, 1.73205081F};

// The length of the shortest way on an empty grid: the tightest bound that ignores the map.
float least_length(const Cell &from, const Cell &to)
{
    const int x = std::abs(from[0] - to[0]);
    const int y = std::abs(from[1] - to[1]);
    const int z = std::abs(from[2] - to[2]);
    const int most = std::max({x, y, z});
    const int least = std::min({x, y, z});
    const int middle = x + y + z - most - least;
    return float(most - middle) + lengths[2] * float(middle - least) + lengths[3] * float(least);
}

} // namespace

GridSearch::GridSearch(const World &world, int stride, bool risk)
    : world(world), stride(stride),
      numbers({world.size[0] / stride + 1, world.size[1] / stride + 1, world.size[2] / stride + 1})
{
    for (uint32_t number = 0; number < world.clearances.size(); number++) {
        const Cell voxel = world.numbers.cell(number);
        const Cell node = {voxel[0] / stride, voxel[1] / stride, voxel[2] / stride};
        const float clearance = world.clearances[number];
        if (clearance == 0 || clearance < world.r_min || voxel_of(node) != voxel)
            continue;
        numbers.add(node);
        nodes.resize(numbers.count());
        nodes[numbers(node)].rate = float(1 + (risk ? risk_rate(world, clearance) : 0));
        nodes[numbers(node)].is_near_wall = stride > 1 && clearance < world.r_min + 0.87 * stride;
    }
    nodes.resize(numbers.count());
}

Cell GridSearch::voxel_of(const Cell &node) const
{
    return step_from({}, node, stride);
}

bool GridSearch::is_clear(const Point &from, const Point &to) const
{
    const int steps = int(std::ceil(distance(from, to) / lengths[3] - 1e-3));
    for (int step = 1; step < steps; step++)
        if (clearance_at(world, cell_of(between(from, to, 1.0 * step / steps))) < world.r_min)
            return false;
    return true;
}

std::optional<Cell> GridSearch::nearest_node(const Point &at) const
{
    const Cell voxel = cell_of(at);
    std::optional<Cell> nearest;
    double least = INFINITY;
    for (int i = 0; i < 64; i++) {
        const Cell node = {voxel[0] / stride - 1 + i % 4, voxel[1] / stride - 1 + i / 4 % 4,
                           voxel[2] / stride - 1 + i / 16};
        const Point centre = centre_of(voxel_of(node));
        if (nodes[numbers(node)].rate > 0 && distance(at, centre) < least && is_clear(at, centre)) {
            least = distance(at, centre);
            nearest = node;
        }
    }
    return nearest;
}

void GridSearch::begin(const Point &at)
{
    start = at;
    if (const auto node = nearest_node(at)) {
        nodes[numbers(*node)].cost = 0;
        open = {{0, numbers(*node)}};
    }
}

void GridSearch::expand(uint32_t number, const Cell &goal)
{
    const Node from = nodes[number];
    const Cell cell = numbers.cell(number);
    const std::vector<Cell> &steps = directions();
    for (uint8_t i = 0; i < 26; i++) {
        const Cell next = step_from(cell, steps[i], 1);
        Node &to = nodes[numbers(next)];
        const float length = lengths[1 + (i >= 6) + (i >= 18)];
        const float cost = from.cost + length * (from.rate + to.rate) / 2;
        if (to.rate == 0 || to.is_settled || cost >= to.cost)
            continue;
        if ((from.is_near_wall || to.is_near_wall) &&
            !is_clear(centre_of(voxel_of(cell)), centre_of(voxel_of(next))))
            continue;
        to.cost = cost;
        to.arrival = i;
        open.push_back({cost + least_length(next, goal), numbers(next)});
        std::push_heap(open.begin(), open.end(), later);
    }
}

Path GridSearch::path_to(const Point &goal)
{
    const auto target = nearest_node(goal);
    if (!target)
        return {};
    for (Entry &entry : open)
        entry.estimate =
            nodes[entry.number].cost + least_length(numbers.cell(entry.number), *target);
    std::make_heap(open.begin(), open.end(), later);
    while (!nodes[numbers(*target)].is_settled) {
        if (open.empty())
            return {};
        std::pop_heap(open.begin(), open.end(), later);
        const uint32_t number = open.back().number;
        open.pop_back();
        if (!nodes[number].is_settled) {
            nodes[number].is_settled = true;
            expand(number, *target);
        }
    }
    Path path = {goal};
    Cell node = *target;
    for (; nodes[numbers(node)].cost > 0;
         node = step_from(node, directions()[nodes[numbers(node)].arrival], -1))
        path.push_back(centre_of(voxel_of(node)));
    path.push_back(centre_of(voxel_of(node)));
    path.push_back(start);
    std::reverse(path.begin(), path.end());
    return path;
}
