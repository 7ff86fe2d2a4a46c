// Rounds of annealing on all threads, keeping the best plan.
#pragma once

#include <cstdint>
#include <optional>

#include "regions.hpp"
#include "schedule.hpp"

namespace sfcplan {

// The best plan so far.
struct Incumbent {
    std::vector<Embedding> embeddings;
    double score = -kInfinity;

    void offer(const std::vector<Embedding>& plan, double plan_score, double gain,
               Control& control);
    void offer(const State& state, Control& control) {
        offer(state.embeddings(), state.score(), state.gain(), control);
    }
    bool reaches(double bound) const {
        return bound < kInfinity && score >= bound - 5e-7 * std::abs(bound);
    }
};

// A round ends after its steps on each thread or its seconds, whichever come first.
struct Length {
    double steps = kInfinity;
    double seconds = kInfinity;
};

class Annealing {
  public:
    Annealing(const Problem& problem, const Atlas& atlas, int threads, std::uint64_t seed,
              Incumbent& best, Control& control);

    // Go on until the time is used, the iterations are done on each thread, or the gap is closed.
    void run(double seconds, std::optional<std::int64_t> iterations);

  private:
    enum class Kind { kPlain, kVaried, kRefining };

    bool finished() const { return control_->expired() || best_->reaches(control_->bound); }
    void round(Length length, Kind kind);
    void advance(int thread, double from, double to, Length length, double started);
    void gather(State& shared, bool rebuild);

    const Problem* problem_;
    const Atlas* atlas_;
    Incumbent* best_;
    Control* control_;
    Random random_;
    Workers workers_;
    std::vector<Schedule> schedules_;
    int movable_;  // chains
    bool by_regions_;
    Length whole_;
    double started_ = 0;
    std::int64_t steps_done_ = 0;  // on the first thread
};

}  // namespace sfcplan
