// The best plan so far.
#pragma once

#include <cmath>
#include <vector>

#include "control.hpp"
#include "state.hpp"

namespace sfcplan {

struct Incumbent {
    void offer(const std::vector<Embedding>& plan, double plan_score, double gain,
               bool plan_complete, Control& control) {
        if (plan_score <= score) return;
        embeddings = plan;
        score = plan_score;
        complete = plan_complete;
        control.gain = gain;
    }
    void offer(const State& state, Control& control) {
        offer(state.embeddings(), state.score(), state.gain(), state.complete(), control);
    }
    // A bound this low proves the plan the best.
    double enough() const { return complete ? score + 5e-7 * std::abs(score) : -kInfinity; }
    bool reaches(double bound) const { return bound <= enough(); }

    std::vector<Embedding> embeddings;
    double score = -kInfinity;
    bool complete = false;  // whether it serves every required and running chain
};

}  // namespace sfcplan
