#include "histogram.hpp"

#include <algorithm>
#include <cmath>

namespace sfcplan::simulation {

void Histogram::add(double delay) {
    int exponent = 0;
    const double scaled = std::clamp(1 + (delay - floor_) / unit_, 1.0, 1e18);
    const double within_octave = 2 * std::frexp(scaled, &exponent) - 1;
    const int bin =
        (exponent - 1) * kBinsPerOctave + static_cast<int>(within_octave * kBinsPerOctave);
    ++counts_[std::min(bin, kBins - 1)];
    ++total_;
    least_ = std::min(least_, delay);
    most_ = std::max(most_, delay);
}

double Histogram::lower_edge(int bin) const {
    const double within_octave = static_cast<double>(bin % kBinsPerOctave) / kBinsPerOctave;
    return floor_ + unit_ * (std::ldexp(1 + within_octave, bin / kBinsPerOctave) - 1);
}

double Histogram::quantile(double share) const {
    double rank = share * static_cast<double>(total_);
    for (int bin = 0; bin < kBins; ++bin) {
        const auto inside = static_cast<double>(counts_[bin]);
        if (inside > 0 && rank <= inside) {
            const double from = std::clamp(lower_edge(bin), least_, most_);
            const double to =
                bin + 1 < kBins ? std::clamp(lower_edge(bin + 1), from, most_) : most_;
            return from + (to - from) * rank / inside;
        }
        rank -= inside;
    }
    return std::numeric_limits<double>::quiet_NaN();
}

}  // namespace sfcplan::simulation
