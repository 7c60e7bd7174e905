#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>
#include <vector>

#include "flowsplit/detail/plane.hpp"
#include "flowsplit/detail/wild_samples.hpp"

// What the camera adds to a pair of standardised frames that would pass for motion, or for rest.
namespace flowsplit::detail {

/// A frame as rows or as columns.
struct Lines {
    Index count;
    Index length;
    Index between;  ///< The step from one line to the next, and along one.
    Index along;

    static Lines rows(Size size) { return {size.height, size.width, size.width, 1}; }
    static Lines columns(Size size) { return {size.width, size.height, 1, size.width}; }
};

/// Whether flickering light has left bands on a rolling shutter's lines: a change that is the same all along
/// each line, smooth from line to line and spread over most of them. Stripes that move look just so, and are
/// told apart by having no other texture.
template <class Real>
bool has_bands(const Real* first, const Real* second, const Lines& lines) {
    constexpr Index parts = 4, per_part = 16;
    if (lines.count < 24 || lines.length < parts * per_part / 2) return false;
    std::vector<double> common;  // the change's mean on each line
    double apart = 0, texture = 0, stripes = 0, unshared = 0;
    for (Index line = 0; line + 2 < lines.count; ++line) {
        std::array<double, parts> change{};
        double slope = 0, slopes = 0, noise = 0;
        for (Index k = 0; k < parts * per_part; ++k) {
            const Index place = (2 * k + 1) * lines.length / (2 * parts * per_part);
            const Index i = line * lines.between + place * lines.along;
            const Index j = i + 2 * lines.between;
            const double a = first[j] - first[i], b = second[j] - second[i];
            if (std::isnan(a + b)) continue;
            change[static_cast<std::size_t>(k / per_part)] += (second[i] - first[i]) / per_part;
            slope += a / (parts * per_part);
            slopes += a * a / (parts * per_part);
            const Index beside = place > 0 ? -lines.along : lines.along;
            const double c = first[j + beside] - first[i + beside];
            if (!std::isnan(c)) noise += (a - c) * (a - c) / (2 * parts * per_part);
        }
        const double mean = (change[0] + change[1] + change[2] + change[3]) / parts;
        for (const double part : change) apart += (part - mean) * (part - mean) / (parts - 1);
        common.push_back(mean);
        stripes += slope * slope;
        texture += slopes - slope * slope;
        unshared += noise;
    }
    double energy = 0, roughness = 0;
    for (std::size_t k = 1; k < common.size(); ++k) {
        energy += common[k] * common[k];
        roughness += std::pow(common[k] - common[k - 1], 2);
    }
    for (double& change : common) change = std::abs(change);
    const double size = std::sqrt(energy / static_cast<double>(common.size()));
    return size > 0.01 && energy > 2 * apart && roughness < 0.3 * energy &&
           quantile(common, 0.7) > 0.5 * size && texture - unshared > 0.05 * stripes;
}

/// Gives each line the mean 0 and about the same contrast, which takes any bands off.
template <class Real>
void level_lines(Real* frame, const Lines& lines, double contrast) {
    for (Index line = 0; line < lines.count; ++line) {
        Real* const start = frame + line * lines.between;
        double count = 1e-9, sum = 0, squares = 0;
        for (Index k = 0; k < lines.length; ++k) {
            const double value = start[k * lines.along];
            if (!std::isnan(value)) count += 1, sum += value, squares += value * value;
        }
        const double mean = sum / count;
        const double gain = contrast / std::sqrt(squares / count - mean * mean + 0.01 * contrast * contrast);
        for (Index k = 0; k < lines.length; ++k)
            start[k * lines.along] = static_cast<Real>(gain * (start[k * lines.along] - mean));
    }
}

/// The weights, on a square of 5 × 5 points, of a filter that is the product of two along the axes.
using FiveTaps = std::array<double, 5>;

/// The median size, at some 500 places, of a filter's response to `value(index)`, scaled so that white noise
/// gives its standard deviation.
template <class Value>
double white_level(const Value& value, Size size, const FiveTaps& across, const FiveTaps& down) {
    const Index step = 1 + static_cast<Index>(std::sqrt(static_cast<double>(size.width * size.height) / 500));
    std::vector<double> sizes;
    for (Index y = 0; y + 4 < size.height; y += step) {
        for (Index x = y / step % step; x + 4 < size.width; x += step) {
            double sum = 0;
            for (Index k = 0; k < 25; ++k)
                sum +=
                    down.data()[k / 5] * across.data()[k % 5] * value((y + k / 5) * size.width + x + k % 5);
            if (!std::isnan(sum)) sizes.push_back(std::abs(sum));
        }
    }
    const auto norm = [](const FiveTaps& taps) {
        return std::sqrt(std::inner_product(taps.begin(), taps.end(), taps.begin(), 0.0));
    };
    return quantile(sizes, 0.5) / (0.6745 * norm(across) * norm(down));
}

/// The blur, in pixels, under which a pattern that is fixed to the sensor no longer holds the flow back;
/// mostly 0. Such a pattern is white up to the finest checkerboard, which no lens draws, and cancels between
/// the frames.
template <class Real>
double blur_against_pattern(const Real* first, const Real* second, Size size, double contrast) {
    if (std::min(size.width, size.height) < 24) return 0;
    constexpr FiveTaps finest{1, -4, 6, -4, 1}, fine{0, 1, -2, 1, 0}, curve{1, 0, -2, 0, 1},
        flat{1, 4, 6, 4, 1};
    const auto mean = [=](Index i) { return double{first[i] + second[i]} / 2; };
    const auto change = [=](Index i) { return double{second[i] - first[i]} / 2; };
    const double floor = white_level(mean, size, finest, finest);
    if (floor < 0.01 * contrast || floor > 0.5 * contrast)
        return 0;  // too weak to matter, or the picture itself
    const double noise = white_level(change, size, finest, finest);
    if (floor < 1.4 * noise || white_level(mean, size, fine, fine) > 1.25 * floor) return 0;
    // How far the scene's curvature, which the data term leans on most, stands above the pattern's.
    const double pattern = floor * floor - noise * noise;
    const double scene = std::pow(white_level(mean, size, curve, flat), 2) - floor * floor;
    return scene > 30 * pattern ? 0 : scene > 8 * pattern ? 1 : scene > 2 * pattern ? 1.5 : 2.2;
}

/// What each line's offset has above its neighbours', which is how an amplifier for each column or row shows.
/// It is a median at so many `places` along the line, so that the edge of an object does not count.
template <class Real>
std::vector<double> line_curvatures(const Real* frame, const Lines& lines, Index first, Index count,
                                    Index places) {
    std::vector<double> curvatures, along;
    for (Index line = std::max<Index>(first, 1); line < std::min(first + count, lines.count - 1); ++line) {
        along.clear();
        for (Index k = 0; k < lines.length; k += (lines.length - 1) / places + 1) {
            const Real* const at = frame + line * lines.between + k * lines.along;
            const double curvature = 2 * at[0] - at[-lines.between] - at[lines.between];
            if (!std::isnan(curvature)) along.push_back(curvature);
        }
        curvatures.push_back(quantile(along, 0.5));
    }
    return curvatures;
}

/// Whether the lines have offsets of their own: alike in both halves of a line, and as white as no lens
/// draws.
template <class Real>
bool has_stripes(const Real* frame, const Lines& lines, double contrast) {
    if (lines.count < 32 || lines.length < 32) return false;
    const Lines half{lines.count, lines.length / 2, lines.between, lines.along};
    const Index first = std::max<Index>(lines.count / 2 - 48, 0);
    const auto a = line_curvatures(frame, half, first, 96, 15);
    const auto b = line_curvatures(frame + half.length * lines.along, half, first, 96, 15);
    std::vector<double> shared, differing, finest;
    for (std::size_t k = 1; k + 1 < a.size(); ++k) {
        shared.push_back(std::abs(a[k] + b[k]) / 2);
        differing.push_back(std::abs(a[k] - b[k]) / 2);
        finest.push_back(std::abs(2 * (a[k] + b[k]) - a[k - 1] - b[k - 1] - a[k + 1] - b[k + 1]) / 2);
    }
    const double size = quantile(shared, 0.5) / (0.6745 * std::sqrt(6.0));
    const double white = quantile(finest, 0.5) / (0.6745 * std::sqrt(70.0));
    return size > 0.005 * contrast && size < 0.6 * contrast && white > 0.75 * size &&
           quantile(shared, 0.5) > 2 * quantile(differing, 0.5);
}

/// Takes off the offsets that have those curvatures, but for their slow part, which may be the picture's.
template <class Real>
void remove_stripes(Real* frame, const Lines& lines) {
    std::vector<double> offset = line_curvatures(frame, lines, 0, lines.count, 96);
    // (L + ε) offset = curvature, with L the negative second difference: a filter forwards and one backwards.
    constexpr double decay = 0.8;
    for (std::size_t k = 1; k < offset.size(); ++k) offset[k] += decay * offset[k - 1];
    for (std::size_t k = offset.size() - 1; k-- > 0;) offset[k] += decay * offset[k + 1];
    for (Index line = 1; line + 1 < lines.count; ++line) {
        const auto own = static_cast<Real>(decay * offset.data()[line - 1]);
        for (Index k = 0; k < lines.length; ++k) frame[line * lines.between + k * lines.along] -= own;
    }
}

/// What is done to frames before they are compared, so that the camera does not pass for motion or for rest.
/// Frames are stored row by row, with the standard deviation `contrast`, and may hold NaN.
struct Treatment {
    std::array<bool, 2> bands{};  ///< Along the rows, and along the columns.
    std::array<bool, 2> stripes{};
    double blur = 0;  ///< The σ of a Gaussian, in pixels, which the caller applies after mend().

    bool operator==(const Treatment&) const = default;

    /// What two successive frames call for.
    template <class Real>
    static Treatment of(const Real* first, const Real* second, Size size, double contrast) {
        const Lines rows = Lines::rows(size), columns = Lines::columns(size);
        return {.bands = {has_bands(first, second, rows), has_bands(first, second, columns)},
                .stripes = {has_stripes(first, rows, contrast), has_stripes(first, columns, contrast)},
                .blur = blur_against_pattern(first, second, size, contrast)};
    }

    [[nodiscard]] bool mends() const { return bands[0] || bands[1] || stripes[0] || stripes[1]; }

    template <class Real>
    void mend(Real* frame, Size size, double contrast) const {
        const Lines rows = Lines::rows(size), columns = Lines::columns(size);
        if (stripes[0]) remove_stripes(frame, rows);
        if (stripes[1]) remove_stripes(frame, columns);
        if (bands[0] || bands[1]) level_lines(frame, bands[0] ? rows : columns, contrast);
    }
};

}  // namespace flowsplit::detail
