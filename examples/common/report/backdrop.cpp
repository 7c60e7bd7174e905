#include "report/backdrop.hpp"

#include <cmath>
#include <vector>

#include "draw/sheet.hpp"

namespace flowsplit::common {

Backdrop::Backdrop(const Result& result, Clip* clip) {
    if (clip != nullptr) {
        footage_.emplace(*clip);
        return;
    }
    still_ = Picture({result.height(), result.width(), 3}, 128);
    if (!result.is_tracked()) return;
    std::vector<float> mean(result.height() * result.width());
    result.arrays().at("mean.npy")->read<float>(0, mean);
    float low = HUGE_VALF, high = -HUGE_VALF;
    for (const float grey : mean) low = std::fmin(low, grey), high = std::fmax(high, grey);
    for (std::size_t i = 0; i < still_.size(); ++i) {
        if (const float share = (mean[i / 3] - low) / (high - low); std::isfinite(share))
            still_.data()[i] = static_cast<std::uint8_t>(255 * share);
    }
}

Picture Backdrop::picture(std::size_t frame, std::size_t factor) {
    return footage_ ? footage_->picture(frame, factor) : shrink(still_, factor);
}

}  // namespace flowsplit::common
