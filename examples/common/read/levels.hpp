#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <limits>
#include <utility>

#include "base/context.hpp"

namespace flowsplit::common {

/// Finds black and white for samples whose type does not tell: floats, and signed and wide integers.
class LevelSurvey {
public:
    void add(double sample) {
        if (!std::isfinite(sample)) return;
        least_ = std::min(least_, sample);
        most_ = std::max(most_, sample);
        whole_ = whole_ && sample == std::floor(sample);
    }

    /// Takes in what the other ranks have seen.
    void merge_with_team() {
        std::array values{least_, -most_, whole_ ? 1.0 : 0.0};
        team().minimum(values);
        least_ = values[0];
        most_ = -values[1];
        whole_ = values[2] > 0;
    }

    /// Whole numbers that fit 8 or 16 bits are scaled as those would be, so that a clip gives the same flow
    /// whatever type it was saved in.
    [[nodiscard]] std::pair<double, double> black_and_white() const {
        if (least_ >= 0 && most_ <= 1) return {0, 1};
        for (const auto& [black, white] :
             {std::pair(0, 255), std::pair(-128, 127), std::pair(0, 65535), std::pair(-32768, 32767)}) {
            if (whole_ && least_ >= black && most_ <= white) return {black, white};
        }
        if (least_ == most_) return {std::min(least_, 0.0), std::max(most_, 0.0)};
        // Zero stays black where that costs little contrast, since a change of light is a factor.
        return {least_ >= 0 && least_ < most_ / 2 ? 0 : least_, most_};
    }

private:
    double least_ = std::numeric_limits<double>::infinity();
    double most_ = -std::numeric_limits<double>::infinity();
    bool whole_ = true;
};

}  // namespace flowsplit::common
