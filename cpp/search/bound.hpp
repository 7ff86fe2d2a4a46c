// An upper bound on the gain of every valid plan, by Lagrangian relaxation.
//
// An instance's price is split among its chains by load. That is exact, and a chain that needs a
// short wait needs a lightly loaded instance, so it pays a larger share. Links, nodes, instance
// limits and delay limits are priced instead of enforced. Each chain then takes its cheapest
// placement alone, and any prices give a bound. Subgradient steps look for the best ones.
#pragma once

#include "control.hpp"
#include "prices.hpp"

namespace sfcplan {

struct Relaxed {
    double bound;  // infinity if time ran out before the first round ended
    Prices prices;
};

// Stops after the rounds, or after about `seconds`.
Relaxed relax(const Problem& problem, int rounds, double seconds, int threads,
              const Control& control);

}  // namespace sfcplan
