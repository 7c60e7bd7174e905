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
      height_(result.height()),
      width_(result.width()),
      shifts_(2 * height() * width_),
      tensor_(3 * height() * width_),
      turn_(height() * width_),
      cells_(height() * width_) {}

double DeformedFrame::stretch(std::size_t pixel) const {
    const double largest = principal_strains(tensor(pixel)[0], tensor(pixel)[1], tensor(pixel)[2]).largest;
    return 1 + area_change(largest, 0, 0, measure_);  // Along one axis alone, area grows as length does.
}

void DeformedFrame::find_links(std::size_t y, bool downwards, std::vector<float>& links) const {
    const std::size_t first = y * width_, step = downwards ? width_ : 1, count = width_ - (downwards ? 0 : 1);
    const float *shifts = &shifts_[2 * first], *tensors = &tensor_[3 * first];
    const float across = downwards ? 0 : 1, down = 1 - across;
    for (std::size_t x = 0; x < count; ++x) {
        const float dx = shifts[2 * (x + step)] - shifts[2 * x] + across,
                    dy = shifts[2 * (x + step) + 1] - shifts[2 * x + 1] + down;
        links[x] = dx * dx + dy * dy + 0 * (tensors[3 * x] + tensors[3 * (x + step)]);  // NaN if either is.
    }
    for (std::size_t x = 0; x < count; ++x) {
        const bool is_long = links[x] > (1 + visible_gap) * (1 + visible_gap);
        if (is_long &&
            std::sqrt(links[x]) > std::max(stretch(first + x), stretch(first + x + step)) + visible_gap)
            links[x] = NAN;
    }
}

void DeformedFrame::read(std::size_t frame) {
    result_.arrays().at(path_files[0])->read<float>(frame * shifts_.size(), shifts_);
    strain_.arrays.at(tensor_file)->read<float>(frame * tensor_.size(), tensor_);
    strain_.arrays.at(turn_file)->read<float>(frame * turn_.size(), turn_);
    std::vector<float> tops(width_), sides(width_), bottoms(width_);
    find_links(0, false, tops);
    for (std::size_t y = 0; y + 1 < height(); ++y, tops.swap(bottoms)) {
        find_links(y, true, sides);
        find_links(y + 1, false, bottoms);
        const std::span row = std::span(cells_).subspan(y * width_, width_ - 1);
        for (std::size_t x = 0; x < row.size(); ++x)
            row[x] = std::isfinite(tops[x] + bottoms[x] + sides[x] + sides[x + 1]) ? 1 : 0;
    }
}

}  // namespace flowsplit::common
