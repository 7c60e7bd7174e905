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
        using Real = typename Field::value_type;
        const auto least = static_cast<float>(std::min(floor_ * floor_, 1e30));
        float fastest = 0;
        std::vector<Real> spare;
        for (std::size_t y = 0, width = field.shape()[1]; y < field.shape()[0]; ++y) {
            const Real* const row = detail::row_of(field, y, spare);
            std::size_t* const counts = counts_.data();
            for (std::size_t x = 0; x < width; ++x) {
                const std::complex u(row[2 * x], row[2 * x + 1]);
                const auto squared = static_cast<float>(detail::squared_length(u));
                if (!(squared > least) || (squared > 1e17F && !detail::is_known(u))) continue;
                fastest = std::max(fastest, squared);
                ++counts[(std::bit_cast<std::uint32_t>(squared) >> dropped_bits) * tallies + x % tallies];
            }
        }
        fastest_ = std::max(fastest_, std::sqrt(double{fastest}));
    }

    /// The highest speed, unless that is an outlier: at most 1.25 times the 99th percentile of the speeds
    /// above the floor.
    [[nodiscard]] double max_speed() const {
        const std::size_t outliers = std::accumulate(counts_.begin(), counts_.end(), std::size_t{0}) / 100;
        std::size_t bin = counts_.size(), faster = 0;
        while (bin > 0 && faster + counts_[bin - 1] <= outliers) faster += counts_[--bin];
        const double squared =
            std::bit_cast<float>(static_cast<std::uint32_t>((bin + tallies - 1) / tallies) << dropped_bits);
        return std::min(fastest_, 1.25 * std::max(floor_, std::sqrt(squared)));
    }

private:
    // The exponent and the first four digits of a squared speed serve as its logarithm. Each such bin has
    // several tallies, so that neighbours need not wait for each other.
    static constexpr unsigned dropped_bits = 19;
    static constexpr std::size_t tallies = 4;

    double floor_;
    double fastest_;
    std::vector<std::size_t> counts_ = std::vector<std::size_t>(tallies << (31 - dropped_bits));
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
    const auto color_rows = [&, width, per_speed, least](std::size_t top, std::size_t bottom) {
        std::vector<float> across(width + most_lanes), down(across.size());
        std::vector<std::size_t> unknown;
        std::vector<Real> spare;
        for (std::size_t y = top; y < bottom && width > 0; ++y) {
            unknown.clear();
            const Real* const row = row_of(field, y, spare);
            for (std::size_t x = 0; x < width; ++x) {
                std::complex u(row[2 * x], row[2 * x + 1]);
                if (const Real squared = squared_length(u); !(squared >= least && squared < Real(1e17))) {
                    if (!is_known(u)) unknown.push_back(x);
                    if (!is_known(u) || squared < least) u = {};
                }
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
    return detail::color_field(field, drawing, [](float* x, float* y, std::size_t width, std::uint8_t* rgb) {
        detail::BestTarget::run<float>([=]<class P>()
                                           FLOWSPLIT_INLINE { detail::wheel_colors<P>(x, y, width, rgb); });
    });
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
