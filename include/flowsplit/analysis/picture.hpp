#pragma once

#include <algorithm>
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
        for (std::size_t y = 0; y < field.shape()[0]; ++y) {
            for (std::size_t x = 0; x < field.shape()[1]; ++x) {
                const auto u = detail::vector_at(field, y, x);
                const double speed = detail::vector_length(u);
                if (!detail::is_known(u) || speed <= floor_) continue;
                fastest_ = std::max(fastest_, speed);
                const auto bin = static_cast<std::size_t>(per_octave * std::log2(speed / floor_));
                if (bin >= counts_.size()) counts_.resize(bin + 1);
                ++counts_[bin];
            }
        }
    }

    /// The highest speed, unless that is an outlier: at most 1.25 times the 99th percentile of the speeds
    /// above the floor.
    [[nodiscard]] double max_speed() const {
        const std::size_t outliers = std::accumulate(counts_.begin(), counts_.end(), std::size_t{0}) / 100;
        std::size_t bin = counts_.size(), faster = 0;
        while (bin > 0 && faster + counts_[bin - 1] <= outliers) faster += counts_[--bin];
        return std::min(fastest_, 1.25 * floor_ * std::exp2(static_cast<double>(bin) / per_octave));
    }

private:
    static constexpr double per_octave = 16;
    double floor_;
    double fastest_;
    std::vector<std::size_t> counts_;
};

namespace detail {

/// Colours each pixel by its vector over `max_speed`. Unknown vectors are black.
template <FieldExpression Field, class Color>
Picture color_field(const Field& field, const Drawing& drawing, const Color& color) {
    using Real = typename Field::value_type;
    drawing.validate();
    require_field(field);
    const std::size_t height = field.shape()[0], width = field.shape()[1];
    const auto per_speed = static_cast<Real>(std::min(1 / drawing.max_speed, 1e9));
    auto picture = Picture::from_shape({height, width, 3});
    for_each_point<Real>(height, width, drawing.threads, [&](std::size_t y, std::size_t x, auto) {
        const auto u = vector_at(field, y, x);
        const bool hidden = vector_length(u) < drawing.min_speed;
        const Rgb rgb = is_known(u) ? color(hidden ? std::complex<Real>() : u * per_speed) : Rgb{};
        std::copy(rgb.begin(), rgb.end(), &picture(y, x, 0));
    });
    return picture;
}

}  // namespace detail

/// The field in the Middlebury colour code: the hue is the direction, the saturation the speed.
template <FieldExpression Field>
Picture draw_wheel(const Field& field, const Drawing& drawing = {}) {
    return detail::color_field(field, drawing, [](auto v) { return detail::wheel_color(v); });
}

/// The field's speed as grey on black.
template <FieldExpression Field>
Picture draw_magnitude(const Field& field, const Drawing& drawing = {}) {
    return detail::color_field(field, drawing, [](auto v) {
        const auto grey =
            static_cast<std::uint8_t>(std::lrint(255 * std::min<double>(detail::vector_length(v), 1)));
        return detail::Rgb{grey, grey, grey};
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
