// Admits and releases single chains, and never moves one that runs.
#pragma once

#include <vector>

#include "inserter.hpp"

namespace sfcplan {

struct Admission {
    int chain;    // its index until it is released; kNone if it is refused
    double cost;  // its share of what it uses, or what it adds if less; infinity if it does not fit
};

class Online {
  public:
    // The problem's running chains keep their indices.
    explicit Online(Problem problem);
    Online(const Online&) = delete;

    Admission admit(const Chain& chain);
    void release(int chain);
    const State& state() const { return state_; }

  private:
    int store(const Chain& chain);
    double cost_of_trial(int chain);
    void after_change();

    Problem problem_;
    State state_;
    Atlas atlas_;
    Random random_{0};
    Inserter inserter_;
    Objective accounts_;
    Embedding trial_;
    std::vector<int> unused_;  // indices of chains
    int anchor_ = kNone;
    int changes_ = 0;
};

}  // namespace sfcplan
