#include "simulator.hpp"

#include <algorithm>
#include <stdexcept>
#include <utility>

namespace sfcplan::simulation {
namespace {

std::pair<double, double> fastest_and_slowest(const Hop& hop) {
    const auto [fastest, slowest] = std::minmax_element(
        hop.begin(), hop.end(), [](Path one, Path other) { return one.delay < other.delay; });
    return {fastest->delay, slowest->delay};
}

double longest_hop(const Network& network) {
    double longest = 0;
    for (const Chain& chain : network.chains) {
        for (const Stage& stage : chain.stages)
            longest = std::max(longest, fastest_and_slowest(stage.approach).second);
    }
    return longest;
}

Histogram histogram_for(const Chain& chain, const std::vector<Queue>& queues) {
    auto [floor, ceiling] = fastest_and_slowest(chain.exit);
    double service = 0;
    for (const Stage& stage : chain.stages) {
        const auto [fastest, slowest] = fastest_and_slowest(stage.approach);
        floor += fastest;
        ceiling += slowest;
        service += queues.at(stage.hypervisor).service + queues.at(stage.instance).service;
    }
    return {floor, std::max(service / 4, (ceiling - floor) * 0x1p-20)};
}

}  // namespace

Simulator::Simulator(Network network, Traffic traffic, std::uint64_t seed)
    : network_(std::move(network)),
      traffic_(traffic),
      random_(seed),
      sources_(list_sources(network_)),
      calendar_(1 / packet_rate(), longest_hop(network_)),
      busy_until_(network_.queues.size()),
      slices_(network_.chains.size(), 1 / packet_rate()) {
    histograms_.reserve(network_.chains.size());
    for (const Chain& chain : network_.chains)
        histograms_.push_back(histogram_for(chain, network_.queues));
    plan_arrival();
}

std::vector<Simulator::Source> Simulator::list_sources(const Network& network) {
    std::vector<Source> sources;
    double rate = 0;
    for (std::size_t chain = 0; chain < network.chains.size(); ++chain) {
        std::int16_t index = 0;
        for (const Stage& stage : network.chains[chain].stages) {
            rate += stage.injected;
            if (stage.injected > 0)
                sources.push_back({rate, static_cast<std::int32_t>(chain), index});
            ++index;
        }
    }
    if (sources.empty()) throw std::invalid_argument("the network has no traffic");
    return sources;
}

void Simulator::advance(double until, std::uint64_t packets, std::uint64_t events) {
    for (; events > 0 && delivered_ < packets; --events) {
        if (calendar_.next().time >= until) {
            now_ = std::max(now_, until);
            return;
        }
        const Event event = calendar_.pop();
        now_ = event.time;
        event.chain == kArrival ? arrive() : visit(event);
    }
}

// Independent Poisson streams are one Poisson stream, of which each has its share.
void Simulator::plan_arrival() {
    const double gap = random_.exponential() * traffic_.burst / packet_rate();
    calendar_.push({now_ + gap, 0, kArrival, 0, false});
}

void Simulator::arrive() {
    const Source& source =
        *std::upper_bound(sources_.begin(), sources_.end() - 1, random_.uniform() * packet_rate(),
                          [](double draw, const Source& each) { return draw < each.rate_so_far; });
    do {
        send({now_, 0, source.chain, source.stage, source.stage == 0});
    } while (traffic_.burst > 1 && !random_.chance(1 / traffic_.burst));
    plan_arrival();
}

void Simulator::send(Event packet) {
    const double travel = cross(network_.chains[packet.chain].stages[packet.stage].approach);
    packet.time += travel;
    packet.delay += travel;
    calendar_.push(packet);
}

// Only its own hypervisor feeds an instance, and keeps packets in order. So one event serves both.
void Simulator::visit(Event packet) {
    const auto& stages = network_.chains[packet.chain].stages;
    const Stage& stage = stages[packet.stage];
    if (!serve(stage.hypervisor, packet) || !serve(stage.instance, packet)) return;
    if (&stage == &stages.back()) return deliver(packet);
    ++packet.stage;
    if (stage.passed >= 1 || random_.chance(stage.passed)) send(packet);
}

// Moves the packet on to when it leaves the queue. False if it is lost instead.
bool Simulator::serve(int queue, Event& packet) {
    const auto [service, buffer] = network_.queues[queue];
    if (service == 0) return true;
    const double wait = std::max(0.0, busy_until_[queue] - packet.time);
    if (wait > buffer) return false;
    const double stay = wait + service * (traffic_.constant_service ? 1 : random_.exponential());
    packet.delay += stay;
    busy_until_[queue] = packet.time += stay;
    return true;
}

double Simulator::cross(const Hop& hop) {
    double draw = hop.size() > 1 ? random_.uniform() : 0;
    for (const Path& path : hop) {
        if ((draw -= path.share) < 0) return path.delay;
    }
    return hop.back().delay;
}

void Simulator::deliver(const Event& packet) {
    if (!packet.from_start || !measuring_since_) return;
    const Chain& chain = network_.chains[packet.chain];
    const double delay = packet.delay + cross(chain.exit);
    slices_.add(now_ - *measuring_since_, packet.chain, delay, delay > chain.limit);
    histograms_[packet.chain].add(delay);
    ++delivered_;
}

}  // namespace sfcplan::simulation
