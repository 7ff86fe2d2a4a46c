// The ways to take a plan partly apart.
#pragma once

#include <vector>

#include "move.hpp"
#include "placer.hpp"
#include "resiting.hpp"
#include "shortlists.hpp"

namespace sfcplan {

// The part of the problem that one thread may change.
struct Region {
    explicit Region(const Problem& problem);  // all that is not pinned

    std::vector<char> has_node;
    std::vector<char> has_chain;
    std::vector<int> chains;
};

// An instance that moves, taking its chains along.
struct Relocation {
    int function;
    Stop from;
    Stop to;
};

// What a ruin asks of the repair.
struct Damage {
    int focus = kNone;  // the host at its centre
    Site closed;
    Site sponsored;
    std::vector<Relocation> relocations;
    int favourite = kNone;  // a chain for which room was made, and that goes back first
};

class Ruin {
  public:
    Ruin(const State& state, const Atlas& atlas, const Shortlists& shortlists, const Region& region,
         Move& move, Random& random);

    // From 0 to 1: how much of the revenue is the worth of scarce links.
    double congestion() const { return congestion_; }

    const Damage& at_random();
    const Damage& empty_queue(const Queue& queue, Site site);
    // Move all that a node runs to the idle host that suits its chains best.
    const Damage& move_to_best_host(int node);

  private:
    struct Instance {
        int function;
        Stop stop;
    };

    void begin();
    void take(int chain);
    bool take_all(const Queue& queue);
    void take_related(int chain, int wanted);
    void take_rejected(int wanted);
    bool draw_instance(Instance& instance, int draws);
    const Queue& queue_of(const Instance& instance) const;
    int near_host(int chain);
    void ruin_related();
    void ruin_instance();
    void ruin_node();
    void open_instance();
    void relocate_instance();
    void swap_nodes();
    void move_node();
    void clear_links();
    void exchange(int one, int other);
    void plan_relocation(int function, Stop from, int to);

    const State* state_;
    const Atlas* atlas_;
    const Shortlists* shortlists_;
    const Region* region_;
    Move* move_;
    Random* random_;
    Damage damage_;
    double congestion_ = 0;
    Resiting resiting_;
    std::vector<double> lacking_;  // by arc; zero between calls
};

}  // namespace sfcplan
