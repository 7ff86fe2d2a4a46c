#include "search.hpp"

#include <algorithm>

#include "annealing.hpp"
#include "bound.hpp"

namespace sfcplan {
namespace {

constexpr double kBoundShareOfTime = 0.1;
constexpr int kBoundRounds = 200;
constexpr int kMostChainsToBuildTwice = 2000;

// The greedy plan. Returns the seconds that one polish takes.
double construct(const Problem& problem, const Settings& settings, Incumbent& best,
                 Control& control) {
    const Atlas atlas(problem, Prices(problem), settings.threads, control);
    if (!atlas.complete()) return 0;
    double polishing = 0;
    // Chains pay for their shares, which starts the instances that no one chain would pay for.
    // A small charge for starting one packs them tighter, but may strand later chains.
    for (const bool charges_for_starting : {false, true}) {
        Blend blend;
        blend.instance_fixed = charges_for_starting ? 0.03 : 0;
        blend.subsidy = charges_for_starting ? 1 : 0;
        blend.node_fixed = 0;
        blend.reserve = 1;
        Worker worker(running_state(problem), atlas, settings.seed);
        for (int pass = 0; pass < 2; ++pass) {  // polishing frees room for a second pass
            worker.set_climate({blend, 0});
            worker.construct(control);
            const double started = control.elapsed();
            worker.polish(control);
            polishing = control.elapsed() - started;
            best.offer(worker.state, control);
        }
        if (count(worker.region.chains) > kMostChainsToBuildTwice) break;
    }
    return polishing;
}

void improve(const Problem& problem, const Settings& settings, double polish_seconds,
             Incumbent& best, Control& control) {
    const double bound_seconds =
        settings.iterations ? kInfinity : kBoundShareOfTime * control.seconds();
    Relaxed relaxed = Region(problem).chains.size() < problem.chains.size()
                          ? Relaxed{kInfinity, Prices(problem)}
                          // a bound would ignore that chains are pinned
                          : relax(problem, kBoundRounds, bound_seconds, settings.threads, control);
    control.tighten(relaxed.bound);
    if (best.reaches(control.bound)) return;
    const Atlas atlas(problem, std::move(relaxed.prices), settings.threads, control);
    if (!atlas.complete()) return;
    const double seconds =
        std::max(0.0, control.seconds() - control.elapsed() - 1.5 * polish_seconds);
    Annealing(problem, atlas, settings.threads, settings.seed, best, control)
        .run(seconds, settings.iterations);
    Worker worker(rebuilt(problem, best.embeddings), atlas, settings.seed);
    worker.polish(control);
    best.offer(worker.state, control);
}

}  // namespace

std::vector<Embedding> search(const Problem& problem, const Settings& settings, Control& control) {
    Incumbent best;
    best.offer(running_state(problem), control);
    if (Region(problem).chains.empty()) return best.embeddings;
    if (problem.hosts.empty()) {
        control.tighten(0);
        return best.embeddings;
    }
    const double polish_seconds = construct(problem, settings, best, control);
    if (!settings.construct_only) improve(problem, settings, polish_seconds, best, control);
    return best.embeddings;
}

}  // namespace sfcplan
