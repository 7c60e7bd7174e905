#pragma once

#include <algorithm>
#include <vector>

#include "flowsplit/analysis/strain/detail/shares.hpp"
#include "flowsplit/analysis/strain/detail/survey.hpp"

namespace flowsplit::detail::straining {

/// What the smoothing would change by more than this many standard deviations is left nearly as it is. It may
/// be an event in frames that were not sampled. Noise reaches this in no clip, as it is an RMS over four
/// slopes.
inline constexpr double greatest_change = 4;

/// A mean square of the change, over the variance, that noise exceeds at one point in ten thousand. What lies
/// beyond it is taken for blur.
inline constexpr double likely_change = 6;

/// The width of the fixed window that blurs as much as a scale does, in units of its nodes' spacing.
inline constexpr double width_of_scale = 2.2;

/// The automatic smoothing. From the coarsest scale of the gradient's pyramid to the finest,
///
///     estimate_k = (1 − share_k) · scale_k + share_k · expanded(estimate_k+1),
///
/// where the share is 1 if the band between the two scales holds only noise thereabouts, and falls as its
/// power rises above that. The shares are chosen once, so the smoothing is alike in all frames.
template <class Real>
class Shrinkage {
public:
    Shrinkage(Lattice<Real>& lattice, const Survey<Real>& survey, const Gradient<Real>& spare,
              const std::function<void(double)>& tell)
        : variance(lattice.size),
          resolution(lattice.size),
          grain(lattice.size),
          lattice_(lattice),
          reference_(survey.reference),
          pyramid_(lattice.size, pooling_scale(bands - 1) + 1),
          precision_(lattice.size) {
        constexpr double least_variance = 1e-16;  // which exact paths are given
        for_each_pixel(precision_, [&](const Pixel& p) {
            const double noise = std::clamp(survey.noise.at(p.x, p.y).of_slope(), least_variance, 1.0);
            cell(precision_, p.i) = static_cast<Real>(1 / noise);
        });
        measure_bands(survey.samples, spare, tell);
        load(reference_, spare);
        const NoiseResponse response;
        for (std::size_t k = bands; k-- > 0;)
            bands_[k].choose(k, k + 1 < bands ? &bands_[k + 1] : nullptr, pyramid_, survey.noise, response);
        describe(survey.noise);
        for (Band<Real>& band : bands_) band.nodes = decltype(band.nodes)();
    }

    /// Of the lattice's present frame.
    void estimate(const Gradient<Real>& gradient) {
        decompose(gradient);
        for (std::size_t k = bands - 1; k > 0; --k) {
            Scale<Real>& fine = pyramid_[k];
            fine.expand(pyramid_[k + 1], [&fine, shares = bands_[k].shares.data()](Index n, Index, Index,
                                                                                   const Value& coarse) {
                fine.value(n) += shares[n] * (coarse - fine.value(n));
            });
        }
        Scale<Real>& plain = pyramid_[0];
        Real *ux = gradient[0].x.row(0), *vx = gradient[0].y.row(0), *uy = gradient[1].x.row(0),
             *vy = gradient[1].y.row(0), *kept = grain.row(0);
        const Real* const shares = bands_[0].shares.data();
        grain.fill(0);
        plain.expand(pyramid_[1], [=, &plain, stride = grain.stride()](Index n, Index x, Index y,
                                                                       const Value& coarse) {
            constexpr Real limit = greatest_change * greatest_change;
            const Value detail = plain.value(n) - coarse;
            const Real power = detail.square().mean(),
                       change = shares[n] * shares[n] * power * plain.weight(n);
            const Real share = change > limit ? shares[n] * limit / change : shares[n];
            const Value slopes = plain.value(n) - share * detail;
            const Index i = y * stride + x;
            ux[i] = slopes[0], vx[i] = slopes[1], uy[i] = slopes[2], vy[i] = slopes[3];
            kept[i] = (1 - share) * (1 - share) * power;
            if (change > Real(likely_change))
                kept[i] += std::max(share * share * power - Real(likely_change) / plain.weight(n), Real(0));
        });
    }

    /// Adds the local means of a plane's finite values to the `variance`. It loads the reference frame.
    void add_variance(const Plane<Real>& more, const Gradient<Real>& spare) {
        load(reference_, spare);
        Scale<Real>& nodes = pyramid_[0];
        nodes.for_each_node([&](Index n, Index x, Index y) {
            const Real value = more.row(y)[x];
            nodes.value(n) = std::isfinite(value) ? Value{value, 1, 0, 0} : Value::Zero();
        });
        pyramid_.average(0, 2);
        nodes.for_each_node([&](Index n, Index x, Index y) {
            if (nodes.value(n)[1] > 0) variance.row(y)[x] += nodes.value(n)[0] / nodes.value(n)[1];
        });
    }

    Plane<Real> variance;    ///< Of one slope, as a mean over the frames.
    Plane<Real> resolution;  ///< As in `StrainSummary`.

    /// The variance that the last estimate shows by itself. That is its blur, and the detail that it has from
    /// pixel to pixel. Paths cannot resolve such detail, so it is a sign of an error as large, whatever they
    /// state.
    Plane<Real> grain;

private:
    using Value = typename Scale<Real>::Value;

    void decompose(const Gradient<Real>& gradient) {
        lattice_.differentiate(gradient);
        pyramid_[0].take(lattice_, gradient, precision_);
        pyramid_.reduce(bands);
    }

    void load(std::size_t frame, const Gradient<Real>& gradient) {
        lattice_.load(frame), decompose(gradient);
    }

    void measure_bands(const std::vector<Sample>& samples, const Gradient<Real>& gradient,
                       const std::function<void(double)>& tell) {
        for (std::size_t k = 0; k < bands; ++k) bands_[k].nodes.resize(pyramid_[k].count());
        double done = 0;
        for (const Sample& sample : samples) {
            load(sample.frame, gradient);
            const auto weight = static_cast<Real>(sample.weight);
            for (std::size_t k = 0; k < bands; ++k) {
                Scale<Real>& fine = pyramid_[k];
                fine.expand(pyramid_[k + 1], [&fine, weight, sums = bands_[k].nodes.data()](
                                                 Index n, Index, Index, const Value& coarse) {
                    sums[n].power += weight * (fine.value(n) - coarse).square(), sums[n].seen += weight;
                });
            }
            tell(++done / static_cast<double>(samples.size()));
        }
    }

    /// Carries three numbers down the pyramid as the estimate goes: its variance, the octaves of its
    /// smoothing, and the variance of the plain differences that it rests on.
    void describe(const NoiseMap<Real>& map) {
        for (std::size_t k = bands; k-- > 0;) {
            Scale<Real>& scale = pyramid_[k];
            const auto blend = [&, node = bands_[k].nodes.data(), shares = bands_[k].shares.data()](
                                   Index n, const Value& coarse) {
                const Real plain = 1 / scale.weight(n), share = shares[n],
                           source = std::min(plain, coarse[2]);
                const Value kept{(node[n].own + node[n].coarser) * plain, 0, plain, 0};
                const Value dropped{coarse[0] + node[n].missing * node[n].own * source, coarse[1] + 1, source,
                                    0};
                scale.value(n) = (1 - share) * kept + share * dropped;
            };
            scale.for_each_node([&, node = bands_[k].nodes.data()](Index n, Index, Index) {
                if (scale.weight(n) == 0) return;
                blend(n, {node[n].coarser / scale.weight(n), 0, 1 / scale.weight(n), 0});
            });
            if (k + 1 < bands)
                scale.expand(pyramid_[k + 1],
                             [&](Index n, Index, Index, const Value& coarse) { blend(n, coarse); });
        }
        Scale<Real>& plain = pyramid_[0];
        const auto widest = static_cast<double>(std::max(plain.size.width, plain.size.height));
        plain.for_each_node([&](Index n, Index x, Index y) {
            const Noise noise = map.at(x, y);
            const Value& found = plain.value(n);
            const double width = width_of_scale * std::exp2(found[1]), own = noise.window() * noise.window();
            const double area = own + width * width;
            // A tracker's spectrum is only assumed, so its error is never taken to fall faster than the
            // window grows.
            const double least = found[2] * own / area;
            variance.row(y)[x] =
                static_cast<Real>(plain.weight(n) > 0 ? std::max<double>(found[0], least) : noise.of_slope());
            resolution.row(y)[x] = static_cast<Real>(std::min(std::sqrt(area), widest));
        });
    }

    Lattice<Real>& lattice_;
    std::size_t reference_;
    Pyramid<Real> pyramid_;
    Plane<Real> precision_;  // 1 over the variance of a plain difference
    std::array<Band<Real>, bands> bands_;
};

}  // namespace flowsplit::detail::straining
