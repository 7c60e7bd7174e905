#pragma once

#include <array>
#include <limits>

#include "flowsplit/track/detail/appearance.hpp"
#include "flowsplit/track/detail/bands.hpp"

namespace flowsplit::detail::paths {

/// Filters have seen made-up pixels this near the edge of a frame. A tiny frame cannot spare them.
template <class Real>
Real unusable_border(Size size) {
    return std::min(size.width, size.height) >= 16 ? Real(2.5) : Real(-0.5);
}

/// Compares a frame with the template along given paths. It is one thread's workspace.
template <class Real>
class Comparison {
public:
    /// The residual of a point that does not look like itself. One that cannot be looked at has NaN.
    static constexpr Real mismatch = std::numeric_limits<Real>::infinity();

    explicit Comparison(Size size)
        : shifts(size), change_(size), offset_(size), gain_(size), smooth_(blocks_of(size)) {
        for (Plane<Real>& moment : moments_) moment = Plane<Real>(blocks_of(size));
    }

    /// Sets `residual` to f(x + D) − R, less what a change of light explains. What it held before tells which
    /// points to fit the light on; with `afresh`, that is found by a first pass.
    void run(const Picture<Real>& frame, const Appearance<Real>& look, const Plane<Real>& residual,
             bool afresh) {
        const Real border = unusable_border<Real>(change_.size());
        for_each_pack<BestTarget>(change_, [&, border]<class P>(const Pixel& p) FLOWSPLIT_INLINE {
            const P change =
                sample(frame.spline, p, shifts.template at<P>(p.i), border) - look.mean.template at<P>(p.i);
            change_.set(p.i, if_less(look.present.template at<P>(p.i), P(1), P(unknown<Real>), change));
        });
        if (afresh) residual.fill(0);
        for (int pass = afresh ? 0 : 1; pass < 2; ++pass) {
            if (pass == (afresh ? 0 : 1)) met_bands = take_bands(look.mean, residual, change_) || met_bands;
            fit_light(look, residual);
            for_each_pack<BestTarget>(change_, [&]<class P>(const Pixel& p) FLOWSPLIT_INLINE {
                const P left = change_.template at<P>(p.i) - offset_.template at<P>(p.i) -
                               gain_.template at<P>(p.i) * look.mean.template at<P>(p.i);
                residual.set(p.i, left);
                offset_.set(p.i,
                            min(square(known_or_zero(left)) * look.strictness.template at<P>(p.i), P(5)));
            });
            filter<BestTarget>(offset_, nearby_, gain_);
            for_each_pack<BestTarget>(change_, [&]<class P>(const Pixel& p) FLOWSPLIT_INLINE {
                const P left = residual.template at<P>(p.i);
                const P unlike = max(gain_.template at<P>(p.i), Real(0.21) * offset_.template at<P>(p.i));
                residual.set(p.i, if_less(unlike * is_known(left), P(1), left, P(mismatch)));
            });
        }
    }

    VectorPlane<Real> shifts;  ///< D, for the caller to set.
    bool met_bands = false;    ///< In any frame so far.

    /// f(x + D) − R of the last frame, in its own light but without bands.
    [[nodiscard]] const Plane<Real>& change() const { return change_; }

private:
    static constexpr Index block = 8;

    static Size blocks_of(Size size) {
        return {(size.width + block - 1) / block, (size.height + block - 1) / block};
    }

    /// A robust regression of the change on 1 and R, over some twenty pixels.
    void fit_light(const Appearance<Real>& look, const Plane<Real>& earlier) {
        const Size size = change_.size();
        const Real wide = 1 / (1 + 9 * look.noise());
        BestTarget::run<Real>([&]<class P>() FLOWSPLIT_INLINE {
            for (Index row = 0; row < smooth_.size().height; ++row) {
                for (Index column = 0; column < smooth_.size().width; ++column) {
                    P sums[5]{};
                    for (Index x = column * block; x < std::min(size.width, (column + 1) * block);
                         x += P::lanes) {
                        const P inside = before_column<P>(x, size.width);
                        for (Index y = row * block; y < std::min(size.height, (row + 1) * block); ++y) {
                            const P change = known_or_zero(P::load(change_.row(y) + x));
                            const P grey = P::load(look.mean.row(y) + x);
                            const P weight =
                                inside * is_known(P::load(change_.row(y) + x) + P::load(earlier.row(y) + x)) /
                                square(P(1) + wide * square(change));
                            sums[0] += weight, sums[1] += weight * grey, sums[2] += weight * grey * grey;
                            sums[3] += weight * change, sums[4] += weight * change * grey;
                        }
                    }
                    FLOWSPLIT_UNROLL
                    for (std::size_t k = 0; k < 5; ++k)
                        moments_[k].row(row)[column] = static_cast<Real>(total(sums[k]));
                }
            }
        });
        for (Plane<Real>& moment : moments_) {
            filter<BestTarget>(moment, window_, smooth_);
            std::swap(moment, smooth_);
        }
        const Real plain = Real(0.02) + 2 * look.noise();
        for_each_pack<BestTarget>(smooth_, [&, plain]<class P>(const Pixel& p) FLOWSPLIT_INLINE {
            const P mass = moments_[0].template at<P>(p.i);
            const auto mean = [&](std::size_t k) FLOWSPLIT_INLINE {
                return moments_[k].template at<P>(p.i) / (mass + Real(1e-3));
            };
            const P slope = (mean(4) - mean(3) * mean(1)) / (max(mean(2) - square(mean(1)), P(0)) + plain);
            const P gain = min(max(slope, P(Real(-0.4))), P(Real(0.6)));
            const P offset = mean(3) - gain * mean(1);
            // Where few points look like themselves, something else is in front.
            const P belief = square(square(mass)) / (square(square(mass)) + square(square(Real(8))));
            moments_[1].set(p.i, belief * gain);
            moments_[2].set(p.i, belief * offset);
        });
        for (const auto& [from, to] : {std::pair{&moments_[1], &gain_}, std::pair{&moments_[2], &offset_}}) {
            from->extend();
            resample<BestTarget>(*from, *to);
        }
    }

    Taps window_ = gaussian(light_reach);
    Taps nearby_ = gaussian(1.2);
    Plane<Real> change_, offset_, gain_, smooth_;
    std::array<Plane<Real>, 5> moments_;
};

}  // namespace flowsplit::detail::paths
