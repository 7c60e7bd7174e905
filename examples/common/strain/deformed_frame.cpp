#include "strain/deformed_frame.hpp"

#include <algorithm>
#include <cmath>

#include "flowsplit/analysis/strain/result.hpp"

namespace flowsplit::common {
namespace {

/// Neighbours that lie this much farther apart than their strain accounts for have a crack between them. A
/// narrower gap would not show in a picture.
constexpr float visible_gap = 0.5F;

}  // namespace

DeformedFrame::DeformedFrame(const Result& result, const StrainResult& strain)
    : result_(result),
      strain_(strain),
      measure_(strain.found->measure),
      width_(result.width()),
      shifts_(2 * height() * width_),
      tensor_(3 * height() * width_),
      turn_(height() * width_),
      cells_(height() * width_) {}

bool DeformedFrame::are_joined(std::size_t pixel, std::size_t neighbour) const {
    const bool is_beside = neighbour == pixel + 1;
    const float dx = shift(neighbour)[0] - shift(pixel)[0] + (is_beside ? 1.0F : 0.0F),
                dy = shift(neighbour)[1] - shift(pixel)[1] + (is_beside ? 0.0F : 1.0F);
    const float squared = dx * dx + dy * dy;
    if (std::isnan(squared + tensor(pixel)[0] + tensor(neighbour)[0])) return false;
    if (squared <= (1 + visible_gap) * (1 + visible_gap)) return true;
    const auto stretch = [&](std::size_t at) {
        const double largest = principal_strains(tensor(at)[0], tensor(at)[1], tensor(at)[2]).largest;
        return 1 + area_change(largest, 0, 0, measure_);  // Along one axis alone, area grows as length does.
    };
    return std::sqrt(squared) <= std::max(stretch(pixel), stretch(neighbour)) + visible_gap;
}

void DeformedFrame::read(std::size_t frame) {
    result_.arrays().at(path_files[0])->read<float>(frame * shifts_.size(), shifts_);
    strain_.arrays.at(tensor_file)->read<float>(frame * tensor_.size(), tensor_);
    strain_.arrays.at(turn_file)->read<float>(frame * turn_.size(), turn_);
    for (std::size_t row = 0; row + width_ < cells_.size(); row += width_) {
        bool left_side = are_joined(row, row + width_);
        for (std::size_t pixel = row; pixel + 1 < row + width_; ++pixel) {
            const std::size_t below = pixel + width_;
            const bool right_side = are_joined(pixel + 1, below + 1);
            cells_[pixel] =
                left_side && right_side && are_joined(pixel, pixel + 1) && are_joined(below, below + 1);
            left_side = right_side;
        }
    }
}

}  // namespace flowsplit::common
