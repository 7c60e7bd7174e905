#pragma once

#include <array>
#include <string>

#include "flowsplit/analysis/beats/beat.hpp"
#include "flowsplit/analysis/oscillation.hpp"
#include "flowsplit/analysis/region.hpp"

namespace flowsplit {

/// A point, which is a region of one pixel, or a region.
struct Place {
    Region region{};
    std::string name{};  ///< If it is empty, the place is called "X,Y", "X,Y,W,H" or "mask".
};

/// The size of a vector over time. Both are NaN if nothing stands above the noise.
struct VibrationLevel {
    double rms = Beat::unknown;
    double peak = Beat::unknown;
};

/// What was measured at one place, in pixels and frames. The traces are empty if there is no shot.
struct PlaceFindings {
    Place place{};
    Trace swing{};  ///< The oscillating part in each frame of the shot.
    Trace path{};   ///< The same with the steady part, from the first frame.
    Trace even{};   ///< The oscillating part in even time, on which the rest is measured.
    Spectrum spectrum{.amplitude = Beat::unknown, .period = Beat::unknown};
    Beats beats{};

    /// Of tracked paths, in x and y. A region has its median.
    std::array<double, 2> uncertainty{Beat::unknown, Beat::unknown};

    /// Of the oscillating part without its noise, in pixels per frame and per frame².
    VibrationLevel velocity{};
    VibrationLevel acceleration{};

    /// If it is false, the paths there cannot be trusted. The rate and the beats then come from the change in
    /// the picture, and have no lengths.
    bool by_paths = true;
};

namespace detail {

inline Place named(Place place, bool is_point) {
    const Region& region = place.region;
    if (!place.name.empty()) return place;
    place.name = region.mask.size() > 0 ? "mask" : std::to_string(region.x) + ',' + std::to_string(region.y);
    if (!is_point && region.mask.size() == 0)
        place.name += ',' + std::to_string(region.width) + ',' + std::to_string(region.height);
    return place;
}

}  // namespace detail
}  // namespace flowsplit
