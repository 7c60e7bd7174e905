#pragma once

#include <algorithm>
#include <bit>
#include <cmath>
#include <complex>
#include <cstddef>
#include <cstdint>
#include <numeric>
#include <vector>

#include "flowsplit/analysis/detail/color_wheel.hpp"
#include "flowsplit/analysis/flow_source.hpp"

namespace flowsplit {

/// An 8-bit picture, indexed (y, x, channel); the channels are red, green and blue.
using Picture = xt::xtensor<std::uint8_t, 3>;

/// How a flow field is drawn. Speeds are in pixels per frame.
struct Drawing {
    /// The speed that is drawn as a pure colour, as white, or as an arrow that reaches the next. Above 0.
    double max_speed = 1;

    /// Slower vectors are drawn as no motion. 0 or more.
    double min_speed = 0;

    /// The distance between arrows, in pixels. At least 4.
    std::size_t arrow_spacing = 16;

    /// 0 uses all cores. The result does not depend on it.
    int threads = 0;

    /// Throws InvalidOption if a member is out of range.
    void validate() const {
        detail::require_positive("max_speed", max_speed);
        detail::require_not_negative("min_speed", min_speed);
        detail::require_option("arrow_spacing", static_cast<double>(arrow_spacing), arrow_spacing >= 4,
                               "at least 4 pixels");
        detail::require_threads(threads);
    }
};

/// Chooses one `Drawing::max_speed` for all the fields that it is shown.
class SpeedScale {
public:
    /// The scale is at least `floor`, so that the noise in a still clip stays pale.
    explicit SpeedScale(double floor = 0.25) : floor_(floor), fastest_(floor) {
        detail::require_positive("floor", floor);
    }

    template <FieldExpression Field>
    void add(const Field& field) {
        detail::require_field(field);
        const std::uint64_t first_bin = bin_of(floor_ * floor_);
        double fastest = 0;
        for (std::size_t y = 0; y < field.shape()[0]; ++y) {
            for (std::size_t x = 0; x < field.shape()[1]; ++x) {
                const auto u = detail::vector_at(field, y, x);
                const double squared = detail::squared_length(u);
                if (!detail::is_known(u) || squared <= floor_ * floor_) continue;
                fastest = std::max(fastest, squared);
                const auto bin = static_cast<std::size_t>(bin_of(squared) - first_bin);
                if (bin >= counts_.size()) counts_.resize(bin + 1);
                ++counts_[bin];
            }
        }
        fastest_ = std::max(fastest_, std::sqrt(fastest));
    }

    /// The highest speed, unless that is an outlier: at most 1.25 times the 99th percentile of the speeds
    /// above the floor.
    [[nodiscard]] double max_speed() const {
        const std::size_t outliers = std::accumulate(counts_.begin(), counts_.end(), std::size_t{0}) / 100;
        std::size_t bin = counts_.size(), faster = 0;
        while (bin > 0 && faster + counts_[bin - 1] <= outliers) faster += counts_[--bin];
        const auto squared = std::bit_cast<double>((bin_of(floor_ * floor_) + bin) << dropped_bits);
        return std::min(fastest_, 1.25 * std::max(floor_, std::sqrt(squared)));
    }

private:
    static constexpr unsigned dropped_bits = 48;

    /// The exponent and the first four digits of a number serve as its logarithm.
    static std::uint64_t bin_of(double squared) {
        return std::bit_cast<std::uint64_t>(squared) >> dropped_bits;
    }

    double floor_;
    double fastest_;
    std::vector<std::size_t> counts_;
};

namespace detail {

/// Colours each row by `color(x, y, width, rgb)` of its vectors over `max_speed`. Unknown vectors are black.
template <FieldExpression Field, class Color>
Picture color_field(const Field& field, const Drawing& drawing, const Color& color) {
    using Real = typename Field::value_type;
    drawing.validate();
    require_field(field);
    const std::size_t height = field.shape()[0], width = field.shape()[1];
    const auto per_speed = static_cast<Real>(std::min(1 / drawing.max_speed, 1e9));
    auto picture = Picture::from_shape({height, width, 3});
    const auto least = static_cast<Real>(std::pow(std::min(drawing.min_speed, 1e10), 2));
    const auto color_rows = [&](std::size_t top, std::size_t bottom) {
        std::vector<float> across(width + most_lanes), down(across.size());
        std::vector<std::size_t> unknown;
        for (std::size_t y = top; y < bottom && width > 0; ++y) {
            unknown.clear();
            for (std::size_t x = 0; x < width; ++x) {
                auto u = vector_at(field, y, x);
                if (!is_known(u)) unknown.push_back(x), u = {};
                if (squared_length(u) < least) u = {};
                across[x] = static_cast<float>(u.real() * per_speed),
                down[x] = static_cast<float>(u.imag() * per_speed);
            }
            color(across.data(), down.data(), width, &picture(y, 0, 0));
            for (const std::size_t x : unknown) std::fill_n(&picture(y, x, 0), 3, 0);
        }
    };
    for_each_strip(height, width, drawing.threads, color_rows);
    return picture;
}

}  // namespace detail

/// The field in the Middlebury colour code: the hue is the direction, the saturation the speed.
template <FieldExpression Field>
Picture draw_wheel(const Field& field, const Drawing& drawing = {}) {
    return detail::color_field(field, drawing, detail::wheel_colors);
}

/// The field's speed as grey on black.
template <FieldExpression Field>
Picture draw_magnitude(const Field& field, const Drawing& drawing = {}) {
    return detail::color_field(
        field, drawing, [](const float* x, const float* y, std::size_t width, std::uint8_t* rgb) {
            for (std::size_t i = 0; i < width; ++i) {
                const double speed = detail::vector_length(std::complex(x[i], y[i]));
                std::fill_n(rgb + 3 * i, 3,
                            static_cast<std::uint8_t>(std::lrint(255 * std::min(speed, 1.0))));
            }
        });
}

/// A copy of the field that is zero where `hidden` is true. With the `travel_mask` of u1, this hides u2
/// where u1 is shown, as the paper's figures do.
template <FieldExpression Field>
FlowField<typename Field::value_type> hide(const Field& field, const Mask& hidden) {
    detail::require_field(field);
    if (hidden.shape()[0] != field.shape()[0] || hidden.shape()[1] != field.shape()[1]) {
        throw InvalidInput("a mask of " + detail::shape_text(hidden.shape()) + " does not fit a field of " +
                           detail::shape_text(field.shape()));
    }
    FlowField<typename Field::value_type> shown = field;
    for (std::size_t i = 0; i < hidden.size(); ++i) {
        if (hidden.data()[i]) shown.data()[2 * i] = shown.data()[2 * i + 1] = 0;
    }
    return shown;
}

}  // namespace flowsplit
