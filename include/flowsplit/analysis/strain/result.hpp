#pragma once

#include <array>
#include <cstddef>
#include <functional>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "flowsplit/analysis/strain/options.hpp"

namespace flowsplit {

/// An extreme of a principal strain over the specimen and the clip. No single noisy pixel can make one.
struct StrainPeak {
    double strain = 0;
    double uncertainty = 0;  ///< One standard deviation.
    std::size_t x = 0;
    std::size_t y = 0;
    std::size_t frame = 0;
};

/// A gauge in one frame. All is NaN while either end is hidden, lost or out of view.
struct GaugeReading {
    double length = 0;              ///< In pixels.
    double extension = 0;           ///< The length less that in the reference frame.
    double strain = 0;              ///< Of the whole length, in the result's measure.
    double length_uncertainty = 0;  ///< One standard deviation, which is also that of the extension.
    double strain_uncertainty = 0;
};

struct GaugeCurve {
    Gauge gauge{};
    std::vector<GaugeReading> readings{};  ///< One for each frame.
};

/// The means over a region in one frame. They are NaN while under half of it is in view.
struct RegionReading {
    double xx = 0;
    double yy = 0;
    double xy = 0;
    double area_change = 0;               ///< Of the region as a whole, over its area in the reference frame.
    double turn = 0;                      ///< In radians.
    std::array<double, 3> uncertainty{};  ///< One standard deviation of xx, yy and xy.
    double coverage = 0;                  ///< The share of its measurable pixels that have a strain.
};

struct RegionCurve {
    Place place{};
    std::vector<RegionReading> readings{};  ///< One for each frame.
};

/// What `strain` finds besides the fields, in pixels and frames. `units` converts them, `summary` words them,
/// and `tables` lays them out. Pictures are in the geometry of the reference frame.
struct StrainSummary {
    StrainMeasure measure = StrainMeasure::green;
    std::optional<double> window{};  ///< As it was asked for.
    RealUnits units{};
    std::size_t frames = 0;
    std::vector<double> times{};  ///< Of each frame, in seconds. It is empty if the rate is unknown.

    /// One standard deviation of xx, yy and xy, as an RMS over the frames, indexed (y, x, component). It is
    /// infinite where no frame has a strain.
    xt::xtensor<float, 3> uncertainty{};

    /// The length that is resolved, in pixels, indexed (y, x): the width of the fixed window that blurs as
    /// much as the tracker and the smoothing together. It is NaN where no frame has a strain.
    xt::xtensor<float, 2> resolution{};

    std::optional<StrainPeak> tension{};      ///< The largest principal strain, if any is beyond doubt.
    std::optional<StrainPeak> compression{};  ///< The most negative one, likewise.

    std::vector<GaugeCurve> gauges{};
    std::vector<RegionCurve> regions{};

    /// Those of the record, and any others. Show them with the numbers.
    std::vector<std::string> warnings{};
};

/// The strain at each pixel of the reference frame, in each frame. It is NaN where it is unknown.
template <Scalar Real>
struct Strain : StrainSummary {
    /// Indexed (frame, y, x, component), with the components xx, yy and the tensor's xy.
    xt::xtensor<Real, 4> tensor{};

    /// The angle of R in F = R U, in radians from x towards y, which is clockwise in the picture. It is
    /// indexed (frame, y, x), and counts whole turns.
    Volume<Real> turn{};
};

/// Takes one frame of a `Strain`: its tensor, indexed (y, x, component), and its turn, indexed (y, x).
template <Scalar Real>
using StrainWriter =
    std::function<void(std::size_t frame, std::span<const Real> tensor, std::span<const Real> turn)>;

}  // namespace flowsplit
