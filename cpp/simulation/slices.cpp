#include "slices.hpp"

#include <algorithm>

namespace sfcplan::simulation {

Slices::Slices(std::size_t chains, double first_length)
    : chains_(chains), length_(first_length), totals_(kSlices * chains) {}

void Slices::add(double time, std::size_t chain, double delay, bool late) {
    while (time / length_ >= kSlices) merge_neighbours();
    current_ = static_cast<std::size_t>(time / length_);
    Totals& totals = totals_[current_ * chains_ + chain];
    totals.packets += 1;
    totals.delay += delay;
    totals.late += late;
}

std::vector<Totals> Slices::totals() const {
    return {totals_.data(), totals_.data() + (current_ + 1) * chains_};
}

void Slices::merge_neighbours() {
    for (std::size_t slice = 0; slice < kSlices / 2; ++slice) {
        for (std::size_t chain = 0; chain < chains_; ++chain) {
            const Totals early = totals_[2 * slice * chains_ + chain];
            const Totals later = totals_[(2 * slice + 1) * chains_ + chain];
            totals_[slice * chains_ + chain] = {early.packets + later.packets,
                                                early.delay + later.delay, early.late + later.late};
        }
    }
    std::fill_n(totals_.data() + kSlices / 2 * chains_, kSlices / 2 * chains_, Totals{});
    length_ *= 2;
}

}  // namespace sfcplan::simulation
