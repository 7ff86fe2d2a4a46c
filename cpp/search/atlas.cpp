#include "atlas.hpp"

#include <algorithm>
#include <utility>

#include "path_tree.hpp"

namespace sfcplan {
namespace {

constexpr int kShortlist = 32;
constexpr int kHostsForEachFunction = 3;
constexpr int kPassedHosts = 8;
constexpr double kBalance =
    1.5;  // delay against price in the balanced metric, each relative to its mean
constexpr double kTieBreak = 1e-4;

}  // namespace

Atlas::Atlas(const Problem& problem, Prices prices, int threads, const Control& control)
    : problem_(&problem),
      prices_(std::move(prices)),
      rows_(problem.nodes.size()),
      shortlists_(problem.chains.size()) {
    choose_metrics();
    complete_ = fill_rows(threads, control) &&
                for_each_item(count(problem.chains), threads, control,
                              [this](int chain, int) { fill_shortlist(chain); });
    for (int chain = 0; chain < count(problem.chains); ++chain) {
        const auto& hosts = shortlists_[chain];
        const Chain& request = problem.chains[chain];
        if (request.source == kNone && request.destination == kNone) unanchored_.push_back(chain);
        for (int at = 0; at < std::min(kPassedHosts, count(hosts)); ++at) {
            rows_[hosts[at]].passers.push_back(chain);
        }
    }
}

void Atlas::choose_metrics() {
    double prices = 0, delays = 0;
    for (int arc = 0; arc < count(problem_->arcs); ++arc) {
        arc_prices_.push_back(problem_->arcs[arc].price + prices_.arcs[arc]);
        prices += arc_prices_.back();
        delays += problem_->arcs[arc].delay;
    }
    const double per_price = prices > 0 ? 1 / prices : 0, per_delay = delays > 0 ? 1 / delays : 0;
    on_price_ = {per_price, per_price, kTieBreak * kTieBreak * per_price};
    on_delay_ = {kTieBreak * per_delay, kBalance * per_delay, per_delay};
}

bool Atlas::fill_rows(int threads, const Control& control) {
    const Problem& problem = *problem_;
    std::array<std::vector<double>, kMetrics> weights;
    for (int metric = 0; metric < kMetrics; ++metric) {
        for (int arc = 0; arc < count(problem.arcs); ++arc) {
            // Among free and instant links, the fewest use the least capacity.
            weights[metric].push_back(weight(metric, arc_prices_[arc], problem.arcs[arc].delay) +
                                      1e-15);
        }
    }
    const std::vector<int> origins = hop_origins(problem);
    std::vector<PathTree> trees(threads);
    return for_each_item(count(origins), threads, control, [&](int item, int thread) {
        const int origin = origins[item];
        Row& row = rows_[origin];
        PathTree& tree = trees[thread];
        Leg unreachable;
        unreachable.price.fill(1e30F);
        unreachable.delay.fill(1e30F);
        row.legs.assign(problem.nodes.size(), unreachable);
        std::vector<std::pair<double, double>> sums(problem.nodes.size());
        for (int metric = kFastest; metric >= 0; --metric) {
            tree.grow(problem, weights[metric], origin);
            for (int node : tree.reached) {
                if (const int arc = tree.last_arc[node]; arc != kNone) {
                    const auto [price, delay] = sums[problem.arcs[arc].tail];
                    sums[node] = {price + arc_prices_[arc], delay + problem.arcs[arc].delay};
                }
                row.legs[node].price[metric] = static_cast<float>(sums[node].first);
                row.legs[node].delay[metric] = static_cast<float>(sums[node].second);
            }
            row.last_arc[metric] = tree.last_arc;
        }
        for (int node : tree.reached) {
            if (count(row.neighbours) == kShortlist) break;
            if (std::binary_search(problem.hosts.begin(), problem.hosts.end(), node)) {
                row.neighbours.push_back(node);
            }
        }
    });
}

void Atlas::rank_hosts(const Chain& chain, int anchor, std::vector<int>& hosts) const {
    thread_local std::vector<std::pair<double, int>> ranked;
    ranked.clear();
    const double allowance = chain.budget * kRough - problem_->least_waits(chain);
    const double bandwidth = std::max(chain.bandwidths.front(), chain.bandwidths.back());
    for (int host : problem_->hosts) {
        const Leg &in = leg(chain.source, host), &out = leg(host, chain.destination);
        if (in.delay[kFastest] + out.delay[kFastest] + problem_->nodes[host].delay > allowance)
            continue;
        const Leg& near = leg(anchor, host);
        const double price = in.price[0] + out.price[0] + near.price[0];
        const double delay = in.delay[kFastest] + out.delay[kFastest] + near.delay[kFastest];
        ranked.emplace_back(weight(0, (bandwidth > 0 || anchor != kNone) * price, 1000 * delay),
                            host);
    }
    std::sort(ranked.begin(), ranked.end());
    hosts.clear();
    for (const auto& [rank, host] : ranked) hosts.push_back(host);
}

void Atlas::update_chain(int chain) {
    shortlists_.resize(problem_->chains.size());
    prices_.delays.resize(problem_->chains.size());
    prices_.delays[chain] = first_delay_price(*problem_, problem_->chains[chain]);
    shortlists_[chain].clear();
    fill_shortlist(chain);
}

void Atlas::fill_shortlist(int index) {
    const Chain& chain = problem_->chains[index];
    if (chain.pinned || (chain.source == kNone && chain.destination == kNone)) return;
    thread_local std::vector<int> hosts;
    rank_hosts(chain, kNone, hosts);
    std::array<int, kMostSteps> covered{};
    std::vector<int>& shortlist = shortlists_[index];
    for (int host : hosts) {
        bool wanted = count(shortlist) < kShortlist;
        for (int step = 0; step < chain.length(); ++step) {
            if (problem_->functions[chain.steps[step].function].allowed[host]) {
                wanted |= ++covered[step] <= kHostsForEachFunction;
            }
        }
        if (wanted) shortlist.push_back(host);
    }
}

}  // namespace sfcplan
