// A* over the 26 neighbours of a grid whose nodes are every `stride`-th voxel centre.
#pragma once

#include <optional>

#include "world.h"

class GridSearch
{
  public:
    // Prepares all that does not depend on the ends. Without `risk`, cost is length alone.
    GridSearch(const World &world, int stride, bool risk);

    // Once only.
    void begin(const Point &at);

    // Goes on from what earlier goals have settled. Empty if there is no path.
    Path path_to(const Point &goal);

  private:
    struct Node {
        float rate = 0; // the cost of a unit of length; 0 where there is no room
        float cost = INFINITY;
        uint8_t arrival = 0; // its place in directions()
        bool is_settled = false;
        bool is_near_wall = false;
    };

    struct Entry {
        float estimate;
        uint32_t number;
    };

    static constexpr auto later = [](Entry a, Entry b) { return a.estimate > b.estimate; };

    Cell voxel_of(const Cell &node) const;
    bool is_clear(const Point &from, const Point &to) const;
    std::optional<Cell> nearest_node(const Point &at) const;
    void expand(uint32_t number, const Cell &goal);

    const World &world;
    int stride;
    Numbering numbers;
    std::vector<Node> nodes;
    std::vector<Entry> open;
    Point start{};
};
