#pragma once

#include <array>
#include <cmath>
#include <concepts>
#include <cstddef>
#include <span>
#include <vector>

#include "flowsplit/analysis/detail/periodogram.hpp"
#include "flowsplit/detail/dispatch.hpp"

namespace flowsplit::detail {

/// The spectra of a few neighbouring pixels, summed over the segments. Each pixel is a lane of a pack.
template <Scalar Real>
class PixelSpectra {
public:
    static constexpr std::size_t pixels = 32;

    /// Adds a segment of the first `count` pixels. Their displacements in its frame t start at `frame(t)`.
    template <std::invocable<std::size_t> Frame>
    void add(Periodogram<Real>& periodogram, const Segments& segments, const Frame& frame,
             std::size_t count) {
        power_.resize(pixels * periodogram.bins());
        std::vector<Real> places(2 * pixels * segments.length);  // indexed (t, component, pixel)
        for (std::size_t t = 0; t < segments.length; ++t) {
            const Real* const pairs = frame(t);
            Real* const planes = &places[2 * pixels * t];
            for (std::size_t i = 0; i < count; ++i)
                planes[i] = pairs[2 * i], planes[pixels + i] = pairs[2 * i + 1];
        }
        BestTarget::run<Real>([&]<class P>() FLOWSPLIT_INLINE {
            [[maybe_unused]] const FlushSubnormals flush;
            for (std::size_t i = 0; i < count; i += P::lanes) {
                const auto position = [first = &places[i]](std::size_t t) FLOWSPLIT_INLINE {
                    return Vec2<P>{P::load(first + 2 * t * pixels), P::load(first + (2 * t + 1) * pixels)};
                };
                const Variances<P> own = periodogram.template add<P>(
                    position, 1 / static_cast<Real>(segments.count), &power_[i * periodogram.bins()]);
                (P::load(&plain_[i]) + own.plain).store(&plain_[i]);
                (P::load(&windowed_[i]) + own.windowed).store(&windowed_[i]);
            }
        });
    }

    /// Gives each pixel's amplitude and period, and frees the spectra.
    void finish(const Periodogram<Real>& periodogram, double min_amplitude, std::span<Real> amplitudes,
                std::span<Real> periods) {
        const auto lanes = static_cast<std::size_t>(BestTarget::lanes<Real>());
        const std::vector<Real> power = std::move(power_);
        std::vector<Real> own(periodogram.bins());
        for (std::size_t i = 0; i < amplitudes.size(); ++i) {
            const Real* const first = &power[i / lanes * lanes * own.size() + i % lanes];
            for (std::size_t k = 0; k < own.size(); ++k) own[k] = first[k * lanes];
            amplitudes[i] = std::sqrt(2 * plain_[i]);
            periods[i] =
                static_cast<Real>(periodogram.dominant_period(own, {plain_[i], windowed_[i]}, min_amplitude));
        }
    }

private:
    std::vector<Real> power_;  ///< Indexed (pack, bin, lane).
    std::array<Real, pixels> plain_{};
    std::array<Real, pixels> windowed_{};
};

}  // namespace flowsplit::detail
