// Finds a valid embedding for one chain: place, check, route, and try again around what failed.
#pragma once

#include "placer.hpp"
#include "router.hpp"

namespace sfcplan {

class Inserter {
  public:
    Inserter(const State& state, const Atlas& atlas, Random& random);
    Inserter(const Inserter&) = delete;

    // Returns what the embedding costs by `guide`, or infinity if none is found below `most`.
    // A chain without end points is placed near the anchor. A thorough search tries every host.
    double embed(int chain, int anchor, double most, bool thorough, Embedding& embedding);
    // Route the chain through the stops that the embedding has. Whether all limits then hold.
    bool complete(int chain, Embedding& embedding);

    Steering& steering() { return placer_.steering; }

    Objective guide;

  private:
    double attempt(int chain, double delay_price, double most, int tries, Embedding& embedding);
    int route(const Chain& chain, double budget, double delay_price, Embedding& embedding);
    double drawn_delay_price(int chain);

    const State* state_;
    const Atlas* atlas_;
    Random* random_;
    Placer placer_;
    Router router_;
    std::vector<int> all_hosts_;
    bool too_dear_ = false;
};

}  // namespace sfcplan
