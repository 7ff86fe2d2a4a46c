// One thread's ruin and recreate, on a state of its own.
#pragma once

#include <cstdint>

#include "inserter.hpp"
#include "ruin.hpp"

namespace sfcplan {

// The settings at one moment of the annealing.
struct Climate {
    Blend blend;
    double temperature = 0;
};

class Worker {
  public:
    Worker(State start, const Atlas& atlas, std::uint64_t seed);
    Worker(const Worker&) = delete;

    void set_climate(const Climate& climate);
    // Ruin, recreate, and keep the result if the temperature allows.
    void step();
    // Offer every rejected chain a place, most promising first.
    void construct(const Control& control);
    // On true costs, try each chain, instance and node in turn, and keep what gains.
    void polish(const Control& control);

    // Remember the state if it is the best so far. Cheap when little has changed.
    void note_if_best();
    void restart_from(const State& start);
    // The chains that have changed since the best was noted, or since forget_changes().
    const std::vector<int>& changed() const { return differing_; }
    void forget_changes();

    State state;
    Region region;
    Random random;
    std::vector<Embedding> best;
    double best_score = -kInfinity;
    double best_gain = 0;

  private:
    bool recreate(const Damage& damage, double threshold, bool thorough);
    void order_entries();
    bool relocate(const Move::Entry& entry, const Damage& damage);
    void insert(int chain, int anchor, bool thorough);
    bool embed_at_home(int chain);
    bool settle(bool keep);
    void polish_queue(const Queue& queue, Site site);

    const Problem* problem_;
    const Atlas* atlas_;
    Objective objective_;
    double temperature_ = 0;
    Inserter inserter_;
    Move move_;
    Ruin ruin_;
    Embedding trial_, at_home_;
    std::vector<std::pair<double, int>> order_;
    std::vector<double> least_link_cost_;  // by chain
    std::vector<char> differs_;            // by chain: from the best
    std::vector<int> differing_;
};

}  // namespace sfcplan
