// The whole search: construct, bound, anneal on all threads, polish.
#pragma once

#include <cstdint>
#include <optional>

#include "control.hpp"

namespace sfcplan {

struct Settings {
    std::uint64_t seed = 0;
    int threads = 1;
    std::optional<std::int64_t> iterations;  // for each thread; the clock then steers nothing
    bool construct_only = false;
};

// An embedding for each chain. The bound and the progress go to the control.
std::vector<Embedding> search(const Problem& problem, const Settings& settings, Control& control);

}  // namespace sfcplan
