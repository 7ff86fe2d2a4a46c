#include "online.hpp"

#include <algorithm>
#include <stdexcept>

namespace sfcplan {
namespace {

constexpr int kChangesBetweenRebuilds = 50'000;

Problem open_to_arrivals(Problem problem) {
    problem.any_source = true;
    problem.index();
    return problem;
}

}  // namespace

Online::Online(Problem problem)
    : problem_(open_to_arrivals(std::move(problem))),
      state_(running_state(problem_)),
      atlas_(problem_, Prices(problem_), 1, Control(kInfinity)),
      inserter_(state_, atlas_, random_),
      accounts_(problem_, atlas_.prices()) {
    // Use what runs where that is not much dearer, and keep tight chains together.
    Blend& guide = inserter_.guide.blend;
    guide.instance_fixed = guide.node_fixed = 0.3;
    guide.instance_concavity = 0.2;
    guide.reserve = 1;
    if (!problem_.hosts.empty()) anchor_ = problem_.hosts.front();
}

Admission Online::admit(const Chain& chain) {
    if (anchor_ == kNone) return {kNone, kInfinity};
    const int index = store(chain);
    const bool fits = inserter_.embed(index, anchor_, kInfinity, true, trial_) < kInfinity;
    const double cost = fits ? cost_of_trial(index) : kInfinity;
    if (!fits || (cost > chain.revenue && !chain.required)) {
        unused_.push_back(index);
        return {kNone, cost};
    }
    anchor_ = trial_.stops.back().node;
    state_.add(index, trial_);
    after_change();
    return {index, cost};
}

void Online::release(int chain) {
    if (!state_.embeddings().at(chain).accepted())
        throw std::invalid_argument("that chain is not running");
    state_.remove(chain, trial_);
    unused_.push_back(chain);
    after_change();
}

int Online::store(const Chain& chain) {
    if (unused_.empty()) {
        unused_.push_back(count(problem_.chains));
        problem_.chains.emplace_back();
        state_.grow();
    }
    const int index = unused_.back();
    unused_.pop_back();
    Chain& stored = problem_.chains[index] = chain;
    stored.reserve =
        problem_.reserve_of(chain, atlas_.leg(chain.source, chain.destination).delay[kFastest]);
    atlas_.update_chain(index);
    return index;
}

// The first chain on an instance cannot pay for all of it, so it need only pay for its share.
double Online::cost_of_trial(int chain) {
    accounts_.blend = {};
    const double added = accounts_.cost(state_, chain, trial_);
    accounts_.blend.instance_fixed = accounts_.blend.node_fixed = 0;
    return std::min(added, accounts_.cost(state_, chain, trial_));
}

void Online::after_change() {
    if (++changes_ == kChangesBetweenRebuilds) {
        changes_ = 0;
        state_ = rebuilt(problem_, state_.embeddings());
    }
#ifdef SFCPLAN_AUDIT
    state_.audit();
#endif
}

}  // namespace sfcplan
