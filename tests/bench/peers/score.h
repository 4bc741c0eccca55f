// The one judge of every planner's paths.
#pragma once

#include "world.h"

struct Score {
    double length, risk, least_clearance;
};

// Takes the exact distance to the solid cubes at least every quarter of a voxel along the path.
Score score(const World &world, const Path &path);
