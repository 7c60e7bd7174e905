#pragma once

#include <array>
#include <cstdint>
#include <span>
#include <vector>

#include "strain/quantities.hpp"
#include "strain/strain_result.hpp"

namespace flowsplit::common {

/// One frame of the specimen at a time: where each pixel of the reference frame is, and its strain. A pixel
/// is counted as y · width + x.
class DeformedFrame {
public:
    static constexpr std::size_t bytes_per_pixel = 6 * sizeof(float) + 1;

    /// It refers to both.
    DeformedFrame(const Result& result, const StrainResult& strain);

    void read(std::size_t frame);

    [[nodiscard]] std::size_t height() const { return height_; }
    [[nodiscard]] std::size_t width() const { return width_; }

    [[nodiscard]] std::array<float, 2> shift(std::size_t pixel) const {
        return {shifts_[2 * pixel], shifts_[2 * pixel + 1]};
    }
    [[nodiscard]] std::array<float, 2> place(std::size_t x, std::size_t y) const {
        const auto [dx, dy] = shift(y * width_ + x);
        return {static_cast<float>(x) + dx, static_cast<float>(y) + dy};
    }
    [[nodiscard]] std::span<const float, 3> tensor(std::size_t pixel) const {
        return std::span<const float, 3>(&tensor_[3 * pixel], 3);
    }
    [[nodiscard]] auto quantities(std::size_t pixel) const { return quantities_of(tensor(pixel), measure_); }
    [[nodiscard]] float turn(std::size_t pixel) const { return turn_[pixel]; }

    /// Is 1 at the top left of each four neighbouring pixels that have a strain and no crack between them.
    [[nodiscard]] const std::vector<std::uint8_t>& cells() const { return cells_; }

private:
    /// The most by which any length has grown there.
    [[nodiscard]] double stretch(std::size_t pixel) const;

    /// The squared distance from each pixel of a row to its neighbour below or on the right. It is NaN
    /// across a crack, and where either has no strain.
    void find_links(std::size_t y, bool downwards, std::vector<float>& links) const;

    const Result& result_;
    const StrainResult& strain_;
    StrainMeasure measure_;
    std::size_t height_, width_;
    std::vector<float> shifts_, tensor_, turn_;
    std::vector<std::uint8_t> cells_;
};

}  // namespace flowsplit::common
