// What each chain could earn at given prices, if it ignored the others.
#pragma once

#include <vector>

#include "control.hpp"
#include "path_tree.hpp"
#include "prices.hpp"

namespace sfcplan {

// What the chains' best responses earn and use.
struct Response {
    explicit Response(const Problem& problem);
    void add(const Response& other);

    double earnings = 0;
    std::vector<double> arc_loads;
    std::vector<Supplies> node_shares;
    std::vector<double> instances;  // by function
};

class Pricing {
  public:
    Pricing(const Problem& problem, int threads, const Control& control);

    // False if time ran out. For each chain, `lateness` is from -1 (idle) to 1 (far too slow).
    bool respond(const Prices& prices, Response& response, std::vector<double>& lateness);

  private:
    struct Row {
        std::vector<double> price, delay;  // the least of each, which may be on different paths
        std::vector<int> last_arc;         // of the cheapest path
    };
    struct Service {
        double cost;   // with the wait at its price
        double share;  // of the instance
        double delay;
    };
    struct Scratch {
        explicit Scratch(const Problem& problem) : response(problem) {}

        Response response;
        std::vector<std::pair<double, int>> ranked;
        std::vector<double> costs;  // [step][candidate]
        std::vector<int> previous;
    };

    bool grow_rows(const std::vector<double>& weights, bool of_price);
    void price_sites(const Prices& prices);
    double price_chain(const Chain& chain, double delay_price, Scratch& scratch) const;
    double cheapest(const Chain& chain, double delay_price, Scratch& scratch,
                    std::array<int, kMostSteps>& nodes) const;
    void keep_promising_hosts(const Chain& chain, double delay_price, Scratch& scratch) const;
    double record(const Chain& chain, double delay_price, const std::array<int, kMostSteps>& nodes,
                  Response& response) const;
    Service serve(const Chain& chain, int step, double instance_price, double delay_price) const;
    double step_cost(const Chain& chain, int step, int node, double delay_price) const;
    double hypervisor_delay(const Chain& chain, int step, int node) const;
    double hop_cost(int from, int to, double bandwidth, double delay_price) const {
        if (from == kNone || to == kNone) return 0;
        const Row& row = rows_[from];
        return row.delay[to] == kInfinity ? kInfinity
                                          : bandwidth * row.price[to] + delay_price * row.delay[to];
    }
    double hop_delay(int from, int to) const {
        return from == kNone || to == kNone ? 0 : rows_[from].delay[to];
    }

    const Problem* problem_;
    int threads_;
    const Control* control_;
    std::vector<int> origins_;
    std::vector<Row> rows_;
    std::vector<double> priced_weights_;
    std::vector<double> site_prices_;  // [node][function]; infinity where it may not run
    std::vector<double> hypervisor_prices_;
    std::vector<double> least_prices_;  // by function
    bool ready_;
};

}  // namespace sfcplan
