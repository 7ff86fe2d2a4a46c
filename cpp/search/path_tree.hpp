// Shortest paths from one node.
#pragma once

#include <utility>
#include <vector>

#include "problem.hpp"

namespace sfcplan {

class PathTree {
  public:
    // Dijkstra's algorithm, with a weight for each arc.
    void grow(const Problem& problem, const std::vector<double>& weights, int origin);

    std::vector<double> distance;  // by node
    std::vector<int> last_arc;     // by node
    std::vector<int> reached;      // nodes, nearest first

  private:
    std::vector<std::pair<double, int>> heap_;
};

}  // namespace sfcplan
