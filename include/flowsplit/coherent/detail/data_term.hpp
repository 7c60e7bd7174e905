#pragma once

#include <cmath>

#include "flowsplit/coherent/detail/evidence.hpp"
#include "flowsplit/coherent/detail/light_spots.hpp"
#include "flowsplit/coherent/detail/lighting.hpp"
#include "flowsplit/coherent/detail/noise.hpp"
#include "flowsplit/detail/pyramid.hpp"
#include "flowsplit/detail/warp.hpp"

namespace flowsplit::detail {

/// The data term at a pack of pixels:  m (β ψ(r₀²) + γ ψ(r₁²)),  ψ(s) = 2 (√(s + ε²) − ε).
///
/// r₀ and r₁ are the changes in brightness and in its gradient along the flow. Each is divided by
/// √(|its gradient|² + ζ²), which makes it a distance in pixels. Gradients below ζ are mostly noise, and so
/// count for less. For r₀ the floor is higher by `ramp`: a gentle slope of light, as in a sky, grows steep on
/// coarse levels, where the least flicker would then pass for pixels of motion.
template <AnyPack P>
class Constancy {
public:
    using Real = typename P::Real;

    /// For the brightness, then for its two derivatives: the gradient, and the change along the flow.
    FLOWSPLIT_INLINE Constancy(const Vec2<P> (&gradient)[3], const P (&change)[3], const P& trust, Real zeta,
                               Real ramp)
        : trust_(trust) {
        FLOWSPLIT_UNROLL
        for (int k = 0; k < 3; ++k) {
            gradient_[k] = gradient[k];
            change_[k] = change[k];
            scale_[k] = P(1) / (squared(gradient[k]) + zeta * zeta + (k == 0 ? ramp * ramp : 0));
        }
        root0_ = sqrt(scale_[0] * change[0] * change[0] + epsilon * epsilon);
        root1_ =
            sqrt(scale_[1] * change[1] * change[1] + scale_[2] * change[2] * change[2] + epsilon * epsilon);
    }

    [[nodiscard]] FLOWSPLIT_INLINE P energy() const {
        return 2 * trust_ * (beta * (root0_ - epsilon) + gamma * (root1_ - epsilon));
    }

    /// With ψ′ held, the term is  dᵀ J d + 2 dᵀ slope  in a small change d of the flow.
    FLOWSPLIT_INLINE void linearise(Sym2<P>& j, Vec2<P>& slope) const {
        const P weights[2]{beta * trust_ / root0_, gamma * trust_ / root1_};
        j = {};
        slope = {};
        FLOWSPLIT_UNROLL
        for (int k = 0; k < 3; ++k) {
            const P weight = weights[k == 0 ? 0 : 1] * scale_[k];
            j = j + weight * outer(gradient_[k]);
            slope += (weight * change_[k]) * gradient_[k];
        }
    }

private:
    static constexpr Real beta = Real(0.4);
    static constexpr Real gamma = Real(1.6);
    static constexpr Real epsilon = Real(0.07);

    Vec2<P> gradient_[3];
    P change_[3];
    P scale_[3];
    P trust_, root0_, root1_;
};

/// Compares two frames along a flow, on one level of their pyramids.
template <class Real, class Target>
class DataTerm {
public:
    explicit DataTerm(Size largest)
        : reference_(largest),
          trust_(largest),
          mean_(largest),
          change_(largest),
          gradient_(largest),
          lighting_(largest) {}

    void choose(const Pyramid<Real, Target>& first, const Pyramid<Real, Target>& second, std::size_t level) {
        second_ = &second.spline(level);
        visible_first_ = first.visible(level);
        visible_second_ = second.visible(level);
        filter<Target>(first.spline(level), spline_at_knots(), reference_);
        reference_.extend(Plane<Real>::margin);
        for (Plane<Real>* plane : {&trust_, &mean_, &change_}) plane->resize(reference_.size());
        gradient_.resize(reference_.size());
        zeta_ = least_zeta;
        const Size frame = first.spline(0).size(), own = reference_.size();
        ramp_ =
            least_zeta *
            (static_cast<Real>(frame.width + frame.height) / static_cast<Real>(own.width + own.height) - 1);
    }

    /// Warps the second frame back onto the first. The lighting changes little with the flow, so it need
    /// not be fitted again each time.
    void compare(const VectorPlane<Real>& flow, bool fit_lighting) {
        const Plane<Real>& warped = mean_;
        warp<Target>(*second_, flow, warped);
        if (visible_second_ != nullptr) warp<Target>(*visible_second_, flow, trust_);
        for_each_pack<Target>(
            trust_, [&, this, size = trust_.size()]<class P>(const Pixel& p) FLOWSPLIT_INLINE {
                const Vec2<P> from = position<P>(p);
                P trust = min(inside(from, size), inside(from + flow.template at<P>(p.i), size));
                if (visible_first_ != nullptr) trust *= visible_first_->template at<P>(p.i);
                if (visible_second_ != nullptr) trust *= trust_.template at<P>(p.i);
                trust_.set(p.i, trust);
            });
        spots_.hide(trust_);
        if (fit_lighting) lighting_.fit(reference_, warped, trust_);
        for_each_pack<Target>(trust_, [&]<class P>(const Pixel& p) FLOWSPLIT_INLINE {
            const P before = reference_.template at<P>(p.i);
            const P change = lighting_.corrected(p.i, warped.template at<P>(p.i)) - before;
            mean_.set(p.i, before + Real(0.5) * change);
            change_.set(p.i, change);
        });
        mean_.extend();
        change_.extend();
    }

    /// Looks for spots of light in the last comparison, and leaves them out of all later ones. Returns
    /// whether there are new ones.
    bool find_spots() { return spots_.find(mean_, change_, trust_, gradient_); }
    bool review_spots() { return spots_.review(change_, gradient_); }
    [[nodiscard]] bool has_steady_light() const { return spots_.empty() && lighting_.is_steady(); }
    void forget_spots() { spots_.clear(); }

    /// Raises ζ, for the rest of this level, with the noise in the last comparison.
    void allow_for_noise() {
        zeta_ = std::hypot(least_zeta, static_cast<Real>(6.2 * noise_in(change_, trust_)));
    }

    /// What the last comparison shows.
    [[nodiscard]] double noise() const { return noise_in(change_, trust_); }
    [[nodiscard]] std::vector<GradientSums> evidence() const {
        return gradient_sums<Target>(mean_, change_, trust_);
    }

    /// Readies at() for the last comparison.
    void differentiate() const {
        for_each_pack<Target>(mean_, [&]<class P>(const Pixel& p) FLOWSPLIT_INLINE {
            gradient_.set(p.i, gradient_of<P>(mean_, p.i));
        });
        gradient_.extend();
    }

    template <AnyPack P>
    [[nodiscard]] FLOWSPLIT_INLINE Constancy<P> at(Index i) const {
        const Vec2<P> of_x = gradient_of<P>(gradient_.x, i);
        const Vec2<P> of_y{of_x.y, derivative<P>(gradient_.y, i, mean_.stride())};
        const Vec2<P> turn = gradient_of<P>(change_, i);
        return {{gradient_.template at<P>(i), of_x, of_y},
                {change_.template at<P>(i), turn.x, turn.y},
                trust_.template at<P>(i),
                zeta_,
                ramp_};
    }

    [[nodiscard]] const Plane<Real>& reference() const { return reference_; }
    [[nodiscard]] const Plane<Real>& change() const { return change_; }

private:
    static constexpr Real least_zeta = Real(0.008);

    template <AnyPack P>
    FLOWSPLIT_INLINE static Vec2<P> gradient_of(const Plane<Real>& f, Index i) {
        return {derivative<P>(f, i, 1), derivative<P>(f, i, f.stride())};
    }

    const Plane<Real>* second_ = nullptr;
    const Plane<Real>* visible_first_ = nullptr;
    const Plane<Real>* visible_second_ = nullptr;
    Real zeta_ = least_zeta;
    Real ramp_ = 0;
    Plane<Real> reference_;
    Plane<Real> trust_;  // m
    Plane<Real> mean_;
    Plane<Real> change_;
    VectorPlane<Real> gradient_;
    Lighting<Real, Target> lighting_;
    LightSpots<Real, Target> spots_;
};

}  // namespace flowsplit::detail
