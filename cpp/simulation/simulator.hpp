// The event loop. It knows service times and constant delays, and no queuing formula.
#pragma once

#include <cstdint>
#include <optional>
#include <vector>

#include "../common/random.hpp"
#include "calendar.hpp"
#include "histogram.hpp"
#include "network.hpp"
#include "slices.hpp"

namespace sfcplan::simulation {

class Simulator {
  public:
    // The network needs at least one chain, and each chain packets injected at its first stage.
    Simulator(Network network, Traffic traffic, std::uint64_t seed);

    // Run until the clock reaches `until`, `packets` are delivered in all, or `events` have passed.
    // Where a run is paused has no effect on it.
    void advance(double until, std::uint64_t packets, std::uint64_t events);
    // End the warm-up. Call it once.
    void start_measuring() { measuring_since_ = now_; }

    double now() const { return now_; }
    std::uint64_t delivered() const { return delivered_; }
    std::size_t in_flight() const { return calendar_.size() - 1; }
    std::vector<Totals> totals() const { return slices_.totals(); }
    double quantile(std::size_t chain, double share) const {
        return histograms_.at(chain).quantile(share);
    }

  private:
    // A packet that reaches a stage's hypervisor at `time`, or the next arrival from outside.
    struct Event {
        double time;
        double delay;  // so far; summed apart from the clock, whose precision falls as it runs
        std::int32_t chain;
        std::int16_t stage;
        bool from_start;  // else a function added it, and it has no end-to-end delay
    };
    static constexpr std::int32_t kArrival = -1;

    struct Source {
        double rate_so_far;  // of this source and all before it
        std::int32_t chain;
        std::int16_t stage;
    };

    static std::vector<Source> list_sources(const Network& network);
    double packet_rate() const { return sources_.back().rate_so_far; }
    void plan_arrival();
    void arrive();
    void visit(Event packet);
    void send(Event packet);
    bool serve(int queue, Event& packet);
    double cross(const Hop& hop);
    void deliver(const Event& packet);

    Network network_;
    Traffic traffic_;
    Random random_;
    std::vector<Source> sources_;
    Calendar<Event> calendar_;
    std::vector<double> busy_until_;
    Slices slices_;
    std::vector<Histogram> histograms_;
    double now_ = 0;
    std::optional<double> measuring_since_;
    std::uint64_t delivered_ = 0;
};

}  // namespace sfcplan::simulation
