// A plan as a network of first-come, first-served queues. Times are in ms.
#pragma once

#include <vector>

namespace sfcplan::simulation {

struct Queue {
    double service;  // the mean time for one packet; 0 if the rate is unlimited
    double buffer;   // the longest wait before a packet is lost; infinite in a stable queue
};

struct Path {
    double share;
    double delay;
};
using Hop = std::vector<Path>;

// One function of one chain.
struct Stage {
    Hop approach;  // constant delays on the way to it
    int hypervisor;
    int instance;
    double passed;    // the share of packets that go on to the next stage
    double injected;  // packets per ms that start here
};

struct Chain {
    std::vector<Stage> stages;
    Hop exit;
    double limit;
};

// An instance belongs to one hypervisor: every stage that names it names the same one.
struct Network {
    std::vector<Queue> queues;
    std::vector<Chain> chains;
};

struct Traffic {
    bool constant_service;
    double burst;  // the mean of the geometric number of packets that arrive together
};

}  // namespace sfcplan::simulation
