#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <limits>
#include <optional>
#include <span>
#include <utility>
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

    /// The periods about which 5% of them or more gather, within ±8%, the largest group first.
    std::vector<Group> groups{};
};

namespace detail {

/// Removes the densest group from sorted periods, and gives its median and size, unless it has under
/// `fewest`.
inline std::optional<std::pair<double, std::size_t>> take_densest(std::vector<double>& periods,
                                                                  double fewest) {
    if (periods.empty()) return std::nullopt;
    const auto around = [&](double period, double ratio) {
        return std::span(std::ranges::lower_bound(periods, period / ratio),
                         std::ranges::upper_bound(periods, period * ratio));
    };
    std::span<double> group;
    for (double period = periods.front(); period <= periods.back(); period *= 1.005) {
        if (const auto close = around(period, 1.03); close.size() > group.size()) group = close;
    }
    // On a broad hump the densest place is chance, so the group walks to the hump's middle.
    for (int step = 0; step < 20; ++step) group = around(group[group.size() / 2], 1.08);
    if (static_cast<double>(group.size()) < fewest) return std::nullopt;
    const std::pair found{group[group.size() / 2], group.size()};
    const auto first = periods.begin() + (group.data() - periods.data());
    periods.erase(first, first + std::ssize(group));
    return found;
}

}  // namespace detail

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

    while (const auto group = detail::take_densest(periods, 0.05 * count)) {
        const auto is_its_flank = [&](const Activity::Group& other) {
            return std::abs(std::log(group->first / other.period)) < 0.12;
        };
        if (std::ranges::none_of(found.groups, is_its_flank))
            found.groups.push_back({group->first, static_cast<double>(group->second) / count});
    }
    detail::sort_stably(found.groups, std::greater{}, &Activity::Group::share);
    return found;
}

}  // namespace flowsplit
