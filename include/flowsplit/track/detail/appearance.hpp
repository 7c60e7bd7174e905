#pragma once

#include <algorithm>

#include "flowsplit/track/detail/picture.hpp"

namespace flowsplit::detail::paths {

template <class Real>
Plane<Real> blurred(const Plane<Real>& plane, double sigma) {
    Plane<Real> out(plane.size());
    filter<BestTarget>(plane, gaussian(sigma), out);
    return out;
}

/// A plane of `[]<class P>(index)`.
template <class Real, class Kernel>
Plane<Real> plane_of(Size size, const Kernel& kernel) {
    Plane<Real> out(size);
    for_each_pack<BestTarget>(out, [&]<class P>(const Pixel& p) FLOWSPLIT_INLINE {
        out.set(p.i, kernel.template operator()<P>(p.i));
    });
    return out;
}

/// The template R in  f(x + D(x, t), t) ≈ R(x),  and how well the frames agree with it at each pixel.
template <class Real>
class Appearance {
public:
    /// Starts from the reference frame. `noise` is the variance of its difference from another. Detail
    /// finer than `pattern_blur` pixels belongs to the sensor, and does not move with the scene.
    Appearance(const Picture<Real>& reference, Real noise, double pattern_blur)
        : noise_(noise), pattern_blur_(pattern_blur) {
        const Size size = reference.spline.size();
        Plane<Real> values(size);
        filter<BestTarget>(reference.spline, {66.0 / 120, 26.0 / 120, 1.0 / 120}, values);
        present = plane_of<Real>(
            size, [&]<class P>(Index i) FLOWSPLIT_INLINE { return is_known(values.template at<P>(i)); });
        mean = plane_of<Real>(
            size, [&]<class P>(Index i) FLOWSPLIT_INLINE { return known_or_zero(values.template at<P>(i)); });
        variance = Plane<Real>(size);
        variance.fill(noise);
        set_strictness();
    }

    /// Learns from the residuals of all frames, which are not finite where a point was not seen. If the
    /// template is `free`, it takes over their mean, and they lose it.
    void learn(const List<Plane<Real>>& residuals, bool free, int threads) {
        const Size size = mean.size();
        Plane<Real> count(size), squares(size), slow(size);
        missed = Plane<Real>(size);
        parallel_for(threads, size.height, [&](Index y, int) {
            BestTarget::run<Real>([&]<class P>() FLOWSPLIT_INLINE {
                gather<P>(residuals, y, free, count.row(y), squares.row(y), slow.row(y));
            });
        });
        // Few frames need more pixels to measure a variance.
        const double reach = std::clamp(6 / std::sqrt(static_cast<double>(residuals.size())), 0.7, 3.0);
        const Plane<Real> freedom =
            blurred(plane_of<Real>(size,
                                   [&]<class P>(Index i) FLOWSPLIT_INLINE {
                                       return max(count.template at<P>(i) - (free ? 1 : 0), P(0));
                                   }),
                    reach);
        const auto per_freedom = [&](const Plane<Real>& sums) {
            return plane_of<Real>(size, [&]<class P>(Index i) FLOWSPLIT_INLINE {
                return sums.template at<P>(i) / (freedom.template at<P>(i) + Real(1e-3));
            });
        };
        variance = per_freedom(blurred(squares, reach));
        const Plane<Real> lasting = per_freedom(blurred(slow, reach + 1));
        const Plane<Real> brief = per_freedom(blurred(squares, reach + 1));
        std::vector<Real> some, ratios;
        for_each_pixel(mean, [&](const Pixel& p) {
            if ((p.x + 2 * p.y) % 5 == 0 && freedom.row(0)[p.i] > Real(0.5) && variance.row(0)[p.i] > 0) {
                some.push_back(variance.row(0)[p.i]);
                ratios.push_back(lasting.row(0)[p.i] / brief.row(0)[p.i]);
            }
        });
        noise_ = std::max(quantile(std::move(some), 0.3), least_noise);
        const Real usual = Real(1.2) * std::max<Real>(quantile(std::move(ratios), 0.3), 1);
        const Plane<Real>& seen = count;
        set_strictness();
        weight = plane_of<Real>(size, [&]<class P>(Index i) FLOWSPLIT_INLINE {
            const P own = max(variance.template at<P>(i), P(noise_));
            // A residual that lasts, beyond what a blur or a rough path leaves, is a change of looks.
            const P excess = max(lasting.template at<P>(i) - usual * brief.template at<P>(i), P(0));
            const P change = excess / (excess + Real(0.3) * noise_ + Real(0.03) * contrast.template at<P>(i));
            const P witnessed = if_less(seen.template at<P>(i), P(Real(free ? 1.5 : 0.5)), P(0), P(1));
            return witnessed / (whiteness * (own + excess * (P(1) + Real(looks_penalty) * square(change))));
        });
        if (!free) return;
        // A codec holds its noise for many frames, and then the mean has not averaged much of it away.
        own_noise_ = plane_of<Real>(size, [&]<class P>(Index i) FLOWSPLIT_INLINE {
            const P held =
                max(lasting.template at<P>(i) / (brief.template at<P>(i) + least_noise) - Real(0.3), P(1));
            const P noise =
                min(max(variance.template at<P>(i), P(noise_)), P(std::max<Real>(3 * noise_, faintest)));
            return max(noise / max(seen.template at<P>(i) / square(held), P(Real(1.5))),
                       P(Real{faintest} / 4));
        });
        // A slope is taken across pixels that may have been seen far less often.
        const Plane<Real> around = blurred(own_noise_, 2.2);
        own_noise_ = plane_of<Real>(size, [&]<class P>(Index i) FLOWSPLIT_INLINE {
            return max(own_noise_.template at<P>(i),
                       3 * around.template at<P>(i) - 2 * own_noise_.template at<P>(i));
        });
        find_gradient();
    }

    /// The variance of a residual that is only noise.
    [[nodiscard]] Real noise() const { return noise_; }

    /// The variance of the template's own noise.
    [[nodiscard]] const Plane<Real>& own_noise() const { return own_noise_; }

    Plane<Real> mean;
    Plane<Real> present;     ///< 0 where the reference frame is masked.
    Plane<Real> contrast;    ///< The local variance of the template.
    Plane<Real> missed;      ///< The share of the frames that do not look like it.
    Plane<Real> variance;    ///< Of the residual.
    Plane<Real> strictness;  ///< A squared residual times this is above 1 where the point is hidden.
    Plane<Real> weight;      ///< The inverse variance of white noise that would disturb a fit as much.
    VectorPlane<Real> gradient;
    Plane<Real>
        detail;  ///< The template less its local mean: a pattern like the gradient that no motion makes.

private:
    static constexpr Real least_noise = Real(1e-6);
    static constexpr Real whiteness = Real(2.6);  // a Picture keeps the noise's density, but not its variance

    /// Sums over time for one row. `slow` is as `squares` for white noise, and up to eight times that for a
    /// residual that changes slowly.
    template <AnyPack P>
    FLOWSPLIT_INLINE void gather(const List<Plane<Real>>& residuals, Index y, bool free, Real* count,
                                 Real* squares, Real* slow) const {
        const Index width = mean.size().width;
        const auto add = [](Real* to, const P& value) FLOWSPLIT_INLINE { (P::load(to) + value).store(to); };
        const Real share = 1 / static_cast<Real>(residuals.size());
        List<Real> sums(width + P::lanes), recent(width + P::lanes);
        for (const Plane<Real>& frame : residuals) {
            for (Index x = 0; x < width; x += P::lanes) {
                add(count + x, is_known(P::load(frame.row(y) + x)));
                add(missed.row(y) + x, if_less(as<P>(1e30), P::load(frame.row(y) + x), P(share), P(0)));
                add(&sums[x], known_or_zero(P::load(frame.row(y) + x)));
            }
        }
        for (Index x = 0; x < width; x += P::lanes) {
            const P shift = free ? P::load(&sums[x]) / max(P::load(count + x), P(1)) : P(0);
            shift.store(&sums[x]);
            add(mean.row(y) + x, shift);
        }
        constexpr Real memory = Real(7.0 / 9);
        for (const Plane<Real>& frame : residuals) {
            for (Index x = 0; x < width; x += P::lanes) {
                const P centred = P::load(frame.row(y) + x) - P::load(&sums[x]);
                centred.store(frame.row(y) + x);
                const P lately = memory * P::load(&recent[x]) + known_or_zero(centred);
                lately.store(&recent[x]);
                add(squares + x, square(known_or_zero(centred)));
                add(slow + x, (1 - memory * memory) * square(lately));
            }
        }
    }

    void set_strictness() {
        const Size size = mean.size();
        const Plane<Real> level = blurred(mean, 2.5);
        contrast = blurred(plane_of<Real>(size,
                                          [&]<class P>(Index i) FLOWSPLIT_INLINE {
                                              return square(mean.template at<P>(i) - level.template at<P>(i));
                                          }),
                           2.5);
        strictness = plane_of<Real>(size, [&]<class P>(Index i) FLOWSPLIT_INLINE {
            const P noise = min(max(variance.template at<P>(i), P(noise_)), P(3 * noise_));
            return P(1) / (5 * noise + Real(contrast_tolerance) * contrast.template at<P>(i) +
                           Real(least_tolerance));
        });
    }

    /// ∇R, without the directions in which it is only the template's own noise. They would pass for evidence
    /// that a plain area, or an edge along itself, stays where it is.
    void find_gradient() {
        const Size size = mean.size();
        mean.extend(3);
        present.extend(3);
        const auto slope = [&](Index step) {
            return plane_of<Real>(size, [&]<class P>(Index i) FLOWSPLIT_INLINE {
                const auto across = [&](Index k) FLOWSPLIT_INLINE {
                    return mean.template at<P>(i + k * step) - mean.template at<P>(i - k * step);
                };
                const auto whole = [&](Index by) FLOWSPLIT_INLINE {
                    return present.template at<P>(i + 3 * by) * present.template at<P>(i - 3 * by);
                };
                return whole(1) * whole(mean.stride()) * present.template at<P>(i) *
                       (Real(0.75) * across(1) - Real(0.15) * across(2) + Real(1.0 / 60) * across(3));
            });
        };
        const Plane<Real> level = blurred(mean, 1.5);
        detail = plane_of<Real>(size, [&]<class P>(Index i) FLOWSPLIT_INLINE {
            return mean.template at<P>(i) - level.template at<P>(i);
        });
        gradient.x = slope(1);
        gradient.y = slope(mean.stride());
        if (pattern_blur_ > 0) soften(gradient.x), soften(gradient.y);
        const auto moment = [&](const Plane<Real>& a, const Plane<Real>& b) {
            return blurred(plane_of<Real>(size,
                                          [&]<class P>(Index i) FLOWSPLIT_INLINE {
                                              return a.template at<P>(i) * b.template at<P>(i);
                                          }),
                           1.8);
        };
        // An even slope is no texture: moving it is the same as changing the light.
        const auto uneven = [&](const Plane<Real>& part) {
            const Plane<Real> even = blurred(blurred(part, 3), 3);
            return plane_of<Real>(size, [&]<class P>(Index i) FLOWSPLIT_INLINE {
                return part.template at<P>(i) - even.template at<P>(i);
            });
        };
        const Plane<Real> across = uneven(gradient.x), down = uneven(gradient.y);
        const Plane<Real> xx = moment(across, across), xy = moment(across, down), yy = moment(down, down);
        for_each_pack<BestTarget>(mean, [&]<class P>(const Pixel& p) FLOWSPLIT_INLINE {
            const Sym2<P> texture{xx.template at<P>(p.i), xy.template at<P>(p.i), yy.template at<P>(p.i)};
            const P noise = own_noise_.template at<P>(p.i);
            const P gap =
                sqrt(square(Real(0.5) * (texture.xx - texture.yy)) + square(texture.xy)) + Real(1e-15);
            const auto gain = [&](const P& value) FLOWSPLIT_INLINE {
                return if_less(value, Real(least_slope) * noise, P(0), P(1) - noise / max(value, noise));
            };
            const P weak = Real(0.5) * trace(texture) - gap;
            const P more = (gain(weak + 2 * gap) - gain(weak)) / (2 * gap);
            gradient.set(p.i,
                         shifted(more * shifted(texture, -weak), gain(weak)) * gradient.template at<P>(p.i));
        });
    }

    /// The blurred slope is scaled so that it still answers a motion with its own square.
    void soften(Plane<Real>& slope) const {
        const Plane<Real> soft = blurred(slope, pattern_blur_);
        const auto inner = [&](const Plane<Real>& other) {
            return sum_over<BestTarget>(soft, [&]<class P>(Index i) FLOWSPLIT_INLINE {
                return soft.template at<P>(i) * other.template at<P>(i);
            });
        };
        const auto gain = static_cast<Real>(inner(slope) / (inner(soft) + 1e-30));
        slope = plane_of<Real>(
            soft.size(), [&]<class P>(Index i) FLOWSPLIT_INLINE { return gain * soft.template at<P>(i); });
    }

    Real noise_;
    double pattern_blur_;
    Plane<Real> own_noise_;
};

}  // namespace flowsplit::detail::paths
