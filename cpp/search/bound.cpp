#include "bound.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "pricing.hpp"

namespace sfcplan {
namespace {

// The first strides, as shares of the revenue that a supply can bring.
constexpr double kLinkStride = 0.02, kLeastNodeStride = 0.02, kMostNodeStride = 0.12;
constexpr double kFinalCooling = 0.01;

// Moves one price by the smoothed excess of its use over its supply. The stride grows while the
// excess keeps its sign and shrinks when that flips, so prices of any size are found.
class Stepper {
  public:
    void update(double& price, double excess, double scale, double cooling, bool at_floor = false) {
        excess = std::clamp(excess, -1.0, 1.0);
        if (excess > 0 || (price > 0 && !at_floor)) stride_ *= excess * trend_ > 0 ? 1.15 : 0.8;
        stride_ = std::clamp(stride_, 0.3, 30.0);
        trend_ += 0.5 * (excess - trend_);
        price = std::max(0.0, price + cooling * stride_ * scale * trend_);
    }

  private:
    double stride_ = 1;
    double trend_ = 0;
};

class Ascent {
  public:
    explicit Ascent(const Problem& problem)
        : prices(problem),
          problem_(&problem),
          arcs_(problem.arcs.size()),
          functions_(problem.functions.size()),
          nodes_(problem.nodes.size()) {
        double revenue = 0, traffic = 0, cores = 0, instances = 0;
        for (const Chain& chain : problem.chains) {
            revenue += chain.required
                           ? std::max(chain.revenue, typical_running_cost(problem, chain))
                           : chain.revenue;
            traffic += chain.steps[0].rate;
            for (const auto [function, rate] : chain.steps) {
                const double share = std::min(1.0, rate / problem.functions[function].fullest);
                instances += share;
                cores += share * problem.functions[function].needs[0];
            }
        }
        // Many chains leave time for few rounds, too few to recover from a bold start.
        node_stride_ = std::clamp(150.0 / count(problem.chains), kLeastNodeStride, kMostNodeStride);
        per_traffic_ = revenue / traffic;
        per_instance_ = revenue / instances;
        per_core_ = cores > 0 ? revenue / cores : 0;
    }

    // What the operator would earn by selling all supplies at their prices.
    double supply_value() const {
        const Problem& problem = *problem_;
        double value = 0;
        for (int arc = 0; arc < count(problem.arcs); ++arc) {
            if (prices.arcs[arc] > 0) value += prices.arcs[arc] * problem.arcs[arc].limit;
        }
        for (int kind = 0; kind < count(problem.functions); ++kind) {
            if (prices.functions[kind] > 0)
                value += prices.functions[kind] * problem.functions[kind].max_instances;
        }
        for (int node : problem.hosts)
            value += std::max(0.0, total(prices.nodes[node]) - problem.nodes[node].cost);
        return value;
    }

    void step(const Response& response, const std::vector<double>& lateness, double cooling) {
        const Problem& problem = *problem_;
        for (int arc = 0; arc < count(problem.arcs); ++arc) {
            const double excess = response.arc_loads[arc] / problem.arcs[arc].limit - 1;
            arcs_[arc].update(prices.arcs[arc], excess, per_traffic_ * kLinkStride, cooling);
        }
        for (int kind = 0; kind < count(problem.functions); ++kind) {
            const double excess =
                response.instances[kind] / std::max(1.0, problem.functions[kind].max_instances) - 1;
            functions_[kind].update(prices.functions[kind], excess, 0.05 * per_instance_, cooling);
        }
        for (int node : problem.hosts) step_node(node, response.node_shares[node], cooling);
        for (int chain = 0; chain < count(lateness); ++chain) {
            prices.delays[chain] *= std::exp(2 * std::sqrt(cooling) * lateness[chain]);
            prices.delays[chain] =
                std::min(prices.delays[chain],
                         1e3 * problem.bonus / std::max(1e-9, problem.chains[chain].budget));
        }
    }

    Prices prices;

  private:
    static double total(const Supplies& supplies) {
        return std::accumulate(supplies.begin(), supplies.end(), 0.0);
    }

    void step_node(int node, const Supplies& shares, double cooling) {
        const Node& host = problem_->nodes[node];
        Supplies& own = prices.nodes[node];
        const double scale = node_stride_ * std::max(per_core_ * host.room[0], per_instance_);
        const bool at_cost = total(own) <= host.cost * kStretch;
        for (int supply = 0; supply < kSupplies; ++supply) {
            nodes_[node][supply].update(own[supply], shares[supply] - 1, scale, cooling, at_cost);
        }
        // Charging up to the node's cost is free, so the rest goes on its fullest supply.
        const auto fullest = std::max_element(shares.begin(), shares.end()) - shares.begin();
        own[fullest] += std::max(0.0, host.cost - total(own));
    }

    const Problem* problem_;
    std::vector<Stepper> arcs_, functions_;
    std::vector<std::array<Stepper, kSupplies>> nodes_;
    double per_traffic_, per_instance_, per_core_, node_stride_;
};

}  // namespace

Relaxed relax(const Problem& problem, int rounds, double seconds, int threads,
              const Control& control) {
    const double started = control.elapsed();
    Pricing pricing(problem, threads, control);
    Ascent ascent(problem);
    Relaxed best{kInfinity, ascent.prices};
    Response response(problem);
    std::vector<double> lateness(problem.chains.size());
    double done = 0;
    for (int round = 1; done < 1 && pricing.respond(ascent.prices, response, lateness); ++round) {
        const double supplies = ascent.supply_value();
        // The margin covers rounding, and the tolerance to which a plan keeps its limits.
        const double bound =
            response.earnings + supplies + 1e-8 * (std::abs(response.earnings) + supplies);
        if (bound < best.bound) best = {bound, ascent.prices};
        done = std::max(1.0 * round / rounds, (control.elapsed() - started) / seconds);
        ascent.step(response, lateness, std::pow(kFinalCooling, done));
    }
    return best;
}

}  // namespace sfcplan
