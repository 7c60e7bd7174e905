#pragma once

#include <optional>
#include <vector>

#include "base/errors.hpp"
#include "measure/parts.hpp"

namespace flowsplit::cli {

/// The tables on chosen points: one row per point and frame, and one per point and frequency.
class PointTables {
public:
    /// Columns in seconds and hertz are added if the frame rate is known. Traces start at `first_frame`.
    PointTables(const fs::path& traces, const fs::path& spectra, const Timing& timing,
                std::size_t first_frame);

    void add(Pixel pixel, const Trace& trace, const Spectrum& spectrum);

private:
    File traces_;
    File spectra_;
    std::optional<double> fps_;
    std::vector<double> times_;
    std::size_t first_frame_;
    double points_ = 0;
};

}  // namespace flowsplit::cli
