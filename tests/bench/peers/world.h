// The map as the peers and the scorer see it. It is read by OctoMap, and shares no code with the
// planner. Lengths are in voxels, and voxel (i, j, k) spans [i, i + 1) on x.
#pragma once

#include <array>
#include <cmath>
#include <cstdint>
#include <string>
#include <vector>

using Cell = std::array<int, 3>;
using Point = std::array<double, 3>;
using Path = std::vector<Point>;

inline Point centre_of(const Cell &cell)
{
    return {cell[0] + 0.5, cell[1] + 0.5, cell[2] + 0.5};
}

inline Cell cell_of(const Point &at)
{
    return {int(std::floor(at[0])), int(std::floor(at[1])), int(std::floor(at[2]))};
}

inline Cell step_from(const Cell &cell, const Cell &direction, int steps)
{
    return {cell[0] + steps * direction[0], cell[1] + steps * direction[1],
            cell[2] + steps * direction[2]};
}

inline Point between(const Point &a, const Point &b, double t)
{
    return {a[0] + t * (b[0] - a[0]), a[1] + t * (b[1] - a[1]), a[2] + t * (b[2] - a[2])};
}

inline double distance(const Point &a, const Point &b)
{
    const Point d = {a[0] - b[0], a[1] - b[1], a[2] - b[2]};
    return std::sqrt(d[0] * d[0] + d[1] * d[1] + d[2] * d[2]);
}

// The 26 neighbours, those across a face first.
const std::vector<Cell> &directions();

// Numbers the voxels of a box, in those blocks of 8 x 8 x 8 that were added. The rest all have
// numbers in one block that stays empty, so a look-up needs no test.
class Numbering
{
  public:
    explicit Numbering(const Cell &size = {});
    void add(const Cell &cell);

    size_t count() const
    {
        return corners.size() * 512;
    }

    uint32_t operator()(const Cell &cell) const
    {
        return firsts[block_of(cell)] + ((cell[2] & 7) << 6 | (cell[1] & 7) << 3 | (cell[0] & 7));
    }

    Cell cell(uint32_t number) const
    {
        const int slot = int(number & 511);
        return step_from(corners[number >> 9], {slot & 7, slot >> 3 & 7, slot >> 6}, 1);
    }

  private:
    size_t block_of(const Cell &cell) const
    {
        return (size_t(cell[2] >> 3) * blocks[1] + (cell[1] >> 3)) * blocks[0] + (cell[0] >> 3);
    }

    Cell blocks;
    std::vector<uint32_t> firsts;
    std::vector<Cell> corners;
};

struct World {
    double voxel = 0;      // metres
    Cell origin{}, size{}; // of a box with 8 solid voxels all round the free ones
    double r_min = 0, d_max = 0, xi = 0;
    Numbering numbers;
    std::vector<float> clearances; // of voxel centres to solid cubes, up to horizon(); by number
};

// The settings are in metres. Throws if the file cannot be read, or has no free voxel.
World read_world(const std::string &path, double r_min, double d_max, double xi);

inline double horizon(const World &world)
{
    return std::fmax(world.d_max, world.r_min + 4);
}

inline float clearance_at(const World &world, const Cell &cell)
{
    return world.clearances[world.numbers(cell)];
}

// The risk of a unit of length at this clearance.
inline double risk_rate(const World &world, double clearance)
{
    const double lack = world.d_max > clearance ? world.d_max - clearance : 0;
    return world.xi * lack * lack;
}

// Centres that have a voxel to spare, in the largest group that such neighbours join.
std::vector<Cell> roomy_cells(const World &world);
