// The packet simulator as the Python module sfcplan._simulation.
#include <nanobind/nanobind.h>
#include <nanobind/stl/pair.h>
#include <nanobind/stl/tuple.h>
#include <nanobind/stl/vector.h>

#include "simulator.hpp"

namespace nb = nanobind;
using namespace nb::literals;
using namespace sfcplan::simulation;

namespace {

using PlainQueue = std::pair<double, double>;
using PlainHop = std::vector<std::pair<double, double>>;
using PlainStage = std::tuple<PlainHop, int, int, double, double>;
using PlainChain = std::tuple<std::vector<PlainStage>, PlainHop, double>;

Hop make_hop(const PlainHop& paths) {
    if (paths.empty()) throw nb::value_error("a hop needs a path");
    Hop hop;
    for (const auto& [share, delay] : paths) hop.push_back({share, delay});
    return hop;
}

Network make_network(const std::vector<PlainQueue>& queues, const std::vector<PlainChain>& chains) {
    Network network;
    for (const auto& [service, buffer] : queues) network.queues.push_back({service, buffer});
    for (const auto& [stages, exit, limit] : chains) {
        Chain& chain = network.chains.emplace_back(Chain{{}, make_hop(exit), limit});
        for (const auto& [approach, hypervisor, instance, passed, injected] : stages)
            chain.stages.push_back({make_hop(approach), hypervisor, instance, passed, injected});
    }
    return network;
}

}  // namespace

NB_MODULE(_simulation, module) {
    nb::class_<Simulator>(module, "Simulator")
        .def(
            "__init__",
            [](Simulator* self, const std::vector<PlainQueue>& queues,
               const std::vector<PlainChain>& chains, bool constant_service, double burst,
               std::uint64_t seed) {
                new (self) Simulator(make_network(queues, chains), {constant_service, burst}, seed);
            },
            "queues"_a, "chains"_a, "constant_service"_a, "burst"_a, "seed"_a)
        .def("advance", &Simulator::advance, "until"_a, "packets"_a, "events"_a,
             nb::call_guard<nb::gil_scoped_release>())
        .def("start_measuring", &Simulator::start_measuring)
        .def("quantile", &Simulator::quantile, "chain"_a, "share"_a)
        .def("totals",
             [](const Simulator& simulator) {
                 const auto totals = simulator.totals();
                 return nb::bytes(totals.data(), totals.size() * sizeof(Totals));
             })
        .def_prop_ro("now", &Simulator::now)
        .def_prop_ro("delivered", &Simulator::delivered)
        .def_prop_ro("in_flight", &Simulator::in_flight);
}
