// The ways to take a plan partly apart.
#pragma once

#include <vector>

#include "move.hpp"
#include "placer.hpp"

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
};

class Ruin {
  public:
    Ruin(const State& state, const Atlas& atlas, const Region& region, Move& move, Random& random)
        : state_(&state), atlas_(&atlas), region_(&region), move_(&move), random_(&random) {}

    const Damage& at_random();
    const Damage& empty_queue(const Queue& queue, Site site);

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
    void plan_relocation(int function, Stop from, int to);

    const State* state_;
    const Atlas* atlas_;
    const Region* region_;
    Move* move_;
    Random* random_;
    Damage damage_;
};

}  // namespace sfcplan
