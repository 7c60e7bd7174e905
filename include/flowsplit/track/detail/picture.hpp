#pragma once

#include <algorithm>
#include <cmath>
#include <limits>
#include <span>

#include "flowsplit/detail/sensor.hpp"
#include "flowsplit/detail/warp.hpp"
#include "flowsplit/track/detail/planes.hpp"

namespace flowsplit::detail::paths {

/// One frame as a quintic B-spline, with mean 0 and contrast 1, and NaN where it is masked.
///
/// A cubic spline shifts fine texture by a hundredth of a pixel too little or too much. The quintic does not,
/// once the top third of the spectrum is rolled off. The noise is then also the same at any point between
/// pixels, so that no displacement is favoured.
template <class Real>
struct Picture {
    Plane<Real> spline;
    double level = 0;  ///< A sample is level + contrast · value.
    double contrast = 0;
    double grain =
        0;  ///< The variance of the finest pattern, over the frame's: no less than that of white noise.

    /// `samples` are row by row, and NaN where they are to be ignored. Hot pixels among them are mended.
    Picture(std::span<double> samples, Size size) : spline(size) {
        WildSamples(samples, static_cast<std::size_t>(size.width)).mend();
        measure(samples);
        Plane<Real> standard(size);
        const double gain = contrast > 0 ? 1 / contrast : 0;
        constexpr FiveTaps curve{0, 1, -2, 1, 0};
        grain = square(white_level([&](Index i) { return gain * samples.data()[i]; }, size, curve, curve));
        bool holes = false;
        for_each_pixel(standard, [&](const Pixel& p) {
            const double sample = samples.data()[p.y * size.width + p.x];
            holes = holes || std::isnan(sample);
            standard.row(0)[p.i] = static_cast<Real>(std::clamp(gain * (sample - level), -1e4, 1e4));
        });
        const std::vector<Index> masked = holes ? close_holes(standard) : std::vector<Index>{};
        find_coefficients(standard);
        for (const Index i : masked) spline.row(0)[i] = unknown<Real>;
        spline.extend(Plane<Real>::margin);
    }

    Picture() = default;

    [[nodiscard]] Picture copy() const {
        Picture other;
        other.spline = plane_of(copied, spline), other.level = level, other.contrast = contrast,
        other.grain = grain;
        other.spline.extend(Plane<Real>::margin);
        return other;
    }

    [[nodiscard]] bool is_blank() const { return contrast == 0; }

private:
    /// Past the border the picture keeps its slope. Repeating the last pixel would bend it there, and the
    /// bend would not move with the scene.
    void find_coefficients(const Plane<Real>& image) {
        constexpr Index reach = 3;
        const Size size = image.size();
        Plane<Real> padded({size.width + 2 * reach, size.height + 2 * reach}), filtered(padded.size());
        const auto mirror = [](Real* first, Index count, Index step) {
            Real* const last = first + (count - 1) * step;
            for (Index k = 1; k <= reach; ++k) {
                const Index inwards = std::min(k, count - 1) * step;
                first[-k * step] = 2 * *first - first[inwards];
                last[k * step] = 2 * *last - last[-inwards];
            }
        };
        for (Index y = 0; y < size.height; ++y) {
            std::copy_n(image.row(y), size.width, padded.row(y + reach) + reach);
            mirror(padded.row(y + reach) + reach, size.width, 1);
        }
        for (Index x = 0; x < padded.size().width; ++x)
            mirror(padded.row(reach) + x, size.height, padded.stride());
        filter<BestTarget>(padded, {1.1354, 0.1117, -0.3117, 0.1323}, filtered);
        for (Index y = 0; y < size.height; ++y)
            std::copy_n(filtered.row(y + reach) + reach, size.width, spline.row(y));
    }

    /// The mean and deviation, with the extreme thousandths pulled in so that wild samples count for little.
    void measure(std::span<const double> samples) {
        std::vector<double> some;
        for (std::size_t i = 0; i < samples.size(); i += 1 + 2 * (samples.size() / 4096)) {
            if (!std::isnan(samples[i])) some.push_back(samples[i] / 2);
        }
        const double low = quantile(some, 0.001);
        const double high = quantile(some, 0.999);
        if (high > low && moments(some, low, high)) return;
        // A small thing on a perfectly plain ground.
        some.clear();
        for (const double sample : samples) {
            if (!std::isnan(sample)) some.push_back(sample / 2);
        }
        level = 2 * low;
        if (!some.empty()) moments(some, std::ranges::min(some), std::ranges::max(some));
    }

    /// Of halved samples, scaled into 0…1, which can neither overflow nor cancel.
    bool moments(const std::vector<double>& halves, double low, double high) {
        if (!(high - low > 1e-300)) return false;
        double sum = 0;
        double squares = 0;
        for (const double half : halves) {
            const double unit = (std::clamp(half, low, high) - low) / (high - low);
            sum += unit, squares += unit * unit;
        }
        const auto count = static_cast<double>(halves.size());
        level = 2 * (low + (high - low) * (sum / count));
        contrast = 2 * std::sqrt(std::max(squares / count - square(sum / count), 0.0)) * (high - low);
        return contrast > 0;
    }

    /// Fills NaN from the pixels nearby. Returns those with too few such neighbours to be believed.
    static std::vector<Index> close_holes(Plane<Real>& image) {
        const Size size = image.size();
        Plane<Real> known(size), values(size), weight(size), sum(size);
        for_each_pack<BestTarget>(image, [&]<class P>(const Pixel& p) FLOWSPLIT_INLINE {
            known.set(p.i, is_known(image.template at<P>(p.i)));
            values.set(p.i, known_or_zero(image.template at<P>(p.i)));
        });
        filter<BestTarget>(known, gaussian(0.8), weight);
        filter<BestTarget>(values, gaussian(0.8), sum);
        std::vector<Index> masked;
        for_each_pixel(image, [&](const Pixel& p) {
            if (known.row(0)[p.i] > 0) return;
            image.row(0)[p.i] = sum.row(0)[p.i] / (weight.row(0)[p.i] + Real(1e-6));
            if (weight.row(0)[p.i] < Real(0.6)) masked.push_back(p.i);
        });
        return masked;
    }
};

/// The weights of the six coefficients round a point that lies this fraction past the third.
template <AnyPack P>
FLOWSPLIT_INLINE inline void quintic_weights(const P& fraction, P (&weights)[6]) {
    const auto half = [&](const P& t, int inner, int step) FLOWSPLIT_INLINE {
        const auto k = [](double numerator) FLOWSPLIT_INLINE { return as<P>(numerator / 120); };
        weights[inner] = k(26) + t * (k(50) + t * (k(20) + t * (k(-20) + t * (k(-20) + t * k(10)))));
        weights[inner + step] = k(1) + t * (k(5) + t * (k(10) + t * (k(10) + t * (k(5) + t * k(-5)))));
        weights[inner + 2 * step] = k(1) * t * square(t * t);
    };
    half(fraction, 3, 1);
    half(P(1) - fraction, 2, -1);
}

/// The spline at the pixels of a pack, each moved by its displacement; NaN within `border` of the frame's
/// edge and beyond. Neighbours mostly move by the same whole number of pixels, and then share their loads.
template <AnyPack P, class Real>
FLOWSPLIT_INLINE inline P sample(const Plane<Real>& spline, const Pixel& pixel, const Vec2<P>& displacement,
                                 Real border) {
    const Vec2<P> to = position<P>(pixel) + displacement;
    const P depth = min(min(to.x, static_cast<Real>(spline.size().width - 1) - to.x),
                        min(to.y, static_cast<Real>(spline.size().height - 1) - to.y));
    P waiting = if_less(P(border), depth + Real(1e-3), P(1), P(0));
    P result = unknown<Real>;
    for (int lane = 0; lane < P::lanes; ++lane) {
        if (waiting[lane] == 0) continue;
        const Index column = static_cast<Index>(to.x[lane] + 1) - 1 - lane;
        const Index line = static_cast<Index>(to.y[lane] + 1) - 1;
        const Vec2<P> fraction{displacement.x - static_cast<Real>(column - pixel.x),
                               displacement.y - static_cast<Real>(line - pixel.y)};
        P across[6];
        P down[6];
        quintic_weights(fraction.x, across);
        quintic_weights(fraction.y, down);
        const Real* row = spline.row(line - 2) + column - 2;
        P sum = 0;
        FLOWSPLIT_UNROLL
        for (int j = 0; j < 6; ++j, row += spline.stride()) {
            P along = across[0] * P::load(row);
            FLOWSPLIT_UNROLL
            for (int i = 1; i < 6; ++i) along += across[i] * P::load(row + i);
            sum += down[j] * along;
        }
        // A piece of the spline holds, to a part in 50,000, for 0.3 pixels beyond its ends.
        const P apart = max(abs(fraction.x - Real(0.5)), abs(fraction.y - Real(0.5)));
        const P served = if_less(apart, P(Real(0.8)), waiting, P(0));
        result = if_less(P(0), served, sum, result);
        waiting -= served;
        if (total(waiting) == 0) break;
    }
    return result;
}

}  // namespace flowsplit::detail::paths
