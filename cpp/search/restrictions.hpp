// The whole-number decisions of a plan, and the ranges that branching confines them to.
#pragma once

#include <vector>

#include "problem.hpp"

namespace sfcplan {

// Numbers the decisions, so that one vector can hold a value or a range for each.
class Decisions {
  public:
    explicit Decisions(const Problem& problem)
        : functions_(count(problem.functions)),
          nodes_(count(problem.nodes)),
          chains_(count(problem.chains)) {}

    // How many instances of the function the node runs.
    int site(int node, int function) const { return node * functions_ + function; }
    // Whether the node runs any.
    int open(int node) const { return sites() + node; }
    // How many instances of the function run in all.
    int total(int function) const { return sites() + nodes_ + function; }
    // How many nodes run any.
    int open_nodes() const { return sites() + nodes_ + functions_; }
    int accepted(int chain) const { return open_nodes() + 1 + chain; }

    int sites() const { return nodes_ * functions_; }
    int size() const { return accepted(chains_); }

  private:
    int functions_;
    int nodes_;
    int chains_;
};

struct Range {
    int least;
    int most;
};

// By decision.
using Ranges = std::vector<Range>;

// The ranges of every valid plan that runs no idle instance. Some best plan is one of those.
Ranges widest_ranges(const Problem& problem);

}  // namespace sfcplan
