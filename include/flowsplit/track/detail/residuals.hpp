#pragma once

#include "flowsplit/track/detail/cells.hpp"

namespace flowsplit::detail::paths {

/// How a frame's sharpness and tone curve differ from the template's: a coefficient for each of its patterns.
template <class Real>
using Rendering = std::array<Real, 3>;

template <AnyPack P, class Real>
FLOWSPLIT_INLINE inline P combined(const std::array<Plane<Real>, 3>& patterns, const Rendering<Real>& c,
                                   Index i) {
    return c[0] * patterns[0].template at<P>(i) + c[1] * patterns[1].template at<P>(i) +
           c[2] * patterns[2].template at<P>(i);
}

/// What is left of one frame after the paths, the light and the rendering have explained what they can.
template <class Real>
struct Residual {
    Plane<Real> values;        ///< `mismatch` or `unknown` where the point was not seen.
    Plane<Real> disturbance;   ///< For each cell, the variance that no local shift would explain either.
    Plane<Real> inlier;        ///< For each cell, its weight: from 0 while it is disturbed, to 1.
    Plane<Real> offset, gain;  ///< For each cell, the change of light that was taken off.
    Plane<Real> lift;          ///< For each cell, the local change of brightness, whether taken off or not.
    Plane<Real> relit;         ///< For each cell, the power of the part of that which was abrupt.
    Plane<Real> response;      ///< For each cell, the frame's gradient over the template's. Blur lowers it.
    Plane<Real> hidden;        ///< For each cell, the share of the texture round it that is a mismatch,
    Real all_hidden = 0;       ///< and that share for the whole frame.
    Rendering<Real> rendering{};
    Real weight = 1;  ///< That of a cell which is no more disturbed than the whole frame.

    explicit Residual(Size size) : values(size) {
        for (Plane<Real>* cells : {&disturbance, &inlier, &offset, &gain, &lift, &relit, &response, &hidden})
            *cells = Plane<Real>(cells_of(size));
        inlier.fill(1);
    }
};

/// The statistics over time of each pixel's residual.
template <class Real>
struct ResidualStatistics {
    Plane<Real> mass;    ///< The sum of the frames' weights.
    Plane<Real> missed;  ///< The share of the frames in which it is a mismatch.
    Plane<Real> mean;
    Plane<Real> variance;     ///< Pooled with the neighbours, as are the next two.
    Plane<Real> correlation;  ///< From one frame to the next, less what chance gives. White noise has 0.
    Plane<Real> coloured;  ///< The share of the variance that is not white in time, less what chance gives.

    /// With `centre`, the residuals lose their mean first.
    ResidualStatistics(const List<Residual<Real>>& residuals, bool centre, int threads) {
        const Size size = residuals[0].values.size();
        Plane<Real> count(size), squares(size), lags[2]{Plane<Real>(size), Plane<Real>(size)};
        for (Plane<Real>* plane : {&mass, &missed, &mean}) *plane = Plane<Real>(size);
        parallel_for(threads, cells_of(size).height, [&](Index row, int) {
            [[maybe_unused]] const FlushSubnormals flush;
            BestTarget::run<Real>([&]<class P>() FLOWSPLIT_INLINE {
                sum_band<P>(residuals, row, count);
                square_band<P>(residuals, row, centre, squares, lags);
            });
        });
        // Few frames need more pixels to measure a variance.
        const auto frames = static_cast<double>(residuals.size());
        const double reach = std::clamp(6 / std::sqrt(frames), 0.7, 3.0), wider = reach + 1;
        assign(
            count, [centre]<class P>(const P& n) FLOWSPLIT_INLINE { return max(n - Real(centre), P(0)); },
            count);
        variance = plane_of(divided, blurred(squares, reach), blurred(count, reach));
        const double samples = frames * 4 * std::numbers::pi * square(wider) / samples_per_value;
        const auto chance = static_cast<Real>(coloured_edge / std::sqrt(samples) + (centre ? 1 / frames : 0));
        const Plane<Real> all = blurred(squares, wider), first = blurred(lags[0], wider);
        correlation = plane_of([chance]<class P>(const P& lag, const P& zero)
                                   FLOWSPLIT_INLINE { return max(ratio(lag, zero) - chance, P(0)); },
                               first, all);
        // A wave of any period is correlated by a half or more at one of these two lags.
        coloured = plane_of(
            [chance]<class P>(const P& one, const P& two, const P& zero)
                FLOWSPLIT_INLINE { return max(ratio(max(abs(one), abs(two)), zero) - chance, P(0)); },
            first, blurred(lags[1], wider), all);
    }

    /// The value of `coloured` that most pixels reach.
    [[nodiscard]] Real usual_colour() const {
        return typical_value(
            plane_of([]<class P>(const P& share) FLOWSPLIT_INLINE { return share + Real(1e-9); }, coloured),
            0.3);
    }

private:
    template <AnyPack P>
    FLOWSPLIT_INLINE static void add(Real* to, const P& value) {
        (P::load(to) + value).store(to);
    }

    /// Calls visit(x, y, weight) for the packs of one row of cells.
    template <AnyPack P, class Visit>
    FLOWSPLIT_INLINE void each_pack(const Plane<Real>& weights, Index row, const Visit& visit) const {
        const Size size = mean.size();
        for (Index y = row * spacing; y < std::min((row + 1) * spacing, size.height); ++y) {
            for (Index x = 0; x < size.width; x += P::lanes) visit(x, y, of_cell<P>(weights, x, y));
        }
    }

    template <AnyPack P>
    FLOWSPLIT_INLINE void sum_band(const List<Residual<Real>>& residuals, Index row,
                                   const Plane<Real>& count) const {
        const Real share = 1 / static_cast<Real>(residuals.size());
        for (const Residual<Real>& frame : residuals) {
            each_pack<P>(frame.inlier, row, [&](Index x, Index y, const P& w) FLOWSPLIT_INLINE {
                const P r = P::load(frame.values.row(y) + x);
                add(count.row(y) + x, is_known(r));
                add(mass.row(y) + x, w * is_known(r));
                add(missed.row(y) + x, share * is_mismatch(r));
                add(mean.row(y) + x, w * known_or_zero(r));
            });
        }
        each_pack<P>(residuals[0].inlier, row, [&](Index x, Index y, const P&) FLOWSPLIT_INLINE {
            ratio(P::load(mean.row(y) + x), P::load(mass.row(y) + x)).store(mean.row(y) + x);
        });
    }

    template <AnyPack P>
    FLOWSPLIT_INLINE void square_band(const List<Residual<Real>>& residuals, Index row, bool centre,
                                      const Plane<Real>& squares, const Plane<Real> (&lags)[2]) const {
        Plane<Real> last({mean.size().width, spacing}), before_last(last.size());
        for (const Residual<Real>& frame : residuals) {
            each_pack<P>(frame.inlier, row, [&](Index x, Index y, const P& w) FLOWSPLIT_INLINE {
                P r = P::load(frame.values.row(y) + x);
                if (centre) (r -= P::load(mean.row(y) + x)).store(frame.values.row(y) + x);
                const P z = sqrt(w) * known_or_zero(r);
                Real* const older = before_last.row(y % spacing) + x;
                add(squares.row(y) + x, square(z));
                add(lags[0].row(y) + x, z * P::load(last.row(y % spacing) + x));
                add(lags[1].row(y) + x, z * P::load(older));
                z.store(older);
            });
            std::swap(last, before_last);
        }
    }
};

}  // namespace flowsplit::detail::paths
