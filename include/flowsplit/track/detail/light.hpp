#pragma once

#include <optional>

#include "flowsplit/track/detail/cells.hpp"

namespace flowsplit::detail::paths {

/// Explains a frame's difference from the template R as a change of light:  change ≈ offset + gain · R.
///
/// Both vary slowly, since whatever the light explains is lost as evidence of motion. A second, narrow fit
/// adds to the first only where it passes an F-test: at the edge of a shadow, or on a cell that lights up.
template <class Real>
class LightFit {
public:
    explicit LightFit(Size frame)
        : offset(frame), gain(frame), abrupt(cells_of(frame)), lifts(abrupt.size()), sums_(frame) {
        for (Plane<Real>* plane : {&variance_, &covariance_, &gains_, &offsets_})
            *plane = Plane<Real>(abrupt.size());
        for (Plane<Real>& plane : spare_) plane = Plane<Real>(abrupt.size());
    }

    /// Points count by their `steadiness`, and hardly at all if they were a `mismatch` in the `earlier`
    /// residual. `grey_noise` is the variance of the template's own noise. An abrupt offset must explain the
    /// `abrupt_share` of what is left, and is not sought without one.
    void fit(const Plane<Real>& change, const Plane<Real>& grey, const Plane<Real>& earlier,
             const Plane<Real>& steadiness, Real grey_noise, std::optional<Real> abrupt_share) {
        sums_.gather(change.stride(), [&]<class P>(const Pixel& p) FLOWSPLIT_INLINE {
            const P raw = change.template at<P>(p.i), r = grey.template at<P>(p.i);
            const P c = clamped(known_or_zero(raw), as<P>(-widest_change), as<P>(widest_change));
            const P w = is_known(raw) * steadiness.template at<P>(p.i) *
                        (P(1) - as<P>(1 - mismatch_weight) * is_mismatch(earlier.template at<P>(p.i)));
            return std::array{w, w * r, w * c, w * r * r, w * r * c, w * c * c};
        });
        sums_.smooth(narrow_);
        const auto central = []<class P>(const P& n, const P& a, const P& b, const P& ab)
                                 FLOWSPLIT_INLINE { return ab - a * ratio(b, n); };
        assign(variance_, central, sums_[count], sums_[greys], sums_[greys], sums_[grey_squares]);
        assign(covariance_, central, sums_[count], sums_[greys], sums_[changes], sums_[products]);
        const auto ridge = static_cast<Real>(cell_area * (gain_ridge + gain_noise_ridge * grey_noise));
        fit_wide_gain(ridge);
        fit_wide_offset();
        if (abrupt_share) add_abrupt(ridge, *abrupt_share);
        offset.set(offsets_);
        gain.set(gains_);
    }

    [[nodiscard]] const Plane<Real>& cell_offsets() const { return offsets_; }
    [[nodiscard]] const Plane<Real>& cell_gains() const { return gains_; }

    CellInterpolant<Real> offset, gain;
    Plane<Real> abrupt;  ///< For each cell, the mean square of what the narrow fit has added.
    Plane<Real> lifts;   ///< For each cell, the change in the narrow window that the wide fit leaves.

private:
    enum Sum : std::uint8_t { count, greys, changes, grey_squares, products, change_squares };

    /// From the narrow windows' covariances, so that a slope of the light is not taken for a gain.
    void fit_wide_gain(Real ridge) {
        const auto cells = static_cast<double>(abrupt.size().width * abrupt.size().height);
        overall_gain_ =
            std::clamp(static_cast<Real>(sum_of(covariance_) / (sum_of(variance_) + 0.3 * cells * ridge)),
                       Real(-0.7), Real(3));
        filter<BestTarget>(variance_, wide_, spare_[0]);
        filter<BestTarget>(covariance_, wide_, spare_[1]);
        assign(
            gains_,
            [this, ridge]<class P>(const P& variance, const P& covariance) FLOWSPLIT_INLINE {
                return plausible((covariance + ridge * overall_gain_) / (max(variance, P(0)) + ridge));
            },
            spare_[0], spare_[1]);
    }

    /// Smoothing what the first round leaves makes the fit exact for light that curves, as a vignette does.
    void fit_wide_offset() {
        filter<BestTarget>(sums_[count], wide_, spare_[0]);
        offsets_.fill(0);
        for (int round = 0; round < 2; ++round) {
            assign(
                spare_[1],
                []<class P>(const P& n, const P& r, const P& c, const P& a, const P& b)
                    FLOWSPLIT_INLINE { return c - a * n - b * r; },
                sums_[count], sums_[greys], sums_[changes], offsets_, gains_);
            filter<BestTarget>(spare_[1], wide_, spare_[2]);
            assign(
                offsets_,
                []<class P>(const P& a, const P& left, const P& n)
                    FLOWSPLIT_INLINE { return a + ratio(left, n); },
                offsets_, spare_[2], spare_[0]);
        }
    }

    void add_abrupt(Real ridge, Real share) {
        const Plane<Real>&slopes = spare_[1], &unexplained = spare_[2];
        for_each_pack<BestTarget>(abrupt, [&, ridge]<class P>(const Pixel& p) FLOWSPLIT_INLINE {
            const P n = sums_[count].template at<P>(p.i), variance = max(variance_.template at<P>(p.i), P(0));
            const P grey = ratio(sums_[greys].template at<P>(p.i), n),
                    change = ratio(sums_[changes].template at<P>(p.i), n);
            const P b = gains_.template at<P>(p.i), covariance = covariance_.template at<P>(p.i);
            const P slope = plausible((covariance + ridge * b) / (variance + ridge));
            const P left = max(sums_[change_squares].template at<P>(p.i) - n * square(change) -
                                   slope * (2 * covariance - slope * variance),
                               P(0)) +
                           Real(1e-5);
            const P lift = if_less(n, as<P>(0.01), P(0), change - offsets_.template at<P>(p.i) - b * grey);
            lifts.set(p.i, lift);
            slopes.set(p.i, (slope - b) * believed(variance * square(slope - b), as<P>(abrupt_gain) * left));
            unexplained.set(p.i, left);
            abrupt.set(p.i, n * square(lift));
        });
        // The lift is 0 in the middle of a shadow's edge, where it is steepest, so the test pools it.
        const Plane<Real>&powers = covariance_, &smooth_lifts = variance_;
        filter<BestTarget>(abrupt, pooling_, covariance_);
        filter<BestTarget>(lifts, narrow_, variance_);
        for_each_pack<BestTarget>(abrupt, [&]<class P>(const Pixel& p) FLOWSPLIT_INLINE {
            const P n = sums_[count].template at<P>(p.i), power = powers.template at<P>(p.i);
            const P belief = believed(power, share * unexplained.template at<P>(p.i));
            const P lift = lifts.template at<P>(p.i), slope = slopes.template at<P>(p.i);
            // The window flattens that edge, and a second round restores it.
            const P sharp = lift + belief * (lift - smooth_lifts.template at<P>(p.i));
            offsets_.set(p.i, offsets_.template at<P>(p.i) + belief * sharp -
                                  slope * ratio(sums_[greys].template at<P>(p.i), n));
            gains_.set(p.i, gains_.template at<P>(p.i) + slope);
            abrupt.set(p.i, square(belief) * power * Real(1.0 / cell_area));
        });
    }

    /// A Wiener gain.
    template <AnyPack P>
    [[nodiscard]] FLOWSPLIT_INLINE static P believed(const P& explained, const P& chance) {
        return max(P(1) - ratio(chance, explained), P(0));
    }

    template <AnyPack P>
    [[nodiscard]] FLOWSPLIT_INLINE P plausible(const P& value) const {
        const P usual = 1 + overall_gain_;
        return clamped(value, usual * as<P>(1 / widest_gain) - Real(1), usual * as<P>(widest_gain) - Real(1));
    }

    Taps pooling_ = gaussian(abrupt_pool / spacing), narrow_ = gaussian(abrupt_reach / spacing),
         wide_ = gaussian(light_reach / spacing);
    CellSums<Real, 6> sums_;
    Plane<Real> variance_, covariance_, gains_, offsets_;
    std::array<Plane<Real>, 3> spare_;
    Real overall_gain_ = 0;
};

}  // namespace flowsplit::detail::paths
