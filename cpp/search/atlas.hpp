// Paths between nodes on the empty network, and the hosts that suit each chain.
#pragma once

#include <array>
#include <vector>

#include "control.hpp"
#include "prices.hpp"

namespace sfcplan {

// Each pair of nodes has a path for each metric: cheapest, balanced and fastest.
inline constexpr int kMetrics = 3;
inline constexpr int kFastest = kMetrics - 1;

// In single precision: these only guide. The router adds up the true delays.
struct Leg {
    std::array<float, kMetrics> price;  // per Mbit/s, scarcity included
    std::array<float, kMetrics> delay;
};

// A margin on comparisons of single-precision delays.
inline constexpr double kRough = 1 + 1e-6;

class Atlas {
  public:
    // Unusable, and not complete(), if time runs out.
    Atlas(const Problem& problem, Prices prices, int threads, const Control& control);

    bool complete() const { return complete_; }
    const Prices& prices() const { return prices_; }

    // From a host or a source. A leg to or from an absent end point is free.
    const Leg& leg(int from, int to) const {
        return from == kNone || to == kNone ? kFree : rows_[from].legs[to];
    }
    int last_arc(int metric, int from, int to) const { return rows_[from].last_arc[metric][to]; }
    double arc_price(int arc) const { return arc_prices_[arc]; }
    double weight(int metric, double price, double delay) const {
        return on_price_[metric] * price + on_delay_[metric] * delay;
    }

    // The best few hosts for a chain, best first. Empty if it has no end point.
    const std::vector<int>& shortlist(int chain) const { return shortlists_[chain]; }
    // Take in a chain that was appended to the problem, or that replaced another.
    void update_chain(int chain);
    // All hosts through which the chain could be in time, best first.
    void rank_hosts(const Chain& chain, int anchor, std::vector<int>& hosts) const;
    // The hosts nearest to a host, itself first.
    const std::vector<int>& neighbours(int host) const { return rows_[host].neighbours; }
    // The chains that have the host early in their shortlist, or have none.
    const std::vector<int>& passers(int host) const { return rows_[host].passers; }
    const std::vector<int>& unanchored() const { return unanchored_; }

  private:
    struct Row {
        std::vector<Leg> legs;
        std::array<std::vector<int>, kMetrics> last_arc;
        std::vector<int> neighbours;
        std::vector<int> passers;
    };
    static constexpr Leg kFree{};

    void choose_metrics();
    bool fill_rows(int threads, const Control& control);
    void fill_shortlist(int chain);

    const Problem* problem_;
    Prices prices_;
    std::vector<double> arc_prices_;
    std::array<double, kMetrics> on_price_{}, on_delay_{};
    std::vector<Row> rows_;
    std::vector<std::vector<int>> shortlists_;
    std::vector<int> unanchored_;
    bool complete_ = false;
};

}  // namespace sfcplan
