#pragma once

#include <cstddef>
#include <optional>
#include <string>
#include <vector>

#include "flowsplit/analysis/findings/findings.hpp"
#include "flowsplit/analysis/strain/measure.hpp"
#include "flowsplit/core/detail/require.hpp"

namespace flowsplit {

/// A virtual extensometer between two points of the reference frame, in pixels. It may span a crack or a
/// hole.
struct Gauge {
    double x1 = 0;
    double y1 = 0;
    double x2 = 0;
    double y2 = 0;
    std::string name{};  ///< If it is empty, the gauge is called "X1,Y1,X2,Y2".
};

/// What `strain` is asked. Nothing needs to be set.
struct Straining {
    StrainMeasure measure = StrainMeasure::green;

    /// The full width, in pixels, of the square over which a plane is fitted to the paths. It takes the
    /// pixels within half of that from its centre. Without one, the smoothing follows the evidence.
    std::optional<double> window{};

    std::vector<Gauge> gauges{};
    std::vector<Place> regions{};

    PixelLength pixel{};

    /// The frames were taken evenly at this rate. If it is not set, the record's timing holds.
    std::optional<double> fps{};

    /// The most bytes to hold at a time, beside the record and what the writer keeps.
    std::optional<std::size_t> memory{};

    /// 0 uses all cores. The result does not depend on it.
    int threads = 0;

    /// Throws InvalidOption for a member that is out of range whatever the paths.
    void validate() const {
        if (window) detail::require_option("window", *window, *window >= 3, "3 pixels or more");
        if (fps) detail::require_positive("fps", *fps);
        detail::require_positive("pixel", pixel.size);
        detail::require_threads(threads);
    }
};

}  // namespace flowsplit
