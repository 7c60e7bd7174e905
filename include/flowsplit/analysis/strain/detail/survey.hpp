#pragma once

#include <algorithm>
#include <functional>
#include <numeric>
#include <vector>

#include "flowsplit/analysis/strain/detail/background.hpp"
#include "flowsplit/analysis/strain/detail/cracks.hpp"
#include "flowsplit/analysis/strain/detail/noise.hpp"

namespace flowsplit::detail::straining {

/// A frame that stands for this share of the clip.
struct Sample {
    std::size_t frame;
    double weight;
};

/// A few frames, drawn systematically with chances that grow with their roughness. Their weighted mean of a
/// power is then about that of the clip, even if a neck shows in only a few frames.
inline std::vector<Sample> samples_of(std::vector<double> roughness, std::size_t reference) {
    constexpr std::size_t fewest = 3, most = 12, frames_for_each = 4;
    constexpr double even_share = 0.3;
    const std::size_t others = roughness.size() - 1,
                      count = std::clamp(others / frames_for_each, fewest, most);
    // Most of what all frames have is noise.
    roughness[reference] = HUGE_VAL;
    const double common = 0.9 * std::ranges::min(roughness);
    for (double& own : roughness) own -= common;
    roughness[reference] = 0;
    const double total = std::accumulate(roughness.begin(), roughness.end(), 0.0),
                 each = 1 / static_cast<double>(others);
    std::vector<Sample> samples;
    double passed = 0.5;
    for (std::size_t t = 0; t <= others; ++t) {
        if (t == reference) continue;
        const bool by_roughness = total > 0 && std::isfinite(total) && others > count;
        const double chance =
            by_roughness ? even_share * each + (1 - even_share) * roughness[t] / total : each;
        const double due = chance * static_cast<double>(std::min(count, others));
        const double draws = std::floor(passed + due) - std::floor(passed);
        if (draws > 0) samples.push_back({t, each * draws / due});
        passed += due;
    }
    return samples;
}

/// What a first pass over the frames finds, besides the cuts and the background that it marks in the lattice.
template <class Real>
struct Survey {
    NoiseMap<Real> noise;
    Plane<Real> sightings;      ///< The frames in which each point is known.
    std::size_t reference = 0;  ///< The frame that has moved least, which in tracked paths is not at all.
    std::vector<Sample> samples;

    Survey(const MotionRecord<Real>& record, Lattice<Real>& lattice, const std::function<void(double)>& tell)
        : noise(record, lattice.size), sightings(lattice.size) {
        const std::size_t frames = record.displacement.shape[0];
        double least = HUGE_VAL;
        std::vector<double> roughness;
        for (std::size_t t = 0; t < frames; ++t) {
            lattice.load(t);
            const double white = white_noise(lattice);
            noise.white += white * white / static_cast<double>(frames - 1);
            cut_jumps(lattice, noise.path, white);
            roughness.push_back(roughness_of(lattice));
            if (const double moved = count_and_measure(lattice); moved < least) least = moved, reference = t;
            tell(static_cast<double>(t + 1) / static_cast<double>(frames));
        }
        lattice.load(static_cast<std::size_t>(std::ranges::max_element(roughness) - roughness.begin()));
        drop_background(record.mean, noise, lattice, sightings);
        samples = samples_of(std::move(roughness), reference);
    }

    /// Whether a point is known in any frame besides the reference.
    [[nodiscard]] bool is_followed(Index x, Index y) const { return sightings.row(y)[x] > 1; }

    /// The shorter side of the rectangle round those points.
    [[nodiscard]] Index breadth() const {
        Index left = sightings.size().width, top = sightings.size().height, right = 0, bottom = 0;
        for_each_pixel(sightings, [&](const Pixel& p) {
            if (!is_followed(p.x, p.y)) return;
            left = std::min(left, p.x), right = std::max(right, p.x + 1);
            top = std::min(top, p.y), bottom = std::max(bottom, p.y + 1);
        });
        return std::max<Index>(std::min(right - left, bottom - top), 0);
    }

private:
    /// Slopes are compared so far to either side, which lifts a neck above the noise.
    static constexpr Index roughness_reach = 4;

    /// The sum of the squared changes of slope.
    static double roughness_of(const Lattice<Real>& lattice) {
        return sum_over<BestTarget>(lattice.shift.x, [&]<class P>(Index i) FLOWSPLIT_INLINE {
            P sum = 0;
            for (std::size_t axis = 0; axis < 2; ++axis) {
                const Index step = roughness_reach * lattice.step(axis);
                const P bend = squared(lattice.template difference<P>(axis, i + step) -
                                       lattice.template difference<P>(axis, i - step));
                sum += if_finite(bend, bend, P(0));
            }
            return sum;
        });
    }

    /// Returns the mean square of the displacement, or NaN if none is known.
    double count_and_measure(const Lattice<Real>& lattice) {
        const double known = sum_over<BestTarget>(sightings, [&]<class P>(Index i) FLOWSPLIT_INLINE {
            const P seen = if_finite(lattice.shift.x.template at<P>(i), P(1), P(0));
            sightings.set(i, sightings.template at<P>(i) + seen);
            return seen;
        });
        const double moved = sum_over<BestTarget>(sightings, [&]<class P>(Index i) FLOWSPLIT_INLINE {
            const P square = squared(lattice.shift.template at<P>(i));
            return if_finite(square, square, P(0));
        });
        return known > 0 ? moved / known : unknown<double>;
    }
};

}  // namespace flowsplit::detail::straining
