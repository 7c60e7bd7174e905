#pragma once

#include <cmath>
#include <numbers>
#include <string>
#include <vector>

#include "flowsplit/analysis/findings/summary.hpp"
#include "flowsplit/analysis/strain/result.hpp"
#include "flowsplit/detail/quantile.hpp"

namespace flowsplit {
namespace detail::wording {

inline std::string strain_text(double strain, double uncertainty) {
    return percent_text(strain) + " +- " + percent_text(uncertainty);
}

inline std::string field_text(const StrainSummary& found) {
    std::vector<float> errors, lengths;
    for (std::size_t i = 0; i < found.resolution.size(); ++i) {
        if (std::isnan(found.resolution.data()[i])) continue;
        errors.push_back(std::max(found.uncertainty.data()[3 * i], found.uncertainty.data()[3 * i + 1]));
        lengths.push_back(found.resolution.data()[i]);
    }
    if (errors.empty()) return "No strain can be measured.\n";
    const char* name = found.measure == StrainMeasure::green         ? "Green-Lagrange"
                       : found.measure == StrainMeasure::engineering ? "Engineering"
                                                                     : "Logarithmic";
    return std::string(name) + " strain is known on " +
           percent_text(static_cast<double>(errors.size()) / static_cast<double>(found.resolution.size())) +
           " of the picture, typically to " + percent_text(quantile(errors, 0.5)) + " over a length of " +
           length_text(quantile(lengths, 0.5), found.units) + ".\n";
}

inline std::string peak_text(const std::string& kind, const std::optional<StrainPeak>& peak) {
    if (!peak) return "No " + kind + " stands above the uncertainty.\n";
    return "The greatest " + kind + " is " + strain_text(peak->strain, peak->uncertainty) + " at " +
           std::to_string(peak->x) + ',' + std::to_string(peak->y) + " in frame " +
           std::to_string(peak->frame) + ".\n";
}

/// The frame whose reading has the largest size(reading), if any is known.
template <class Reading, class Size>
std::optional<std::size_t> extreme_frame(const std::vector<Reading>& readings, const Size& size) {
    std::optional<std::size_t> best;
    for (std::size_t t = 0; t < readings.size(); ++t) {
        if (size(readings[t]) >= (best ? size(readings[*best]) : 0)) best = t;
    }
    return best;
}

inline std::string curve_text(const GaugeCurve& curve, const RealUnits& units) {
    const auto t = extreme_frame(curve.readings, [](const GaugeReading& at) { return std::abs(at.strain); });
    if (!t) return curve.gauge.name + ": cannot be measured\n";
    const GaugeReading& at = curve.readings[*t];
    return curve.gauge.name + ": " + length_text(at.length - at.extension, units) + " long; strain reaches " +
           strain_text(at.strain, at.strain_uncertainty) + " in frame " + std::to_string(*t) +
           ", an extension of " + length_text(at.extension, units) + '\n';
}

inline std::string curve_text(const RegionCurve& curve) {
    const auto t = extreme_frame(curve.readings, [](const RegionReading& at) {
        return at.xx * at.xx + at.yy * at.yy + 2 * at.xy * at.xy;
    });
    if (!t) return curve.place.name + ": cannot be measured\n";
    const RegionReading& at = curve.readings[*t];
    return curve.place.name + ": strain is greatest in frame " + std::to_string(*t) + ", with xx " +
           strain_text(at.xx, at.uncertainty[0]) + ", yy " + strain_text(at.yy, at.uncertainty[1]) + ", xy " +
           strain_text(at.xy, at.uncertainty[2]) + "; area " + percent_text(at.area_change) + ", turn " +
           rounded_text(at.turn * 180 / std::numbers::pi) + " degrees\n";
}

}  // namespace detail::wording

/// The strain in a few lines, as the command prints them. Its `warnings` are not among these.
[[nodiscard]] inline std::string summary(const StrainSummary& found) {
    using namespace detail::wording;
    std::string text =
        field_text(found) + peak_text("tension", found.tension) + peak_text("compression", found.compression);
    for (const GaugeCurve& curve : found.gauges) text += "Gauge " + curve_text(curve, found.units);
    for (const RegionCurve& curve : found.regions) text += "Region " + curve_text(curve);
    return text;
}

}  // namespace flowsplit
