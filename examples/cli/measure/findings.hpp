#pragma once

#include <optional>
#include <string>
#include <vector>

#include "flowsplit/analysis/activity.hpp"
#include "flowsplit/analysis/beats.hpp"
#include "flowsplit/analysis/mode.hpp"
#include "flowsplit/analysis/region.hpp"
#include "measure/parts.hpp"
#include "measure/units.hpp"

// All that is measured on a result, for the summary, the tables and the page alike.
namespace flowsplit::cli {

/// A point or a region, with the name by which the user gave it.
struct Place {
    std::string name;
    Region region;
};

inline Place point_place(std::size_t x, std::size_t y) {
    return {std::to_string(x) + ',' + std::to_string(y), {x, y}};
}

/// What is asked.
struct Inquiry {
    std::vector<Place> points{};  ///< With no regions either, the most significant one is taken.
    std::vector<Place> regions{};
    std::optional<double> fps{};
    std::optional<PixelLength> pixel_size{};
    std::optional<double> min_amplitude{};
    std::optional<std::size_t> segment{};
    std::size_t stride = 1;  ///< The maps and the modes take every nth pixel of every nth row.
    Resources resources{};
};

struct PlaceFindings {
    Place place;
    Trace swing{};  ///< The oscillating part in each frame of the shot.
    Trace path{};   ///< The same with the steady part.
    Trace even{};   ///< The oscillating part in even time, on which the rest is measured.
    Spectrum spectrum{.amplitude = NAN, .period = NAN};
    Beats beats{};
    std::array<double, 2> uncertainty{NAN, NAN};  ///< Of tracked paths, in x and y: a region's median.
};

struct Findings {
    RealUnits units;
    Timing timing;  ///< Of the whole clip.
    Timing shot_timing;
    Shot shot;
    Measure measure;
    std::size_t stride = 1;
    std::vector<std::string> warnings{};
    OscillationMaps<double> maps{};
    xt::xtensor<double, 2> significance{};  ///< Each pixel's amplitude, less what is doubtful about it.
    std::vector<Mode<float>> modes{};
    Activity activity{};
    bool chose_point = false;  ///< No place was asked for, and `points` has the most significant, if any.
    std::vector<PlaceFindings> points{};
    std::vector<PlaceFindings> regions{};
};

Findings investigate(const ResultReader& result, const Inquiry& inquiry);

/// The beats of a trace whose paths have this `visible_uncertainty`, which may be NaN. Tracked paths hold a
/// faint copy of any motion nearby, which is no beat of their own.
Beats beats_above(const Trace& trace, double uncertainty);

/// Whether the beats are pulses, and not just the cycles of a swing.
bool are_pulses(const Beats& beats);

}  // namespace flowsplit::cli
