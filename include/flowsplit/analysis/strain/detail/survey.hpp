#pragma once

#include <algorithm>
#include <functional>
#include <vector>

#include "flowsplit/analysis/strain/detail/cracks.hpp"
#include "flowsplit/analysis/strain/detail/noise.hpp"

namespace flowsplit::detail::straining {

/// What a first pass over the frames finds, besides the cuts that it leaves in the lattice.
template <class Real>
struct Survey {
    NoiseMap<Real> noise;
    Plane<Real> sightings;      ///< The frames in which each point is known.
    std::size_t reference = 0;  ///< The frame that has moved least, which in tracked paths is not at all.

    Survey(const MotionRecord<Real>& record, Lattice<Real>& lattice, const std::function<void(double)>& tell)
        : noise(record, lattice.size), sightings(lattice.size) {
        const std::size_t frames = record.displacement.shape[0];
        double least = HUGE_VAL;
        for (std::size_t t = 0; t < frames; ++t) {
            lattice.load(t);
            const double white = white_noise(lattice);
            noise.white += white * white / static_cast<double>(frames - 1);
            cut_jumps(lattice, noise.path, white);
            if (const double moved = count_and_measure(lattice); moved < least) least = moved, reference = t;
            tell(static_cast<double>(t + 1) / static_cast<double>(frames));
        }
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
