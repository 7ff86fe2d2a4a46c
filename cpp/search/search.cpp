#include "search.hpp"

#include <algorithm>

#include "annealing.hpp"
#include "bound.hpp"

namespace sfcplan {
namespace {

constexpr double kBoundShareOfTime = 0.1;
constexpr int kBoundRounds = 200;
constexpr int kMostChainsToBuildTwice = 2000;

void polish(const State& start, const Atlas& atlas, std::uint64_t seed, Incumbent& best,
            Control& control) {
    Worker worker(start, atlas, seed);
    worker.polish(control);
    best.offer(worker.state.embeddings(), worker.state.score(), control);
}

// The greedy plan. Returns the seconds that one polish takes.
double construct(const Problem& problem, const Settings& settings, Incumbent& best,
                 Control& control) {
    const Atlas atlas(problem, Prices(problem), settings.threads, control);
    if (!atlas.complete()) return 0;
    double polishing = 0;
    // Charging shares opens the instances that no one chain pays for; charging more packs tighter.
    for (const double fixed : {0.1, 0.0}) {
        Worker worker(State(problem), atlas, settings.seed);
        Blend blend;
        blend.instance_fixed = blend.node_fixed = fixed;
        blend.instance_concavity = blend.node_concavity = 0.1 + fixed;
        blend.subsidy = 10 * fixed;
        blend.reserve = 1;
        worker.set_climate({blend, 0});
        worker.construct(control);
        const double started = control.elapsed();
        polish(worker.state, atlas, settings.seed, best, control);
        polishing = control.elapsed() - started;
        if (count(problem.chains) > kMostChainsToBuildTwice) break;
    }
    return polishing;
}

void improve(const Problem& problem, const Settings& settings, double polish_seconds,
             Incumbent& best, Control& control) {
    const double bound_seconds =
        settings.iterations ? kInfinity : kBoundShareOfTime * control.seconds();
    Relaxed relaxed = relax(problem, kBoundRounds, bound_seconds, settings.threads, control);
    control.tighten(relaxed.bound);
    if (best.reaches(control.bound)) return;
    const Atlas atlas(problem, std::move(relaxed.prices), settings.threads, control);
    if (!atlas.complete()) return;
    const double seconds =
        std::max(0.0, control.seconds() - control.elapsed() - 1.5 * polish_seconds);
    Annealing(problem, atlas, settings.threads, settings.seed, best, control)
        .run(seconds, settings.iterations);
    polish(rebuilt(problem, best.embeddings), atlas, settings.seed, best, control);
}

}  // namespace

std::vector<Embedding> search(const Problem& problem, const Settings& settings, Control& control) {
    Incumbent best;
    const State empty(problem);
    best.offer(empty.embeddings(), empty.score(), control);
    if (problem.hosts.empty()) {
        control.tighten(0);
        return best.embeddings;
    }
    const double polish_seconds = construct(problem, settings, best, control);
    if (!settings.construct_only) improve(problem, settings, polish_seconds, best, control);
    return best.embeddings;
}

}  // namespace sfcplan
