#include "worker.hpp"

#include <algorithm>

namespace sfcplan {
namespace {

constexpr double kNoise = 0.2;  // on the choice of instance, as a share of its cost
constexpr int kLeastBreadth = 4, kMostBreadth = 11;
constexpr double kOptimismChance = 0.5;  // of placing as if fixed costs were lower than they are
constexpr double kThoroughChance = 0.02;
constexpr double kLargestFirstChance = 0.7, kTightestFirstChance = 0.15;
constexpr double kLeeway = 1.1;  // the guide may overstate a cost by this factor

}  // namespace

Worker::Worker(State start, const Atlas& atlas, std::uint64_t seed)
    : state(std::move(start)),
      region(state.problem()),
      random(seed),
      best(state.embeddings()),
      best_score(state.score()),
      best_gain(state.gain()),
      problem_(&state.problem()),
      atlas_(&atlas),
      objective_(*problem_, atlas.prices()),
      inserter_(state, atlas, random),
      move_(state, objective_),
      ruin_(state, atlas, region, move_, random),
      differs_(problem_->chains.size()) {
    inserter_.steering().region = &region.has_node;
    for (const Chain& chain : problem_->chains) {
        const double thinnest = *std::min_element(chain.bandwidths.begin(), chain.bandwidths.end());
        least_link_cost_.push_back(thinnest * atlas.leg(chain.source, chain.destination).price[0]);
    }
}

void Worker::set_climate(const Climate& climate) {
    objective_.blend = inserter_.guide.blend = climate.blend;
    temperature_ = climate.temperature;
}

void Worker::restart_from(const State& start) {
    state = start;
    best = state.embeddings();
    best_score = state.score();
    best_gain = state.gain();
    forget_changes();
}

void Worker::note_if_best() {
    if (state.score() <= best_score) return;
    best_score = state.score();
    best_gain = state.gain();
    for (int chain : differing_) best[chain] = state.embedding(chain);
    forget_changes();
}

void Worker::forget_changes() {
    for (int chain : differing_) differs_[chain] = false;
    differing_.clear();
}

void Worker::step() {
    Steering& steering = inserter_.steering();
    steering.noise = kNoise * (0.01 + random.uniform());
    steering.breadth = kLeastBreadth + random.below(kMostBreadth - kLeastBreadth + 1);
    Blend& guide = inserter_.guide.blend = objective_.blend;
    if (random.chance(kOptimismChance)) {
        const double optimism = random.uniform();
        guide.instance_fixed *= optimism;
        guide.node_fixed *= optimism;
    }
    const double threshold = -temperature_ * random.exponential();
    settle(recreate(ruin_.at_random(), threshold, random.chance(kThoroughChance)));
}

// Put the move's chains back. Gives up once the threshold is out of reach.
bool Worker::recreate(const Damage& damage, double threshold, bool thorough) {
    Steering& steering = inserter_.steering();
    steering.closed = damage.closed;
    steering.sponsored = damage.sponsored;
    order_entries();
    const Blend& blend = objective_.blend;
    const double least_share = 1 - blend.instance_fixed - blend.instance_concavity;
    const auto hope_of = [&](int chain) {
        const double cost =
            0.97 * least_link_cost_[chain] + least_share * objective_.running_cost(chain);
        return std::max(0.0, objective_.worth(chain) - cost);
    };
    double hope = 0;
    for (const auto& [rank, at] : order_) hope += hope_of(move_.entry(at).chain);
    if (!damage.relocations.empty()) {
        for (const auto& [rank, at] : order_) {
            if (relocate(move_.entry(at), damage)) hope -= hope_of(move_.entry(at).chain);
        }
    }
    for (const auto& [rank, at] : order_) {
        const Move::Entry& entry = move_.entry(at);
        if (state.embedding(entry.chain).accepted()) continue;
        if (move_.improvement() + hope < threshold) return false;
        hope -= hope_of(entry.chain);
        const bool stays_near = entry.before.accepted() && random.chance(0.5);
        int anchor = stays_near ? random.pick(entry.before.stops).node : damage.focus;
        if (random.chance(0.2)) anchor = random.pick(problem_->hosts);
        insert(entry.chain, anchor, thorough);
    }
    return move_.improvement() >= threshold;
}

void Worker::order_entries() {
    const double draw = random.uniform();
    const bool newcomers_last = random.chance(0.5);
    order_.clear();
    for (int at = 0; at < move_.size(); ++at) {
        const int index = move_.entry(at).chain;
        const Chain& chain = problem_->chains[index];
        double rank = random.uniform();
        if (draw < kLargestFirstChance) {
            rank = (1 + 0.3 * rank) / chain.steps[0].rate;  // large chains are the hardest to fit
        } else if (draw < kLargestFirstChance + kTightestFirstChance) {
            rank = (1 + rank) * chain.budget;
        }
        rank = rank / (1 + rank) - 2 * chain.priority() +
               (newcomers_last && !move_.entry(at).before.accepted());
        order_.emplace_back(rank, at);
    }
    std::sort(order_.begin(), order_.end());
}

bool Worker::relocate(const Move::Entry& entry, const Damage& damage) {
    if (!entry.before.accepted()) return false;
    trial_.stops = entry.before.stops;
    for (int step = 0; step < count(trial_.stops); ++step) {
        const int function = problem_->chains[entry.chain].steps[step].function;
        for (const Relocation& relocation : damage.relocations) {
            if (relocation.function == function && relocation.from == entry.before.stops[step]) {
                trial_.stops[step] = relocation.to;
            }
        }
    }
    if (!inserter_.complete(entry.chain, trial_)) return false;
    move_.put(entry.chain, trial_);
    return true;
}

void Worker::insert(int chain, int anchor, bool thorough) {
    const double worth = objective_.worth(chain);
    const double most = worth * kLeeway;
    const double expected = inserter_.embed(chain, anchor, most, thorough, trial_);
    if (embed_at_home(chain) && (expected == kInfinity || move_.net_worth(chain, at_home_) >=
                                                              move_.net_worth(chain, trial_))) {
        return move_.put(chain, at_home_);
    }
    if (expected == kInfinity) return;
    Site& sponsored = inserter_.steering().sponsored;
    // A loss is accepted where the guide hopes that later chains will share the cost.
    if (move_.net_worth(chain, trial_) <= 0) {
        if ((sponsored.node == kNone ? inserter_.guide.cost(state, chain, trial_) : expected) >=
            worth)
            return;
    }
    for (int step = 0; sponsored.node != kNone && step < count(trial_.stops); ++step) {
        const auto [node, slot] = trial_.stops[step];
        const int function = problem_->chains[chain].steps[step].function;
        if (sponsored.covers(node, function) && !state.instance(node, function, slot).running())
            sponsored = {};
    }
    move_.put(chain, trial_);
}

// A running chain on its own instances: by its own routes if they still work, else by others.
bool Worker::embed_at_home(int index) {
    const Chain& chain = problem_->chains[index];
    const auto usable = [this](const Stop& stop) {
        return stop.node != kNone && region.has_node[stop.node];
    };
    if (!chain.running() || !std::all_of(chain.home.stops.begin(), chain.home.stops.end(), usable))
        return false;
    at_home_ = chain.home;
    return (chain.home_intact && state.takes(index, at_home_)) ||
           inserter_.complete(index, at_home_);
}

bool Worker::settle(bool keep) {
    if (keep) {
        for (int at = 0; at < move_.size(); ++at) {
            const int chain = move_.entry(at).chain;
            if (!differs_[chain]) differing_.push_back(chain);
            differs_[chain] = true;
        }
        move_.keep();
    } else {
        move_.undo();
    }
#ifdef SFCPLAN_AUDIT
    state.audit();
#endif
    return keep;
}

void Worker::construct(const Control& control) {
    std::vector<std::pair<double, int>> order;
    for (int chain : region.chains) {
        if (state.embedding(chain).accepted()) continue;
        const double margin = objective_.worth(chain) - least_link_cost_[chain];
        const double size = objective_.running_cost(chain) > 0
                                ? objective_.running_cost(chain)
                                : problem_->chains[chain].steps[0].rate;
        order.emplace_back(-margin / size, chain);
    }
    std::sort(order.begin(), order.end());
    inserter_.steering() = {{}, {}, 0, 12, &region.has_node};
    int anchor = problem_->hosts.front();
    for (const auto& [rank, chain] : order) {
        if (control.expired()) return;
        move_.take(chain);
        insert(chain, anchor, true);
        if (state.embedding(chain).accepted()) anchor = state.embedding(chain).stops.back().node;
        settle(true);
    }
}

void Worker::polish_queue(const Queue& queue, Site site) {
    if (queue.running()) settle(recreate(ruin_.empty_queue(queue, site), 1e-9, false));
}

void Worker::polish(const Control& control) {
    set_climate({});
    inserter_.steering().noise = 0;
    for (int node : problem_->hosts) {
        for (int function = 0; function < count(problem_->functions); ++function) {
            for (int slot = 0; slot < count(state.instances(node, function)); ++slot) {
                if (control.expired()) return;
                polish_queue(state.instance(node, function, slot), {node, function});
            }
        }
        polish_queue(state.hypervisor(node), {node, kAnyFunction});
    }
    for (int chain : region.chains) {
        if (control.expired()) return;
        const auto& stops = state.embedding(chain).stops;
        const int focus = stops.empty() ? random.pick(problem_->hosts) : stops.front().node;
        move_.take(chain);
        settle(recreate({focus, {}, {}, {}}, 1e-9, true));
    }
}

}  // namespace sfcplan
