#include "score.h"

#include <algorithm>

namespace
{

double gap_to(double at, int cell)
{
    return std::max({0.0, cell - at, at - (cell + 1)});
}

bool is_solid(const World &world, const Cell &cell)
{
    for (int axis = 0; axis < 3; axis++)
        if (cell[axis] < 0 || cell[axis] >= world.size[axis])
            return true;
    return clearance_at(world, cell) == 0;
}

// The field at the voxel's centre gives the answer to within 0.87 voxel, so only the cubes in a
// shell that thick are looked at.
double exact_clearance(const World &world, const Point &at)
{
    const Cell own = cell_of(at);
    if (is_solid(world, own))
        return 0;
    const double slack = distance(at, centre_of(own)) + 1e-3;
    const double least = std::max(0.0, clearance_at(world, own) - slack);
    const double most = std::min(clearance_at(world, own) + slack, horizon(world));
    double best = most * most;
    const int reach = int(most) + 1;
    for (int z = own[2] - reach; z <= own[2] + reach; z++)
        for (int y = own[1] - reach; y <= own[1] + reach; y++) {
            const double across = std::pow(gap_to(at[2], z), 2) + std::pow(gap_to(at[1], y), 2);
            const int nearest = int(std::sqrt(std::max(0.0, least * least - across)));
            for (const int side : {-1, 1})
                for (int x = own[0] + side * nearest;; x += side) {
                    const double square = across + std::pow(gap_to(at[0], x), 2);
                    if (square >= best)
                        break;
                    if (is_solid(world, {x, y, z}))
                        best = square;
                }
        }
    return std::sqrt(best);
}

} // namespace

Score score(const World &world, const Path &path)
{
    double last = exact_clearance(world, path.at(0));
    Score sum = {0, 0, last};
    for (size_t i = 1; i < path.size(); i++) {
        const double length = distance(path[i - 1], path[i]);
        const int steps = int(4 * length) + 1;
        for (int step = 1; step <= steps; step++) {
            const double here =
                exact_clearance(world, between(path[i - 1], path[i], 1.0 * step / steps));
            sum.risk += length / steps * (risk_rate(world, last) + risk_rate(world, here)) / 2;
            sum.least_clearance = std::min(sum.least_clearance, here);
            last = here;
        }
        sum.length += length;
    }
    return sum;
}
