// OMPL's RRT*, with our cost.
#pragma once

#include "world.h"

struct TimedPath {
    double seconds;
    Path path; // empty if none was found
};

struct RrtSettings {
    double range;   // of a step, in voxels
    double limit;   // seconds in which to find a path
    double refined; // seconds from the start until which a path is improved
};

// Call it once, before any search.
void seed_rrt_star(uint32_t seed);

// The first path, and the refined one. Samples are drawn from `cells` alone: in a cave, nearly all
// of the bounding box is rock.
std::array<TimedPath, 2> rrt_star(const World &world, const std::vector<Cell> &cells,
                                  const Point &start, const Point &goal, RrtSettings settings);
