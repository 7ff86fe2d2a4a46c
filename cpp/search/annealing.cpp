#include "annealing.hpp"

#include <algorithm>

namespace sfcplan {
namespace {

constexpr int kChainsInRegion = 400, kHostsInRegion = 8;  // at least
constexpr double kFirstRoundShare = 0.04, kRefiningShare = 0.15;
constexpr double kEnoughSteps = 3;  // in a round, times the square of the chains
constexpr double kMostEpochs = 300;
constexpr int kEpochsBetweenRebuilds = 25;

}  // namespace

void Incumbent::offer(const std::vector<Embedding>& plan, double plan_score, double gain,
                      Control& control) {
    if (plan_score <= score) return;
    embeddings = plan;
    score = plan_score;
    control.gain = gain;
}

Annealing::Annealing(const Problem& problem, const Atlas& atlas, int threads, std::uint64_t seed,
                     Incumbent& best, Control& control)
    : problem_(&problem),
      atlas_(&atlas),
      best_(&best),
      control_(&control),
      random_(seed),
      movable_(count(Region(problem).chains)) {
    const int regions =
        std::min<int>(movable_ / kChainsInRegion, count(problem.hosts) / kHostsInRegion);
    by_regions_ = threads > 1 && regions > 1;
    if (by_regions_) threads = std::min(threads, regions);
    for (int thread = 0; thread < threads; ++thread) {
        workers_.push_back(std::make_unique<Worker>(State(problem), atlas, random_.bits()));
    }
    schedules_.assign(threads, Schedule(problem, atlas));
}

void Annealing::run(double seconds, std::optional<std::int64_t> iterations) {
    started_ = control_->elapsed();
    whole_ = iterations ? Length{static_cast<double>(*iterations), kInfinity}
                        : Length{kInfinity, seconds};
    // A short round first gives a good plan early, and shows how fast the steps are.
    const double chains = movable_;
    round(
        {std::min(40 * chains, kFirstRoundShare * whole_.steps), kFirstRoundShare * whole_.seconds},
        Kind::kPlain);
    const double used = control_->elapsed() - started_;
    const Length rest{whole_.steps - steps_done_, whole_.seconds - used};
    const double steps = iterations ? rest.steps : steps_done_ * rest.seconds / used;
    // Past some length, starting afresh gains more than cooling more slowly.
    const double enough = kEnoughSteps * chains * std::max(chains, 30.0);
    const double rounds = std::clamp(std::floor(steps / enough), 1.0, 1e15);
    const double for_rounds = rounds > 1 ? 1 - kRefiningShare : 1;
    for (double left = rounds; left > 0 && !finished(); --left) {
        const double seconds_left =
            used + for_rounds * rest.seconds - (control_->elapsed() - started_);
        if (seconds_left <= 0) break;
        round({for_rounds * rest.steps / rounds, seconds_left / left},
              rounds > 1 ? Kind::kVaried : Kind::kPlain);
    }
    // Short rounds are cold only briefly, so the best of them has more to gain nearby.
    if (rounds > 1)
        round({kRefiningShare * rest.steps, kRefiningShare * rest.seconds}, Kind::kRefining);
}

void Annealing::round(Length length, Kind kind) {
    if (finished()) return;
    const double started = control_->elapsed();
    const bool refines = kind == Kind::kRefining;
    State shared = refines ? rebuilt(*problem_, best_->embeddings) : running_state(*problem_);
    for (Schedule& schedule : schedules_) {
        if (kind == Kind::kVaried && !by_regions_) schedule.vary(random_);
        if (refines) schedule.stay_cold();
    }
    in_parallel(by_regions_ ? 1 : count(workers_), [&](int thread) {
        Worker& worker = *workers_[thread];
        worker.region = Region(*problem_);
        worker.restart_from(shared);
        worker.set_climate(schedules_[thread].at(0));
        if (!refines) worker.construct(*control_);
    });
    if (by_regions_) shared = workers_[0]->state;
    // Threads meet after each epoch: to merge regions, to report, and to see whether to stop.
    const double wanted =
        std::min(length.steps / (by_regions_ ? 200 : 2000), length.seconds / 0.02);
    const int epochs = static_cast<int>(std::clamp(wanted, by_regions_ ? 10.0 : 1.0, kMostEpochs));
    for (int epoch = 0; epoch < epochs && !finished(); ++epoch) {
        if (by_regions_) deal_regions(shared, *atlas_, workers_, random_);
        in_parallel(count(workers_), [&](int thread) {
            advance(thread, 1.0 * epoch / epochs, (epoch + 1.0) / epochs, length, started);
        });
        gather(shared, (epoch + 1) % kEpochsBetweenRebuilds == 0);
    }
}

void Annealing::gather(State& shared, bool rebuild) {
    if (by_regions_) {
        merge_regions(shared, workers_);
        if (rebuild) shared = rebuilt(*problem_, shared.embeddings());
        best_->offer(shared, *control_);
    } else {
        for (auto& worker : workers_) {
            if (rebuild) worker->state = rebuilt(*problem_, worker->state.embeddings());
            best_->offer(worker->best, worker->best_score, worker->best_gain, *control_);
        }
    }
    const double by_time = (control_->elapsed() - started_) / whole_.seconds;
    control_->done = std::min(1.0, std::max(steps_done_ / whole_.steps, by_time));
}

// Anneal on one thread, from one point of the round to another.
void Annealing::advance(int thread, double from, double to, Length length, double started) {
    Worker& worker = *workers_[thread];
    if (worker.region.chains.empty()) return;
    std::int64_t steps = 0;
    for (; !control_->stopped; ++steps) {
        const double elapsed = control_->elapsed();
        const double done =
            std::max(from + steps / length.steps, (elapsed - started) / length.seconds);
        if (!(done < to) || elapsed >= control_->seconds()) break;
        if (steps % 16 == 0) worker.set_climate(schedules_[thread].at(done));
        worker.step();
        if (!by_regions_) worker.note_if_best();
    }
    if (thread == 0) steps_done_ += steps;
}

}  // namespace sfcplan
