#pragma once

#include <algorithm>
#include <type_traits>

#include "flowsplit/analysis/strain/detail/driver.hpp"
#include "flowsplit/analysis/strain/summary.hpp"
#include "flowsplit/analysis/strain/tables.hpp"

namespace flowsplit {

/// Measures the strain of tracked paths of any length, and holds only one frame at a time. Each frame goes to
/// `write` once, in rising order and on the caller's thread. An empty writer leaves just the summary.
///
/// Nothing is smoothed across a crack, a hole or the specimen's edge. Paths that state no uncertainty are
/// taken to have the white noise that they show.
///
/// Throws InvalidInput, before any frame is written, for the record of a flow, a gauge or a region off the
/// specimen, a window larger than that, or too little memory.
template <Scalar Real>
[[nodiscard]] StrainSummary strain(const MotionRecord<Real>& record,
                                   const std::type_identity_t<StrainWriter<Real>>& write,
                                   const Straining& options = {}, const StageObserver& observer = {}) {
    options.validate();
    if (!record.is_tracked()) {
        throw InvalidInput(
            "strain needs the paths of material points, which track gives; this is a flow from decompose");
    }
    record.validate();
    return detail::straining::measure(record, write, options, observer);
}

/// The same for the result of `track`, with all frames in memory.
///
///     const auto found = strain(track(frames), {.gauges = {{20, 50, 120, 50}}, .pixel = {0.12, "mm"}});
///     std::cout << summary(found) << found.tensor(5, 50, 70, 0) << '\n';  // xx, in frame 5
template <Scalar Real>
[[nodiscard]] Strain<Real> strain(const Paths<Real>& paths, const Straining& options = {},
                                  const StageObserver& observer = {}) {
    const MotionRecord<Real> record = record_of(paths);
    const auto [frames, height, width] = record.displacement.shape;
    Strain<Real> found;
    found.tensor.resize({frames, height, width, 3});
    found.turn.resize({frames, height, width});
    const auto write = [&](std::size_t t, std::span<const Real> tensor, std::span<const Real> turn) {
        std::ranges::copy(tensor, found.tensor.data() + t * tensor.size());
        std::ranges::copy(turn, found.turn.data() + t * turn.size());
    };
    static_cast<StrainSummary&>(found) = strain(record, write, options, observer);
    return found;
}

}  // namespace flowsplit
