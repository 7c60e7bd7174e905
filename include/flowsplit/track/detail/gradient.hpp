#pragma once

#include "flowsplit/track/detail/planes.hpp"

// The template's gradient, and what must be left out of it.
namespace flowsplit::detail::paths {

/// ∇R to sixth order, and 0 where the stencil meets a pixel that is not `present`.
template <class Real>
VectorPlane<Real> gradient_of(const Plane<Real>& grey, const Plane<Real>& present) {
    grey.extend(3);
    present.extend(3);
    VectorPlane<Real> gradient(grey.size());
    for_each_pack<BestTarget>(grey, [&]<class P>(const Pixel& p) FLOWSPLIT_INLINE {
        const auto slope = [&](Index step) FLOWSPLIT_INLINE {
            const auto across = [&](Index k) FLOWSPLIT_INLINE {
                return grey.template at<P>(p.i + k * step) - grey.template at<P>(p.i - k * step);
            };
            return Real(0.75) * across(1) - Real(0.15) * across(2) + Real(1.0 / 60) * across(3);
        };
        const auto whole = [&](Index by) FLOWSPLIT_INLINE {
            return present.template at<P>(p.i + 3 * by) * present.template at<P>(p.i - 3 * by);
        };
        gradient.set(p.i, (whole(1) * whole(grey.stride()) * present.template at<P>(p.i)) *
                              Vec2<P>{slope(1), slope(grey.stride())});
    });
    return gradient;
}

/// Blurs a slope, and scales it so that it still answers a motion with its own square.
template <class Real>
void soften(const Plane<Real>& slope, double sigma) {
    const Plane<Real> soft = blurred(slope, sigma);
    const auto inner = [&](const Plane<Real>& other) {
        return sum_over<BestTarget>(soft, [&]<class P>(Index i) FLOWSPLIT_INLINE {
            return soft.template at<P>(i) * other.template at<P>(i);
        });
    };
    const auto gain = static_cast<Real>(ratio(inner(slope), inner(soft)));
    assign(slope, [gain]<class P>(const P& value) FLOWSPLIT_INLINE { return gain * value; }, soft);
}

/// The gains of a Wiener filter along the two axes of the local structure tensor of a `texture`, whose slopes
/// have this much `noise`.
template <class Real>
class SlopeGain {
public:
    SlopeGain(const VectorPlane<Real>& texture, const Plane<Real>& noise, double reach)
        : xx_(blurred(plane_of(multiplied, texture.x, texture.x), reach)),
          xy_(blurred(plane_of(multiplied, texture.x, texture.y), reach)),
          yy_(blurred(plane_of(multiplied, texture.y, texture.y), reach)),
          noise_(noise) {}

    template <AnyPack P>
    [[nodiscard]] FLOWSPLIT_INLINE Sym2<P> tensor(Index i) const {
        return {xx_.template at<P>(i), xy_.template at<P>(i), yy_.template at<P>(i)};
    }

    template <AnyPack P>
    [[nodiscard]] FLOWSPLIT_INLINE Sym2<P> at(Index i) const {
        const Sym2<P> power = tensor<P>(i);
        const P floor = noise_.template at<P>(i);
        const P gap = sqrt(square(Real(0.5) * (power.xx - power.yy)) + square(power.xy)) + Real(1e-15);
        const auto gain = [&](const P& value) FLOWSPLIT_INLINE {
            return if_less(value, Real(least_slope) * floor, P(0), P(1) - floor / max(value, floor));
        };
        const P weak = Real(0.5) * trace(power) - gap;
        const P more = (gain(weak + 2 * gap) - gain(weak)) / (2 * gap);
        return shifted(more * shifted(power, -weak), gain(weak));
    }

private:
    Plane<Real> xx_, xy_, yy_;
    const Plane<Real>& noise_;
};

template <class Real>
VectorPlane<Real> blurred(const VectorPlane<Real>& slopes, double sigma) {
    VectorPlane<Real> soft;
    soft.x = blurred(slopes.x, sigma), soft.y = blurred(slopes.y, sigma);
    return soft;
}

/// The `slopes` less their local mean. An even slope is no texture: moving it is the same as changing the
/// light.
template <class Real>
VectorPlane<Real> texture_of(const VectorPlane<Real>& slopes) {
    VectorPlane<Real> texture = blurred(blurred(slopes, even_reach), even_reach);
    for_each_pack<BestTarget>(texture.x, [&]<class P>(const Pixel& p) FLOWSPLIT_INLINE {
        const Vec2<P> own = slopes.template at<P>(p.i), mean = texture.template at<P>(p.i);
        // Beside a strong edge the mean is its halo.
        texture.set(p.i, own - if_less(squared(mean), as<P>(halo_excess) * squared(own), P(1), P(0)) * mean);
    });
    return texture;
}

/// A gradient that is only the template's own `noise` would pass for evidence that a plain area, or an edge
/// along itself, stays where it is. So it is kept as far as the texture of the template's `slopes` stands
/// above that. Where it does not, a blurred gradient takes its place, which has `soft_share` of the noise.
/// Returns the noise that is let in.
template <class Real>
Plane<Real> suppress_noise(const VectorPlane<Real>& gradient, const VectorPlane<Real>& slopes,
                           const Plane<Real>& noise, Real soft_share) {
    const VectorPlane<Real> texture = texture_of(slopes), soft = blurred(gradient, soft_reach),
                            soft_texture = blurred(texture, soft_reach);
    // The soft texture is put in units of its noise, which is far larger at the border. It is limited, or a
    // strong edge would vouch for the plain area beside it.
    Plane<Real> common(noise.size()), unit(noise.size());
    unit.fill(1);
    for_each_pack<BestTarget>(noise, [&, soft_share]<class P>(const Pixel& p) FLOWSPLIT_INLINE {
        const Vec2<P> own = soft_texture.template at<P>(p.i);
        const P scale =
            ratio(P(1), max(soft_share * noise.template at<P>(p.i), as<P>(1 / ample_slope) * squared(own)));
        common.set(p.i, scale * dot(own, texture.template at<P>(p.i)));
        soft_texture.set(p.i, sqrt(scale) * own);
    });
    const SlopeGain<Real> sharp_gain(texture, noise, texture_reach),
        soft_gain(soft_texture, unit, soft_texture_reach);
    const Plane<Real> answer = blurred(common, soft_texture_reach);
    Plane<Real> admitted(noise.size());
    for_each_pack<BestTarget>(noise, [&, soft_share]<class P>(const Pixel& p) FLOWSPLIT_INLINE {
        const Sym2<P> sharp = sharp_gain.template at<P>(p.i);
        // The blur has flattened the slopes, and they must answer a motion with their own square.
        const P restored =
            clamped(ratio(answer.template at<P>(p.i), trace(soft_gain.template tensor<P>(p.i))), P(1),
                    as<P>(most_restored));
        const Vec2<P> fallback = restored * (soft_gain.template at<P>(p.i) * soft.template at<P>(p.i));
        gradient.set(p.i, fallback + sharp * (gradient.template at<P>(p.i) - fallback));
        admitted.set(p.i, noise.template at<P>(p.i) *
                              max(min(trace(sharp), P(1)), P(Real(soft_admitted) * soft_share)));
    });
    return admitted;
}

}  // namespace flowsplit::detail::paths
