#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <limits>
#include <vector>

#include "flowsplit/analysis/oscillation.hpp"
#include "flowsplit/detail/sort.hpp"

namespace flowsplit {

/// How much of a picture oscillates, and how fast.
struct Activity {
    /// Pixels that share a period.
    struct Group {
        double period = 0;  ///< Their median, in frames.
        double share = 0;   ///< Of the active pixels.
    };

    double share = 0;  ///< Of the pixels that have a period.

    /// The periods that 10%, 50% and 90% of those lie below; NaN if there are none.
    std::array<double, 3> periods{};

    /// The peaks of their histogram that hold 5% of them or more, the largest first.
    std::vector<Group> groups{};
};

template <Scalar Real>
[[nodiscard]] Activity activity(const OscillationMaps<Real>& maps) {
    std::vector<double> periods;
    std::ranges::copy_if(maps.period.storage(), std::back_inserter(periods),
                         [](Real period) { return period >= 1 && period < Real(1e9); });
    std::ranges::sort(periods);
    const auto count = static_cast<double>(periods.size());
    Activity found;
    found.periods.fill(std::numeric_limits<double>::quiet_NaN());
    if (periods.empty()) return found;
    found.share = count / static_cast<double>(maps.period.size());
    const auto at = [&](double share) { return periods[static_cast<std::size_t>(share * (count - 1))]; };
    found.periods = {at(0.1), at(0.5), at(0.9)};

    // Groups are parted where the density, over ±3% of the period, falls to 0.6 of the peaks on both sides.
    const auto below = [&](double period) {
        return std::ranges::lower_bound(periods, period) - periods.begin();
    };
    std::ptrdiff_t first = 0;
    const auto close_group = [&](std::ptrdiff_t end) {
        const double share = static_cast<double>(end - first) / count;
        if (share >= 0.05)
            found.groups.push_back({periods[static_cast<std::size_t>((first + end) / 2)], share});
        first = end;
    };
    double peak = 0, valley = 0, valley_period = 0;
    for (double period = periods.front() / 1.03; period < periods.back() * 1.03; period *= 1.005) {
        const auto density = static_cast<double>(below(period * 1.03) - below(period / 1.03));
        if (valley < 0.6 * std::min(peak, density)) close_group(below(valley_period)), peak = 0;
        if (density >= peak || density < valley) valley = density, valley_period = period;
        peak = std::max(peak, density);
    }
    close_group(std::ssize(periods));
    detail::sort_stably(found.groups, std::greater{}, &Activity::Group::share);
    return found;
}

}  // namespace flowsplit
