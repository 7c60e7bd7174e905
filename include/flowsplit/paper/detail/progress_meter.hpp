#pragma once

#include <algorithm>
#include <cmath>

#include "flowsplit/core/result.hpp"

namespace flowsplit::detail {

/// Tells an observer of each iteration, and guesses how much of the work is done.
class ProgressMeter {
public:
    ProgressMeter(const Observer& observer, int max_iterations, double tolerance)
        : observer_(observer), max_iterations_(max_iterations), tolerance_(tolerance) {}

    /// `gap` is the energy's distance from its minimum, or infinity. Returns false to cancel.
    bool report(int iteration, double energy, double gap) {
        fraction_ = std::max(fraction_, static_cast<double>(iteration) / max_iterations_);
        if (tolerance_ > 0 && gap < energy) {
            fraction_ = std::clamp(std::log(std::max(gap / energy, tolerance_)) / std::log(tolerance_),
                                   fraction_, 1.0);
        }
        return !observer_ || observer_({iteration, energy, fraction_});
    }

private:
    const Observer& observer_;
    int max_iterations_;
    double tolerance_;
    double fraction_ = 0;
};

}  // namespace flowsplit::detail
