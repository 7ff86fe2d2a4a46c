#include "pricing.hpp"

#include <algorithm>
#include <cmath>

namespace sfcplan {
namespace {

// A valid plan may exceed a limit by a little more than the search allows itself.
constexpr double kTolerated = 1 + 1e-9;

}  // namespace

Response::Response(const Problem& problem)
    : arc_loads(problem.arcs.size()),
      node_shares(problem.nodes.size()),
      instances(problem.functions.size()) {}

void Response::add(const Response& other) {
    earnings += other.earnings;
    for (int arc = 0; arc < count(arc_loads); ++arc) arc_loads[arc] += other.arc_loads[arc];
    for (int kind = 0; kind < count(instances); ++kind) instances[kind] += other.instances[kind];
    for (int node = 0; node < count(node_shares); ++node) {
        for (int supply = 0; supply < kSupplies; ++supply) {
            node_shares[node][supply] += other.node_shares[node][supply];
        }
    }
}

Pricing::Pricing(const Problem& problem, int threads, const Control& control)
    : problem_(&problem),
      threads_(threads),
      control_(&control),
      origins_(hop_origins(problem)),
      rows_(problem.nodes.size()) {
    std::vector<double> delays;
    for (const Arc& arc : problem.arcs) delays.push_back(arc.delay);
    ready_ = grow_rows(delays, false);
}

bool Pricing::grow_rows(const std::vector<double>& weights, bool of_price) {
    std::vector<PathTree> trees(threads_);
    return for_each_item(count(origins_), threads_, *control_, [&](int item, int thread) {
        PathTree& tree = trees[thread];
        Row& row = rows_[origins_[item]];
        tree.grow(*problem_, weights, origins_[item]);
        (of_price ? row.price : row.delay) = tree.distance;
        if (of_price) row.last_arc = tree.last_arc;
    });
}

void Pricing::price_sites(const Prices& prices) {
    const Problem& problem = *problem_;
    const int functions = count(problem.functions);
    site_prices_.assign(problem.nodes.size() * functions, kInfinity);
    hypervisor_prices_.assign(problem.nodes.size(), 0);
    least_prices_.assign(functions, kInfinity);
    for (int node : problem.hosts) {
        hypervisor_prices_[node] = prices.hypervisor(problem, node);
        for (int function = 0; function < functions; ++function) {
            if (!problem.functions[function].allowed[node]) continue;
            const double price = site_prices_[node * functions + function] =
                prices.instance(problem, function, node);
            least_prices_[function] = std::min(least_prices_[function], price);
        }
    }
}

bool Pricing::respond(const Prices& prices, Response& response, std::vector<double>& lateness) {
    const Problem& problem = *problem_;
    std::vector<double> weights = prices.arcs;
    for (int arc = 0; arc < count(weights); ++arc) weights[arc] += problem.arcs[arc].price;
    if (!ready_) return false;
    if (weights != priced_weights_ || weights.empty()) {
        if (!grow_rows(weights, true)) return false;
        priced_weights_ = weights;
    }
    price_sites(prices);
    std::vector<Scratch> scratches(threads_, Scratch(problem));
    const bool complete =
        for_each_item(count(problem.chains), threads_, *control_, [&](int chain, int thread) {
            lateness[chain] =
                price_chain(problem.chains[chain], prices.delays[chain], scratches[thread]);
        });
    response = Response(problem);
    for (const Scratch& scratch : scratches) response.add(scratch.response);
    return complete;
}

// Add the chain's best response to the scratch, and return its lateness.
double Pricing::price_chain(const Chain& chain, double delay_price, Scratch& scratch) const {
    std::array<int, kMostSteps> nodes;
    const double cost = cheapest(chain, delay_price, scratch, nodes);
    const double earned = chain.revenue + delay_price * chain.budget * kTolerated - cost;
    // A required chain that nothing can serve leaves no valid plan, so any bound holds.
    if (cost == kInfinity || (earned <= 0 && !chain.required)) return 0;
    scratch.response.earnings += earned;
    return record(chain, delay_price, nodes, scratch.response);
}

// Share x price + wait x price is least where the load splits the rate as their roots do.
Pricing::Service Pricing::serve(const Chain& chain, int step, double instance_price,
                                double delay_price) const {
    const auto [index, rate] = chain.steps[step];
    const Function& function = problem_->functions[index];
    double load = function.fullest;
    if (problem_->packet > 0 && delay_price > 0) {
        const double money = std::sqrt(instance_price * rate);
        const double time = std::sqrt(delay_price * chain.tail * problem_->packet);
        load = std::min(load, function.rate * money / (money + time));
    }
    load = std::max(load, rate);
    const double delay = chain.tail * problem_->wait(function.rate, load);
    return {instance_price * rate / load + delay_price * delay, rate / load, delay};
}

// With `per-server`, only the first step is sure to meet a hypervisor that counts.
double Pricing::hypervisor_delay(const Chain& chain, int step, int node) const {
    if (problem_->per_server && step > 0) return 0;
    const Node& host = problem_->nodes[node];
    return host.delay + chain.tail * problem_->wait(host.rate, chain.steps[step].rate);
}

double Pricing::step_cost(const Chain& chain, int step, int node, double delay_price) const {
    const auto [function, rate] = chain.steps[step];
    const double price = site_prices_[node * count(problem_->functions) + function];
    if (price == kInfinity || rate > problem_->nodes[node].load_limit * kTolerated)
        return kInfinity;
    return serve(chain, step, price, delay_price).cost + hypervisor_prices_[node] * rate +
           delay_price * hypervisor_delay(chain, step, node);
}

// Keep the hosts that could be part of a placement cheaper than one already known.
void Pricing::keep_promising_hosts(const Chain& chain, double delay_price, Scratch& scratch) const {
    auto& ranked = scratch.ranked;
    ranked.clear();
    const double allowance = chain.budget * kTolerated - problem_->least_waits(chain);
    if (!(allowance >= 0)) return;
    double least_service = 0;
    for (int step = 0; step < chain.length(); ++step) {
        const double price = least_prices_[chain.steps[step].function];
        if (price == kInfinity) return;
        least_service += serve(chain, step, price, delay_price).cost;
    }
    const auto first = chain.bandwidths.begin() + (chain.source == kNone);
    const auto last = chain.bandwidths.end() - (chain.destination == kNone);
    const double thinnest = first < last ? *std::min_element(first, last) : 0;
    double known =
        chain.required ? kInfinity : chain.revenue + delay_price * chain.budget * kTolerated;
    for (int host : problem_->hosts) {
        if (hop_delay(chain.source, host) + hop_delay(host, chain.destination) > allowance)
            continue;
        const double least = least_service + hop_cost(chain.source, host, thinnest, delay_price) +
                             hop_cost(host, chain.destination, thinnest, delay_price);
        if (least > known) continue;
        ranked.emplace_back(least, host);
        double all_here = hop_cost(chain.source, host, chain.bandwidths.front(), delay_price) +
                          hop_cost(host, chain.destination, chain.bandwidths.back(), delay_price);
        for (int step = 0; step < chain.length(); ++step)
            all_here += step_cost(chain, step, host, delay_price);
        known = std::min(known, all_here * kTolerated);
    }
    const auto too_dear = [known](const auto& entry) { return entry.first > known; };
    ranked.erase(std::remove_if(ranked.begin(), ranked.end(), too_dear), ranked.end());
}

double Pricing::cheapest(const Chain& chain, double delay_price, Scratch& scratch,
                         std::array<int, kMostSteps>& nodes) const {
    keep_promising_hosts(chain, delay_price, scratch);
    const auto& ranked = scratch.ranked;
    const int hosts = count(ranked), last = chain.length() - 1;
    scratch.costs.resize(chain.steps.size() * hosts);
    scratch.previous.resize(scratch.costs.size());
    for (int step = 0; step <= last; ++step) {
        for (int to = 0; to < hosts; ++to) {
            const int node = ranked[to].second;
            double best = step > 0 ? scratch.costs[(step - 1) * hosts + to]
                                   : hop_cost(chain.source, node, chain.bandwidths[0], delay_price);
            scratch.previous[step * hosts + to] = to;
            for (int from = 0; step > 0 && from < hosts; ++from) {
                double cost = scratch.costs[(step - 1) * hosts + from];
                if (cost >= best) continue;
                cost += hop_cost(ranked[from].second, node, chain.bandwidths[step], delay_price);
                if (cost >= best) continue;
                best = cost;
                scratch.previous[step * hosts + to] = from;
            }
            scratch.costs[step * hosts + to] = best + step_cost(chain, step, node, delay_price);
        }
    }
    double best = kInfinity;
    int at = kNone;
    for (int end = 0; end < hosts; ++end) {
        const double cost =
            scratch.costs[last * hosts + end] +
            hop_cost(ranked[end].second, chain.destination, chain.bandwidths.back(), delay_price);
        if (cost < best) {
            best = cost;
            at = end;
        }
    }
    for (int step = last; step >= 0 && at != kNone; --step) {
        nodes[step] = ranked[at].second;
        at = scratch.previous[step * hosts + at];
    }
    return best;
}

double Pricing::record(const Chain& chain, double delay_price,
                       const std::array<int, kMostSteps>& nodes, Response& response) const {
    const Problem& problem = *problem_;
    double fixed = 0, waits = 0;
    for (int hop = 0; hop <= chain.length(); ++hop) {
        const int from = hop == 0 ? chain.source : nodes[hop - 1];
        const int to = hop == chain.length() ? chain.destination : nodes[hop];
        fixed += hop_delay(from, to);
        for (int node = to; from != kNone && to != kNone && node != from;) {
            const int arc = rows_[from].last_arc[node];
            response.arc_loads[arc] += chain.bandwidths[hop];
            node = problem.arcs[arc].tail;
        }
    }
    for (int step = 0; step < chain.length(); ++step) {
        const auto [function, rate] = chain.steps[step];
        const int node = nodes[step];
        const Service service = serve(
            chain, step, site_prices_[node * count(problem.functions) + function], delay_price);
        waits += service.delay;
        fixed += hypervisor_delay(chain, step, node);
        response.instances[function] += service.share;
        Supplies& shares = response.node_shares[node];
        shares[kResources] += rate / problem.nodes[node].load_limit;
        for (int resource = 0; resource < kResources; ++resource) {
            const double need = problem.functions[function].needs[resource];
            if (need > 0)
                shares[resource] += service.share * need / problem.nodes[node].room[resource];
        }
    }
    const double excess = fixed + waits - chain.budget;
    return excess == 0 ? 0 : excess / (waits + std::abs(excess));
}

}  // namespace sfcplan
