#pragma once

#include <algorithm>
#include <cmath>
#include <concepts>
#include <functional>
#include <limits>
#include <utility>

#include "flowsplit/analysis/detail/resampling.hpp"
#include "flowsplit/analysis/flow_source.hpp"
#include "flowsplit/analysis/transform.hpp"

namespace flowsplit {

/// An xtensor container, view or expression. Its samples are floats, or integers of up to 32 bits.
template <class Image>
concept Warpable = xt::is_xexpression<Image>::value &&
                   (std::floating_point<typename Image::value_type> ||
                    (std::integral<typename Image::value_type> && sizeof(typename Image::value_type) <= 4));

/// How a new frame is taken from an old one of the same size. Points are x + iy, as in `Transform`.
class Warp {
public:
    /// The new pixel p shows the old point view(p). Throws InvalidInput unless all is finite and not empty.
    Warp(std::size_t height, std::size_t width, const Transform& view = {})
        : height_(height), width_(width), view_(view) {
        if (height * width == 0 || !std::isfinite(std::abs(view({1e9, 1e9}))))
            throw InvalidInput("a warp needs a frame with pixels, and a view that is finite");
    }

    /// The new pixel p shows the old point p + offsets(p).
    explicit Warp(FlowField<float> offsets) : Warp(offsets.shape(0), offsets.shape(1)) {
        detail::require_field(offsets);
        if (!std::ranges::all_of(offsets.storage(), [](float offset) { return std::isfinite(offset); }))
            throw InvalidInput("the offsets of a warp must be finite");
        offsets_ = std::move(offsets);
        only_offsets_ = true;
    }

    /// The point of the old frame that a new pixel shows.
    [[nodiscard]] std::complex<double> origin(std::size_t x, std::size_t y) const {
        const std::complex<double> pixel(static_cast<double>(static_cast<detail::Index>(x)),
                                         static_cast<double>(static_cast<detail::Index>(y)));
        if (only_offsets_ && x < width_ && y < height_)
            return pixel + std::complex<double>(detail::vector_at(offsets_, y, x));
        const std::complex<double> point = view_(pixel);
        if (offsets_.size() == 0) return point;
        return point + std::complex<double>(detail::bilinear_vector(offsets_, std::complex<float>(point)));
    }

    /// False if that point is outside the old frame, so that the pixel is made up.
    [[nodiscard]] bool shows(std::size_t x, std::size_t y) const {
        const std::complex<double> point = origin(x, y) - centre();
        return std::abs(point.real()) <= centre().real() + 0.5 &&
               std::abs(point.imag()) <= centre().imag() + 0.5;
    }

    /// This warp with its picture enlarged about the centre.
    [[nodiscard]] Warp zoomed(double zoom) const {
        detail::require_positive("zoom", zoom);
        Warp closer = *this;
        closer.view_ = view_ * Transform{1 / zoom, centre() * (1 - 1 / zoom)};
        closer.only_offsets_ = only_offsets_ && zoom == 1;
        return closer;
    }

    /// The zoom from which on no pixel is made up, to within a pixel. It is infinite if the centre is.
    [[nodiscard]] double least_zoom() const {
        const std::complex<double> half = centre();
        double zoom = 1;
        for (std::size_t y = 0; y < height_; ++y) {
            for (std::size_t x = 0; x < width_; ++x) {
                if (shows(x, y)) continue;
                // The view must end a pixel short of this one, along either axis.
                const double across = std::abs(static_cast<double>(x) - half.real()) - 1;
                const double down = std::abs(static_cast<double>(y) - half.imag()) - 1;
                zoom = std::max(zoom, std::min(across > 0 ? half.real() / across : HUGE_VAL,
                                               down > 0 ? half.imag() / down : HUGE_VAL));
            }
        }
        return zoom;
    }

    /// The new frame, (y, x) or (y, x, channel), by bicubic interpolation. A made-up pixel repeats the
    /// nearest, and no channel leaves the range that it had.
    template <Warpable Frame>
    [[nodiscard]] detail::ContainerFor<Frame> operator()(const Frame& frame, int threads = 0) const {
        detail::require_threads(threads);
        const Shape shape = detail::frame_shape(frame, 0, height_, width_);
        const detail::ContainerFor<Frame>& samples = frame;
        auto result = detail::ContainerFor<Frame>::from_shape(samples.shape());
        detail::resample_frame(samples.data(), shape, *this, threads, result.data());
        return result;
    }

private:
    [[nodiscard]] std::complex<double> centre() const {
        return {static_cast<double>(width_ - 1) / 2, static_cast<double>(height_ - 1) / 2};
    }

    std::size_t height_;
    std::size_t width_;
    Transform view_;
    FlowField<float> offsets_;  ///< Empty for none.
    bool only_offsets_ = false;
};

using WarpTaker = std::function<void(std::size_t frame, const Warp&)>;

/// Hands out the warp of each frame of a clip in order, as often as it is called.
using Warps = std::function<void(const WarpTaker&)>;

}  // namespace flowsplit
