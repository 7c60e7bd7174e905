#pragma once

#include <algorithm>

#include "flowsplit/track/detail/gradient.hpp"
#include "flowsplit/track/detail/light.hpp"
#include "flowsplit/track/detail/picture.hpp"
#include "flowsplit/track/detail/residuals.hpp"

namespace flowsplit::detail::paths {

/// The template R in  f(x + D(x, t), t) ≈ R(x),  and how well the frames agree with it at each pixel.
template <class Real>
class Appearance {
public:
    /// Starts from the reference frame. `noise` is the variance of its difference from another. Detail
    /// finer than `pattern_blur` pixels belongs to the sensor, and does not move with the scene.
    Appearance(const Picture<Real>& reference, Real noise, double pattern_blur)
        : grain(reference.grain), noise_(noise), pattern_blur_(pattern_blur) {
        const Size size = reference.spline.size();
        Plane<Real> values(size);
        filter<BestTarget>(reference.spline, {66.0 / 120, 26.0 / 120, 1.0 / 120}, values);
        present = plane_of([]<class P>(const P& value) FLOWSPLIT_INLINE { return is_known(value); }, values);
        mean =
            plane_of([]<class P>(const P& value) FLOWSPLIT_INLINE { return known_or_zero(value); }, values);
        for (Plane<Real>* plane :
             {&variance, &white_noise, &weight, &trust, &own_noise, &missed, &independent_})
            *plane = Plane<Real>(size);
        variance.fill(noise);
        trust.fill(1);
        white_noise.fill(noise);
        weight.fill(1 / (Real(samples_per_value) * noise));
        own_noise.fill(noise / 2);
        describe_template();
        describe_weights();
    }

    /// Starts from the mean of so many frames instead.
    void start_from(const Plane<Real>& average, Index frames) {
        assign(mean, multiplied, average, present);
        own_noise.fill(noise_ / static_cast<Real>(2 * frames));
        describe_template();
        describe_weights();
    }

    /// Learns from the residuals of a block. If the template is `free`, it takes over their mean, and they
    /// lose it.
    void learn(List<Residual<Real>>& residuals, bool free, int threads) {
        ResidualStatistics<Real> found(residuals, free, threads);
        variance = std::move(found.variance);
        missed = std::move(found.missed);
        noise_ = std::max(typical_value(variance, 0.3), Real(least_variance));
        assign(
            white_noise,
            [usual = noise_]<class P>(const P& own, const P& coloured) FLOWSPLIT_INLINE {
                return clamped(own * (P(1) - Real(lasting_misfit) * coloured), P(usual),
                               as<P>(noise_range * usual));
            },
            variance, found.coloured);
        lasting_share_ = found.usual_colour();
        unevenness_ = typical_value(variance, 0.7) / noise_;
        if (free) {
            assign(mean, std::plus{}, mean, found.mean);
            take_mean_rendering(residuals);
            measure_own_noise(found);
            describe_template();
        }
        set_weights(found, free);
        describe_weights();
    }

    /// Lets a finished block's mean residual into the template, by its share of all the frames so far.
    void remember(const ResidualStatistics<Real>& found) {
        const Plane<Real> share = plane_of([]<class P>(const P& before, const P& more)
                                               FLOWSPLIT_INLINE { return ratio(more, before + more); },
                                           independent_, found.mass);
        assign(
            mean,
            []<class P>(const P& grey, const P& part, const P& change)
                FLOWSPLIT_INLINE { return grey + part * change; },
            mean, share, found.mean);
        assign(
            own_noise,
            []<class P>(const P& noise, const P& part, const P& before) FLOWSPLIT_INLINE {
                return if_less(before, P(1), noise, max(noise * (P(1) - part), P(Real{faintest} / 4)));
            },
            own_noise, share, independent_);
        assign(independent_, std::plus{}, independent_, found.mass);
        describe_template();
        describe_weights();
    }

    void set_trust(Plane<Real> factor) {
        trust = std::move(factor);
        describe_weights();
    }

    /// The variance of a residual that is only noise.
    [[nodiscard]] Real noise() const { return noise_; }

    /// How sure it is that the noise is a codec's, from 0 to 1.
    [[nodiscard]] Real coded() const { return std::min<Real>(lasting_share_ / Real(codec_share), 1); }

    /// Near 1 if the residual is about as large everywhere, as a codec's is. Things that change their looks
    /// leave far more than the rest.
    [[nodiscard]] Real evenness() const { return std::clamp<Real>(Real(uneven_noise) - unevenness_, 0, 1); }

    /// The typical value of `own_noise`.
    [[nodiscard]] Real template_noise() const { return template_noise_; }

    bool flickers = false;  ///< Whether the light leaves bands on the rows of the frames.
    Real turbulence = 0;    ///< That of the first layer.
    double grain;           ///< That of the reference frame.
    Plane<Real> mean;
    Plane<Real> present;         ///< 0 where the reference frame is masked.
    Plane<Real> own_noise;       ///< The variance of the template's noise.
    Plane<Real> slope_noise;     ///< The part of that which is left in the `gradient`.
    Plane<Real> contrast;        ///< The local variance of the template.
    Plane<Real> missed;          ///< The share of the frames that do not look like it.
    Plane<Real> variance;        ///< Of the residual.
    Plane<Real> white_noise;     ///< The part of that which is noise.
    Plane<Real> strictness;      ///< A squared residual times this is above 1 where the point is hidden.
    Plane<Real> weight;          ///< The inverse variance of white noise that would disturb a fit as much.
    Plane<Real> trust;           ///< From 0 on an outline, where a pixel is a blend of two layers, to 1.
    Plane<Real> trusted_weight;  ///< `weight` times `trust`.
    Plane<Real> steadiness;      ///< How far a pixel shows the light, from 0 to 1.
    VectorPlane<Real> gradient;

    Plane<Real>
        detail;  ///< The template less its local mean: as fine as the gradient, but no motion makes it.

    /// What two widths of blur and a bent tone curve do to the template,
    std::array<Plane<Real>, 3> renderings;
    /// and the part of each that no change of light does.
    std::array<Plane<Real>, 3> unlit_renderings;

    std::array<Plane<Real>, 3>
        cell_responses;  ///< The share by which each of those changes the gradient in a cell.

    Plane<Real> cell_contrast;  ///< The mean of `contrast` round each cell.
    /// How far a change of a cell's brightness is a disturbance. Beside an outline, and in a scene that
    /// changes its looks all the time, it comes with the motion.
    Plane<Real> cell_calm;
    std::array<Plane<Real>, 3> cell_compliance;  ///< The inverse of Σ w g gᵀ round each cell: xx, xy and yy.

private:
    void take_mean_rendering(List<Residual<Real>>& residuals) const {
        for (std::size_t k = 0; k < renderings.size(); ++k) {
            Real usual = 0;
            for (const Residual<Real>& frame : residuals)
                usual += frame.rendering[k] / static_cast<Real>(residuals.size());
            for (Residual<Real>& frame : residuals) frame.rendering[k] -= usual;
            assign(
                mean,
                [usual]<class P>(const P& grey, const P& pattern)
                    FLOWSPLIT_INLINE { return grey + usual * pattern; },
                mean, renderings[k]);
        }
    }

    void measure_own_noise(const ResidualStatistics<Real>& found) {
        // A codec holds its noise for many frames, and then the mean has not averaged much of it away.
        assign(
            own_noise,
            [usual = noise_]<class P>(const P& own, const P& frames, const P& correlation) FLOWSPLIT_INLINE {
                const P independent = frames * (P(1) - correlation) / (P(1) + correlation);
                const P noise =
                    clamped(own, P(usual), P(std::max<Real>(Real(noise_range) * usual, faintest)));
                return max(noise / max(independent, P(Real(1.5))), P(Real{faintest} / 4));
            },
            variance, found.mass, found.correlation);
        // A slope is taken across pixels that may have been seen far less often.
        assign(
            own_noise,
            []<class P>(const P& own, const P& around)
                FLOWSPLIT_INLINE { return max(own, 3 * around - 2 * own); },
            own_noise, blurred(own_noise, 2.2));
    }

    /// A residual that lasts does not average out over the frames, and so counts for more than noise. What
    /// all pixels share of that is left to the fit, which measures it.
    void set_weights(const ResidualStatistics<Real>& found, bool free) {
        const Real usual = Real(usual_colour_range) * lasting_share_;
        assign(
            weight,
            [usual, free, floor = noise_]<class P>(const P& own, const P& coloured,
                                                   const P& frames) FLOWSPLIT_INLINE {
                const P lasting = own * max(coloured - usual, P(0));
                return if_less(frames, P(Real(free ? 1.05 : 0.05)), P(0), P(1)) /
                       (as<P>(samples_per_value) * (max(own, P(floor)) + as<P>(lasting_penalty) * lasting));
            },
            variance, found.coloured, found.mass);
    }

    /// Sets all that follows from `mean`.
    void describe_template() {
        const Size size = mean.size();
        template_noise_ = typical_value(own_noise, 0.5);
        const Plane<Real> departure = plane_of(subtracted, mean, blurred(mean, contrast_reach));
        contrast = blurred(plane_of(multiplied, departure, departure), contrast_reach);
        detail = plane_of(subtracted, mean, blurred(mean, detail_reach));

        LightFit<Real> light(size);
        const auto unlit = [&](const Plane<Real>& pattern, Real gain_noise) {
            const Plane<Real> known =
                plane_of([]<class P>(const P& value, const P& there)
                             FLOWSPLIT_INLINE { return if_less(there, P(1), P(unknown<Real>), value); },
                         pattern, present);
            light.fit(known, mean, present, present, gain_noise, std::nullopt);
            for_each_pack<BestTarget>(mean, [&]<class P>(const Pixel& p) FLOWSPLIT_INLINE {
                known.set(p.i, known_or_zero(known.template at<P>(p.i) - light.offset.template at<P>(p) -
                                             light.gain.template at<P>(p) * mean.template at<P>(p.i)));
            });
            return plane_of(copied, known);
        };
        const auto blur = [&](double sigma) {
            const Plane<Real> soft = plane_of(divided, blurred(plane_of(multiplied, mean, present), sigma),
                                              blurred(present, sigma));
            return plane_of([]<class P>(const P& a, const P& b, const P& there)
                                FLOWSPLIT_INLINE { return Real(0.25) * there * (a - b); },
                            soft, mean, present);
        };
        renderings = {blur(narrow_blur), blur(wide_blur), gamma_pattern()};
        for (std::size_t k = 0; k < renderings.size(); ++k)
            unlit_renderings[k] = unlit(renderings[k], template_noise_);

        const VectorPlane<Real> slopes = gradient_of(mean, present);
        if (pattern_blur_ > 0) soften(slopes.x, pattern_blur_), soften(slopes.y, pattern_blur_);
        gradient.x = unlit(slopes.x, Real(1e9)), gradient.y = unlit(slopes.y, Real(1e9));
        slope_noise = suppress_noise(gradient, slopes, own_noise,
                                     static_cast<Real>(soft_noise_share + soft_codec_share * coded()));
        describe_responses();
    }

    /// The derivative of uᵞ by γ for the grey u above black, less its part that is only a gain.
    [[nodiscard]] Plane<Real> gamma_pattern() const {
        Plane<Real> pattern(mean.size());
        Real darkest = 0;
        for_each_cell(mean.size(), [&](Index x, Index y) { darkest = std::min(darkest, mean.row(y)[x]); });
        const Real middle = Real(black_margin) - darkest;
        for_each_cell(mean.size(), [&](Index x, Index y) {
            const Real u = middle + mean.row(y)[x];
            pattern.row(y)[x] = Real(gamma_unit) * (u * std::log(u / middle) - mean.row(y)[x]);
        });
        return pattern;
    }

    void describe_responses() {
        const Index down = mean.stride();
        for (const Plane<Real>& pattern : renderings) pattern.extend(1);
        CellSums<Real, 4> sums(mean.size());
        sums.gather(down, [&]<class P>(const Pixel& p) FLOWSPLIT_INLINE {
            const Vec2<P> g = gradient.template at<P>(p.i);
            const auto along = [&](const Plane<Real>& plane) FLOWSPLIT_INLINE {
                return g.x * (plane.template at<P>(p.i + 1) - plane.template at<P>(p.i - 1)) +
                       g.y * (plane.template at<P>(p.i + down) - plane.template at<P>(p.i - down));
            };
            return std::array{along(renderings[0]), along(renderings[1]), along(renderings[2]), along(mean)};
        });
        sums.smooth(gaussian(disturbance_reach / spacing));
        for (std::size_t k = 0; k < cell_responses.size(); ++k) {
            cell_responses[k] = plane_of(
                []<class P>(const P& part, const P& all) FLOWSPLIT_INLINE {
                    return clamped(ratio(part, max(all, P(0))), as<P>(-widest_response),
                                   as<P>(widest_response));
                },
                sums[k], sums[3]);
        }
    }

    /// Sets all that follows from `variance` and `weight`.
    void describe_weights() {
        trusted_weight = plane_of(multiplied, weight, trust);
        steadiness = plane_of(
            [scale = Real(steady_range * samples_per_value) * noise_]<class P>(const P& own, const P& factor)
                FLOWSPLIT_INLINE { return max(factor * min(scale * own, P(1)), as<P>(least_steadiness)); },
            weight, trust);

        strictness = plane_of(
            [usual = noise_]<class P>(const P& own, const P& texture) FLOWSPLIT_INLINE {
                return P(1) / (as<P>(noise_tolerance) * clamped(own, P(usual), as<P>(noise_range * usual)) +
                               as<P>(contrast_tolerance) * texture + as<P>(least_tolerance));
            },
            variance, contrast);
        CellSums<Real, 5> sums(mean.size());
        sums.gather(mean.stride(), [&]<class P>(const Pixel& p) FLOWSPLIT_INLINE {
            const Sym2<P> h = weight.template at<P>(p.i) * outer(gradient.template at<P>(p.i));
            return std::array{h.xx, h.xy, h.yy, Real(1.0 / cell_area) * contrast.template at<P>(p.i),
                              Real(1.0 / cell_area) * (P(1) - trust.template at<P>(p.i))};
        });
        sums.smooth(gaussian(disturbance_reach / spacing));
        cell_contrast = plane_of(copied, sums[3]);
        cell_calm =
            plane_of([even = evenness()]<class P>(const P& rim)
                         FLOWSPLIT_INLINE { return even * max(P(1) - rim * as<P>(1 / lifted_rim), P(0)); },
                     sums[4]);
        for (Plane<Real>& part : cell_compliance) part = Plane<Real>(cell_contrast.size());
        for_each_pack<BestTarget>(cell_contrast, [&]<class P>(const Pixel& p) FLOWSPLIT_INLINE {
            const Sym2<P> h{sums[0].template at<P>(p.i), sums[1].template at<P>(p.i),
                            sums[2].template at<P>(p.i)};
            const Sym2<P> c = inverse(shifted(h, Real(0.01) * trace(h) + Real(1e-3)));
            cell_compliance[0].set(p.i, c.xx), cell_compliance[1].set(p.i, c.xy),
                cell_compliance[2].set(p.i, c.yy);
        });
    }

    Plane<Real> independent_;  // the number of frames in the template
    Real noise_;
    Real lasting_share_ = 0;  // of the noise; 0 for a sensor
    Real unevenness_ = 1;     // the upper of two quantiles of the variance, over the lower
    Real template_noise_ = 0;
    double pattern_blur_;
};

}  // namespace flowsplit::detail::paths
