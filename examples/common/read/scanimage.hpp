#pragma once

#include <string_view>

#include "read/stack_planes.hpp"

// ScanImage writes each scan as it comes, a page for each channel, and its settings as "name = value" lines.
namespace flowsplit::common {

struct ScanImageSettings {
    std::size_t channels = 1;
    std::size_t slices = 1;
    std::size_t scans_per_slice = 1;   ///< This and the next count saved scans, after averaging.
    std::size_t scans_per_volume = 1;  ///< With those taken while the focus flies back.
    std::size_t averaged = 1;          ///< The scans in each that is saved.
    std::optional<double> fps{};       ///< Of one slice.
};

/// From the first page's Software tag or, before 2016, its description. Nothing if neither is ScanImage's.
/// Throws InvalidInput for corrupt settings.
std::optional<ScanImageSettings> parse_scanimage(std::string_view software, std::string_view description);

/// Puts the pages of one file after the other on their channels, slices and times.
class ScanImagePlanes {
public:
    explicit ScanImagePlanes(const ScanImageSettings& settings) : settings_(settings) {
        stack_.fps = settings.fps;
        stack_.tick = 2e-6;
    }

    /// Call it for every page in order. Only the description of a scan's first page is looked at.
    void add(PagePlace place, std::string_view description);

    [[nodiscard]] const StackPlanes& stack() const { return stack_; }

private:
    ScanImageSettings settings_;
    StackPlanes stack_;
    std::size_t scans_ = 0;
    double seconds_ = NAN;
};

}  // namespace flowsplit::common
