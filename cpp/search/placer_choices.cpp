// Which nodes are candidates for a chain, and what each offers to each step.
#include <algorithm>

#include "placer.hpp"

namespace sfcplan {
namespace {

constexpr double kSkipChance = 0.03;      // of passing over a candidate node
constexpr double kUsableHeadroom = 0.95;  // a chain left with no slack would block its whole node
// These are shares of what a step pays for its licence.
constexpr double kBestFit = 0.05;   // off, for filling an instance
constexpr double kPressure = 0.45;  // on top, for taking all of another chain's slack

}  // namespace

Placer::Placer(const State& state, const Atlas& atlas, const Objective& objective, Random& random)
    : state_(&state),
      problem_(&state.problem()),
      atlas_(&atlas),
      objective_(&objective),
      random_(&random) {}

bool Placer::prepare(int chain, const std::vector<int>& hosts, double delay_price) {
    chain_ = &problem_->chains[chain];
    delay_price_ = delay_price;
    bans_.clear();
    nodes_.clear();
    least_onward_.clear();
    covered_ = 0;
    crossing_bandwidth_ = -1;
    least_waits_from_[chain_->length()] = 0;
    for (int step = chain_->length() - 1; step >= 0; --step) {
        const auto [function, rate] = chain_->steps[step];
        const Function& kind = problem_->functions[function];
        if (rate > kind.load_limit) return false;
        const double wait = chain_->tail * problem_->wait(kind.rate, rate),
                     per_load = 1 / kind.fullest;
        needs_[step] = {function,  rate,
                        kind.rate, kind.load_limit - rate,
                        per_load,  kind.cost * rate * per_load,
                        wait};
        least_waits_from_[step] = least_waits_from_[step + 1] + wait;
    }
    const std::uint64_t all = (std::uint64_t{1} << chain_->length()) - 1;
    const auto offer = [&](int node) {
        if (steering.region && !(*steering.region)[node]) return;
        if (chain_->running() && std::count(nodes_.begin(), nodes_.end(), node) > 0) return;
        if (steering.noise > 0 && random_->chance(kSkipChance)) return;
        if (!add_candidate(node)) return;
        nodes_.push_back(node);
        least_onward_.push_back(atlas_->leg(node, chain_->destination).delay[kFastest]);
    };
    for (const Stop& stop : chain_->home.stops) {
        if (stop.node != kNone) offer(stop.node);
    }
    for (int node : hosts) {
        if (count(nodes_) == kMostCandidates ||
            (count(nodes_) >= steering.breadth && covered_ == all))
            break;
        offer(node);
    }
    return covered_ == all;
}

// Beyond the wanted breadth, a node is a candidate only for a step that has none.
bool Placer::add_candidate(int node) {
    const int candidate = count(nodes_);
    std::uint64_t offers = 0;
    for (int step = 0; step < chain_->length(); ++step) {
        running_[step][candidate] = best_running(step, node, nullptr);
        fresh_[step][candidate] = fresh(step, node, nullptr);
        if (running_[step][candidate].slot != kNone || fresh_[step][candidate].slot != kNone) {
            offers |= std::uint64_t{1} << step;
        }
    }
    const bool wanted = (candidate < steering.breadth ? offers : offers & ~covered_) != 0;
    covered_ |= offers;
    return wanted;
}

void Placer::ban(const Ban& ban) {
    bans_.push_back(ban);
    const int node = ban.stop.node;
    const auto candidate = std::find(nodes_.begin(), nodes_.end(), node) - nodes_.begin();
    running_[ban.step][candidate] = best_running(ban.step, node, nullptr);
    fresh_[ban.step][candidate] = fresh(ban.step, node, nullptr);
}

bool Placer::banned(int step, int node, int slot) const {
    for (const Ban& ban : bans_) {
        const bool same_slot = ban.stop.slot == slot || ban.stop.slot == kAnySlot;
        if (ban.step == step && ban.stop.node == node && same_slot) return true;
    }
    return false;
}

Placer::Choice Placer::best_running(int step, int node, const Taken* taken) const {
    const Need& need = needs_[step];
    const auto& slots = state_->instances(node, need.function);
    Choice best;
    if (!taken) {
        for (int slot = 0; slot < count(slots); ++slot) {
            const Queue& queue = slots[slot];
            if ((queue.load <= need.most_before) & (queue.load > 0))
                consider(step, {node, slot}, queue, 0, best);
        }
        return best;
    }
    for (int at = -taken->started; at < count(slots); ++at) {
        const int slot = at < 0 ? kFreshSlot + 1 + at : at;
        double own = 0;
        for (int use = 0; use < taken->uses; ++use)
            own += taken->used[use].slot == slot ? taken->used[use].load : 0;
        const Queue& queue = state_->instance(node, need.function, at < 0 ? count(slots) : at);
        const double load = queue.load + own;
        if (load > 0 && load <= need.most_before) consider(step, {node, slot}, queue, own, best);
    }
    return best;
}

void Placer::consider(int step, Stop stop, const Queue& queue, double own_load,
                      Choice& best) const {
    const Need& need = needs_[step];
    const double before = queue.load + own_load, fill = before * need.per_load;
    const double wait = problem_->wait(need.service_rate, before + need.rate),
                 longer = wait - queue.wait;
    double own_wait = chain_->tail * wait;
    // An earlier pass through the same instance gets slower too.
    if (own_load > 0) own_wait += chain_->tail * (wait - problem_->wait(need.service_rate, before));
    double cost = objective_->instance_cost(
                      stop.node, need.function, before,
                      own_load > 0 ? std::max(queue.reserve, chain_->reserve) : queue.reserve,
                      need.rate, chain_->reserve) +
                  delay_price_ * own_wait;
    cost += need.licence_share * (steering.noise * random_->uniform() - kBestFit * fill);
    if (chain_->running() && stop == chain_->home.stops[step])
        cost -= problem_->cost_of_leaving_instance();
    if (cost >= best.cost || own_wait > chain_->budget) return;
    if (longer > 0 && queue.running()) {
        // The noted headroom may be out of date, so it is not trusted where it decides.
        const double headroom =
            2 * longer < queue.headroom ? queue.headroom : state_->headroom(queue);
        if (longer > headroom * (steering.noise > 0 && random_->chance(0.5) ? kUsableHeadroom : 1))
            return;
        cost += kPressure * need.licence_share * longer / headroom;
    }
    if (cost < best.cost && !banned(step, stop.node, std::max(stop.slot, kFreshSlot)))
        best = {cost, own_wait, stop.slot, false};
}

Placer::Choice Placer::fresh(int step, int node, const Taken* taken) const {
    const Need& need = needs_[step];
    const Function& kind = problem_->functions[need.function];
    const Resources& room = state_->free_room(node);
    for (int resource = 0; resource < kResources; ++resource) {
        if (kind.needs[resource] + (taken ? taken->room[resource] : 0) > room[resource]) return {};
    }
    if (!kind.allowed[node] || state_->instances_left(need.function) < 1 ||
        steering.closed.covers(node, need.function) || banned(step, node, kFreshSlot)) {
        return {};
    }
    const double before = steering.sponsored.covers(node, need.function) ? kind.fullest / 2 : 0;
    double cost =
        objective_->instance_cost(node, need.function, before, 0, need.rate, chain_->reserve);
    if (chain_->running() && node == chain_->home.stops[step].node)
        cost -= problem_->cost_of_leaving_instance();
    return {cost + delay_price_ * need.fresh_wait, need.fresh_wait,
            kFreshSlot - (taken ? taken->started : 0), true};
}

}  // namespace sfcplan
