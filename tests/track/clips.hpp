#pragma once

#include <algorithm>
#include <functional>
#include <numbers>
#include <random>

#include "flowsplit/track/track.hpp"
#include "support/checks.hpp"
#include "support/random.hpp"
#include "support/scene.hpp"

namespace flowsplit::test {

inline double wave(double t, double period) { return std::sin(2 * std::numbers::pi * t / period); }

/// The grey at a place of a frame.
using Greys = std::function<double(double t, Point p)>;

inline Volume<float> film(const Shape& shape, const Greys& grey, double noise = 0.006, unsigned seed = 1) {
    std::mt19937 engine(seed);
    const auto uniform = [&] { return static_cast<double>(engine()) / 0x1p31 - 1; };
    const Volume<double> exact =
        tabulate(shape, [&](double t, double y, double x) { return grey(t, {x, y}); });
    Volume<float> clip(shape);
    std::ranges::transform(exact.storage(), clip.data(), [&](double value) {
        return static_cast<float>(value + noise * (uniform() + uniform() + uniform()));
    });
    return clip;
}

inline Point swing_of(double t) { return {0.5 * wave(t, 8), 0.2 * wave(t, 5)}; }

/// A texture that moves by `swing_of`.
inline Volume<float> swinging(const Shape& shape = {24, 40, 48}, unsigned seed = 1) {
    return film(shape, [back = Texture(seed)](double t, Point p) { return back(p - swing_of(t)); });
}

struct PathErrors {
    double rms = 0;  ///< Over the known samples.
    double worst = 0;
    double unknown = 0;  ///< Their share.
    double stated = 0;   ///< The RMS of the finite uncertainties.
};

/// Against truth(t, point), at the points that `counts` chooses.
inline PathErrors path_errors(const Paths<float>& paths, const std::function<Point(double, Point)>& truth,
                              const std::function<bool(Point)>& counts = {}) {
    const auto [frames, height, width, two] = paths.displacement.shape();
    PathErrors errors;
    double all = 0, known = 0, stated = 0;
    for (std::size_t i = 0; i < frames * height * width; ++i) {
        const std::size_t x = i % width, y = i / width % height, t = i / width / height;
        const Point p{static_cast<double>(x), static_cast<double>(y)};
        if (std::min(x, y) < 4 || x + 4 >= width || y + 4 >= height || (counts && !counts(p))) continue;
        const Point miss = Point{paths.displacement(t, y, x, 0), paths.displacement(t, y, x, 1)} -
                           truth(static_cast<double>(t), p);
        ++all;
        if (std::isnan(miss.x)) continue;
        ++known;
        errors.rms += squared(miss);
        errors.worst = std::max(errors.worst, std::sqrt(squared(miss)));
        if (std::isfinite(paths.visible_uncertainty(y, x)))
            ++stated, errors.stated += std::pow(paths.visible_uncertainty(y, x), 2);
    }
    return {std::sqrt(errors.rms / known), errors.worst, 1 - known / all, std::sqrt(errors.stated / stated)};
}

inline PathErrors swing_errors(const Paths<float>& paths) {
    const Point origin = swing_of(static_cast<double>(paths.reference));
    return path_errors(paths, [&](double t, Point) { return swing_of(t) - origin; });
}

}  // namespace flowsplit::test
