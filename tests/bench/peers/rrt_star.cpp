#include "rrt_star.h"

#include <ompl/base/OptimizationObjective.h>
#include <ompl/base/ScopedState.h>
#include <ompl/base/spaces/RealVectorStateSpace.h>
#include <ompl/geometric/planners/rrt/RRTstar.h>

namespace ob = ompl::base;
namespace og = ompl::geometric;

namespace
{

Point point_of(const ob::State *state)
{
    const double *values = state->as<ob::RealVectorStateSpace::StateType>()->values;
    return {values[0], values[1], values[2]};
}

class RoomySampler : public ob::RealVectorStateSampler
{
  public:
    RoomySampler(const ob::StateSpace *space, const std::vector<Cell> &cells)
        : RealVectorStateSampler(space), cells(cells)
    {
    }

    void sampleUniform(ob::State *state) override
    {
        const Cell &cell = cells[rng_.uniformInt(0, int(cells.size()) - 1)];
        for (int axis = 0; axis < 3; axis++)
            state->as<ob::RealVectorStateSpace::StateType>()->values[axis] =
                cell[axis] + rng_.uniform01();
    }

  private:
    const std::vector<Cell> &cells;
};

class LengthAndRisk : public ob::OptimizationObjective
{
  public:
    LengthAndRisk(const ob::SpaceInformationPtr &space, const World &world)
        : OptimizationObjective(space), world(world)
    {
    }

    ob::Cost stateCost(const ob::State *) const override
    {
        return identityCost();
    }

    // A sample for every two voxels.
    ob::Cost motionCost(const ob::State *from, const ob::State *to) const override
    {
        const Point a = point_of(from);
        const Point b = point_of(to);
        const int steps = int(distance(a, b) / 2) + 1;
        double rates = 0;
        for (int step = 0; step < steps; step++)
            rates +=
                risk_rate(world, clearance_at(world, cell_of(between(a, b, (step + 0.5) / steps))));
        return ob::Cost(distance(a, b) * (1 + rates / steps));
    }

  private:
    const World &world;
};

ob::SpaceInformationPtr space_of(const World &world, const std::vector<Cell> &cells)
{
    auto space = std::make_shared<ob::RealVectorStateSpace>();
    for (const int side : world.size)
        space->addDimension(0, side);
    space->setStateSamplerAllocator(
        [&cells](const ob::StateSpace *own) { return std::make_shared<RoomySampler>(own, cells); });
    auto information = std::make_shared<ob::SpaceInformation>(space);
    information->setStateValidityChecker([&world](const ob::State *state) {
        return clearance_at(world, cell_of(point_of(state))) >= world.r_min;
    });
    information->setStateValidityCheckingResolution(1 / space->getMaximumExtent());
    information->setup();
    return information;
}

Path best_path(const ob::ProblemDefinition &problem)
{
    Path path;
    if (problem.hasExactSolution())
        for (const ob::State *state :
             problem.getSolutionPath()->as<og::PathGeometric>()->getStates())
            path.push_back(point_of(state));
    return path;
}

} // namespace

void seed_rrt_star(uint32_t seed)
{
    ompl::msg::setLogLevel(ompl::msg::LOG_ERROR);
    ompl::RNG::setSeed(seed + 1);
}

std::array<TimedPath, 2> rrt_star(const World &world, const std::vector<Cell> &cells,
                                  const Point &start, const Point &goal, RrtSettings settings)
{
    const ob::SpaceInformationPtr space = space_of(world, cells);
    ob::ScopedState<> from(space);
    ob::ScopedState<> to(space);
    from = std::vector<double>(start.begin(), start.end());
    to = std::vector<double>(goal.begin(), goal.end());
    auto objective = std::make_shared<LengthAndRisk>(space, world);
    auto problem = std::make_shared<ob::ProblemDefinition>(space);
    problem->setStartAndGoalStates(from, to);
    problem->setOptimizationObjective(objective);
    og::RRTstar planner(space);
    planner.setRange(settings.range);
    planner.setKNearest(false);
    planner.setProblemDefinition(problem);
    planner.setup();

    const auto began = ompl::time::now();
    const auto elapsed = [began] { return ompl::time::seconds(ompl::time::now() - began); };
    const auto solve_until = [&](double seconds) {
        planner.solve(ob::timedPlannerTerminationCondition(seconds - elapsed()));
        return TimedPath{elapsed(), best_path(*problem)};
    };
    objective->setCostThreshold(objective->infiniteCost());
    const TimedPath first = solve_until(settings.limit);
    if (first.path.empty() || first.seconds >= settings.refined)
        return {first, first};
    objective->setCostThreshold(objective->identityCost());
    problem->clearSolutionPaths();
    return {first, solve_until(settings.refined)};
}
