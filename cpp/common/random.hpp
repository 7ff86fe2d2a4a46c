// Random numbers that are the same with every compiler and standard library.
#pragma once

#include <cmath>
#include <cstdint>
#include <utility>
#include <vector>

namespace sfcplan {

// The SplitMix64 generator.
class Random {
  public:
    explicit Random(std::uint64_t seed) : state_(seed) { state_ = bits(); }

    std::uint64_t bits() {
        std::uint64_t mixed = state_ += 0x9e3779b97f4a7c15;
        mixed = (mixed ^ (mixed >> 30)) * 0xbf58476d1ce4e5b9;
        mixed = (mixed ^ (mixed >> 27)) * 0x94d049bb133111eb;
        return mixed ^ (mixed >> 31);
    }

    // In [0, 1).
    double uniform() {
        return static_cast<double>(static_cast<std::int64_t>(bits() >> 11)) * 0x1p-53;
    }
    bool chance(double probability) { return uniform() < probability; }
    // With mean 1.
    double exponential() { return -std::log(1 - uniform()); }
    int below(int limit) {
        return static_cast<int>(((bits() >> 32) * static_cast<std::uint64_t>(limit)) >> 32);
    }

    template <class Item>
    const Item& pick(const std::vector<Item>& items) {
        return items[below(static_cast<int>(items.size()))];
    }

    // An early item more often than a late one.
    template <class Item>
    const Item& pick_early(const std::vector<Item>& items) {
        const double draw = uniform();
        return items[static_cast<std::size_t>(draw * draw * draw *
                                              static_cast<double>(items.size()))];
    }

    template <class Item>
    void shuffle(std::vector<Item>& items) {
        for (int left = static_cast<int>(items.size()); left > 1; --left) {
            std::swap(items[left - 1], items[below(left)]);
        }
    }

  private:
    std::uint64_t state_;
};

}  // namespace sfcplan
