#include "inserter.hpp"

#include <algorithm>

namespace sfcplan {

Inserter::Inserter(const State& state, const Atlas& atlas, Random& random)
    : guide(state.problem(), atlas.prices()),
      state_(&state),
      atlas_(&atlas),
      random_(&random),
      placer_(state, atlas, guide, random),
      router_(state, atlas) {}

double Inserter::embed(int index, int anchor, double most, bool thorough, Embedding& embedding) {
    const Chain& chain = state_->problem().chains[index];
    const bool anchored = chain.source != kNone || chain.destination != kNone;
    const std::vector<int>* hosts =
        anchored ? &atlas_->shortlist(index) : &atlas_->neighbours(anchor);
    double delay_price = drawn_delay_price(index);
    const int rounds = thorough ? 3 : 2, tries = thorough ? 8 : 6;
    for (int round = 0; round < rounds; ++round) {
        if (thorough && round == 1 && count(*hosts) < count(state_->problem().hosts)) {
            atlas_->rank_hosts(chain, anchored ? kNone : anchor, all_hosts_);
            hosts = &all_hosts_;
        }
        if (!placer_.prepare(index, *hosts, delay_price)) {
            if (thorough && round == 0) continue;
            break;
        }
        const double cost = attempt(index, delay_price, most, tries, embedding);
        if (cost < kInfinity) return cost;
        if (too_dear_ && !(thorough && round == 0)) break;
        // Cheap choices early on may have used up the delay, so make it matter more.
        const double stake = chain.revenue + typical_running_cost(state_->problem(), chain) + 1e-9;
        delay_price = stake / chain.budget * (round == 0 ? 0.5 : 1e4);
    }
    return kInfinity;
}

double Inserter::attempt(int index, double delay_price, double most, int tries,
                         Embedding& embedding) {
    const Chain& chain = state_->problem().chains[index];
    auto& stops = embedding.stops;
    too_dear_ = false;
    for (; tries > 0; --tries) {
        const double cost = placer_.place(stops);
        if (cost >= most) {
            too_dear_ = cost < kInfinity;
            break;
        }
        const Verdict verdict = state_->check(index, stops);
        if (!verdict.fits()) {
            const Stop& stop = stops[verdict.culprit];
            const int function = chain.steps[verdict.culprit].function;
            const int slot =
                state_->instance(stop.node, function, stop.slot).running() ? stop.slot : kFreshSlot;
            placer_.ban({verdict.culprit, {stop.node, verdict.whole_node ? kAnySlot : slot}});
            continue;
        }
        const int failed = route(chain, verdict.link_budget, delay_price, embedding);
        if (failed == kNone) return cost;
        const int step = std::clamp(failed - random_->below(2), 0, chain.length() - 1);
        for (int other = 0; other < chain.length(); ++other) {
            const bool same_node = stops[other].node == stops[step].node;
            if (other == step || (same_node && tries % 2))
                placer_.ban({other, {stops[step].node, kAnySlot}});
        }
    }
    return kInfinity;
}

bool Inserter::complete(int chain, Embedding& embedding) {
    const Verdict verdict = state_->check(chain, embedding.stops);
    return verdict.fits() && route(state_->problem().chains[chain], verdict.link_budget,
                                   drawn_delay_price(chain), embedding) == kNone;
}

// Slack leaves room for other chains, but once costs are true it is better spent.
int Inserter::route(const Chain& chain, double budget, double delay_price, Embedding& embedding) {
    const bool spends_slack = random_->chance(guide.blend.instance_fixed == 1 ? 0.6 : 0.1);
    return router_.route(chain, budget, spends_slack ? 0 : delay_price, embedding);
}

double Inserter::drawn_delay_price(int chain) {
    const double price = atlas_->prices().delays[chain] * 1.5;
    if (steering().noise == 0) return price;
    const double draw = random_->uniform();
    return draw < 0.2 ? 0 : price * 4 * draw * draw * draw;
}

}  // namespace sfcplan
