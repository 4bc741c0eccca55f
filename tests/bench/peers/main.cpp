// The planners that we compare ourselves with, and the scorer.
//
//     planner_peers MAP.bt R_MIN D_MAX XI SEED
//
// Each line of input is a verb, its numbers and then points, all in metres. An answer is a line of
// numbers.
//   places COUNT                  random places that a path joins with a voxel to spare
//   grid STRIDE RISK START GOAL.. for each goal, the seconds and the path
//   rrt RANGE LIMIT REFINED START GOAL   the same for the first path, and for the refined one
//   score POINT..                 length, risk and least clearance
#include <chrono>
#include <iostream>
#include <random>
#include <sstream>

#include "grid_search.h"
#include "rrt_star.h"
#include "score.h"

namespace
{

Path read_points(const World &world, std::istream &in)
{
    Path points;
    for (Point at; in >> at[0] >> at[1] >> at[2]; points.push_back(at))
        for (int axis = 0; axis < 3; axis++)
            at[axis] = at[axis] / world.voxel - world.origin[axis];
    return points;
}

void print_points(const World &world, const Path &points)
{
    for (const Point &at : points)
        for (int axis = 0; axis < 3; axis++)
            std::cout << ' ' << (at[axis] + world.origin[axis]) * world.voxel;
    std::cout << std::endl;
}

void print_path(const World &world, const TimedPath &answer)
{
    std::cout << answer.seconds;
    print_points(world, answer.path);
}

void search_grid(const World &world, std::istream &in)
{
    int stride = 1;
    bool risk = false;
    in >> stride >> risk;
    const Path ends = read_points(world, in);
    GridSearch search(world, stride, risk);
    search.begin(ends.at(0));
    for (size_t i = 1; i < ends.size(); i++) {
        const auto began = std::chrono::steady_clock::now();
        const Path path = search.path_to(ends[i]);
        const std::chrono::duration<double> took = std::chrono::steady_clock::now() - began;
        print_path(world, {took.count(), path});
    }
}

void search_tree(const World &world, const std::vector<Cell> &cells, std::istream &in)
{
    RrtSettings settings{};
    in >> settings.range >> settings.limit >> settings.refined;
    settings.range /= world.voxel;
    const Path ends = read_points(world, in);
    for (const TimedPath &answer : rrt_star(world, cells, ends.at(0), ends.at(1), settings))
        print_path(world, answer);
}

void serve(const World &world, uint32_t seed)
{
    const std::vector<Cell> cells = roomy_cells(world);
    if (cells.empty())
        throw std::runtime_error("the map has no room for a robot of this r_min");
    std::mt19937 random(seed);
    seed_rrt_star(seed);
    std::cout.precision(12);
    for (std::string line, verb; std::getline(std::cin, line);) {
        std::istringstream in(line);
        in >> verb;
        if (size_t count = 0; verb == "places" && in >> count) {
            Path places(count);
            for (Point &place : places)
                place = centre_of(cells[random() % cells.size()]);
            print_points(world, places);
        } else if (verb == "grid") {
            search_grid(world, in);
        } else if (verb == "rrt") {
            search_tree(world, cells, in);
        } else {
            const Score sum = score(world, read_points(world, in));
            std::cout << sum.length * world.voxel << ' ' << sum.risk * world.voxel << ' '
                      << sum.least_clearance * world.voxel << std::endl;
        }
    }
}

} // namespace

int main(int argc, char **argv)
{
    try {
        if (argc != 6)
            throw std::runtime_error("usage: planner_peers MAP.bt R_MIN D_MAX XI SEED");
        serve(read_world(argv[1], std::stod(argv[2]), std::stod(argv[3]), std::stod(argv[4])),
              uint32_t(std::stoul(argv[5])));
    } catch (const std::exception &error) {
        std::cerr << error.what() << '\n';
        return 2;
    }
    return 0;
}
