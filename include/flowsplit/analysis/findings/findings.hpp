#pragma once

#include <array>
#include <cstddef>
#include <optional>
#include <string>
#include <vector>

#include "flowsplit/analysis/activity.hpp"
#include "flowsplit/analysis/beats.hpp"
#include "flowsplit/analysis/mode.hpp"
#include "flowsplit/analysis/region.hpp"
#include "flowsplit/analysis/sample/sample_findings.hpp"
#include "flowsplit/analysis/still_fit.hpp"
#include "flowsplit/analysis/travel.hpp"
#include "flowsplit/core/timing.hpp"
#include "flowsplit/core/units.hpp"

namespace flowsplit {

/// What `analyze` is asked. Nothing needs to be set.
struct Inquiry {
    std::vector<Place> points{};  ///< With no regions either, the most significant one is taken.
    std::vector<Place> regions{};

    /// The frames were taken evenly at this rate. If it is not set, the record's timing holds.
    std::optional<double> fps{};

    PixelLength pixel{};

    /// Paths are split at this period, in frames, and else at the record's. A flow refuses it.
    std::optional<double> cutoff{};

    /// As in `Measure`. Paths go by their uncertainty unless it is set.
    std::optional<double> min_amplitude{};

    /// As in `Measure`. If it is not set, a segment holds four cycles of the slowest oscillation.
    std::optional<std::size_t> segment{};

    /// What is faster than this travels, in pixels per frame. Without one, travel is not sought.
    std::optional<double> min_speed = default_travel_speed;

    /// Is handed the `travel_mask` of every field, in pieces.
    RowWriter<bool> write_travel{};

    /// Whether to stop at the modes, and leave the maps and the places empty.
    bool modes_only = false;

    /// The maps and the modes take every nth pixel of every nth row.
    std::size_t stride = 1;

    /// 0 uses all cores. The result does not depend on it.
    int threads = 0;

    /// The frequencies of the operating `shapes`, in hertz. They need a frame rate, and three cycles.
    std::vector<double> at{};
};

/// All that `analyze` finds, in pixels and frames. `units` converts them, `summary` words them, and `tables`
/// lays them out.
struct Findings {
    RealUnits units{};
    Timing timing{};         ///< Of the whole clip.
    std::size_t fields = 0;  ///< Of the whole clip.
    Shot shot{};             ///< The fields that were measured.

    /// The settings that were used.
    Measure measure{};
    std::optional<double> cutoff{};
    std::size_t stride = 1;

    /// Those of the record, and any others. Show them with the numbers.
    std::vector<std::string> warnings{};

    /// A period is NaN where the amplitude may be all error, or the record is too short to tell it.
    OscillationMaps<double> maps{};

    /// Each pixel's amplitude, less what is doubtful about it.
    xt::xtensor<double, 2> significance{};

    std::vector<Mode<float>> modes{};
    Activity activity{};

    /// Of all the pixels of all the fields.
    std::optional<double> travelling_share{};

    bool chose_point = false;  ///< No place was asked for, and `points` has the most significant, if any.
    std::vector<PlaceFindings> points{};
    std::vector<PlaceFindings> regions{};

    /// How the picture moves within 3% of each frequency that was asked for. The size is √2 times the RMS.
    std::vector<Mode<float>> shapes{};

    /// That of the record, if it is `relative_to` a region.
    std::optional<StillFit> still_fit{};

    /// Whether and how the picture beats as a whole.
    SampleFindings sample{};
};

}  // namespace flowsplit
