#pragma once

#include <optional>

#include "flowsplit/analysis/strain/detail/plane_fit.hpp"
#include "flowsplit/analysis/strain/detail/shrinkage.hpp"

namespace flowsplit::detail::straining {

/// Finds the gradient of the displacement in each frame, automatically or in a fixed window, and knows how
/// good it is.
template <class Real>
class GradientEstimator {
public:
    GradientEstimator(Lattice<Real>& lattice, const Survey<Real>& survey, std::optional<double> window,
                      const std::function<void(double)>& tell)
        : gradient(lattice.size),
          shrinkage_(lattice, survey, gradient, tell),
          excess_(lattice.size),
          seen_(lattice.size) {
        if (!window) return;
        PlaneFit<Real>& fit = fit_.emplace(lattice, static_cast<Index>(*window / 2));
        // A fixed window errs by as much as the automatic estimate does, and by its distance from that. So
        // its uncertainty covers both the noise of a narrow window and the blur of a wide one.
        const Gradient<Real> fixed(lattice.size);
        for (const Sample& sample : survey.samples) {
            lattice.load(sample.frame), shrinkage_.estimate(gradient), fit.fit(fixed);
            tally(sample.weight, [&]<class P>(Index i) FLOWSPLIT_INLINE {
                const auto misfit = [&](std::size_t axis) FLOWSPLIT_INLINE {
                    return squared(fixed[axis].template at<P>(i) - gradient[axis].template at<P>(i));
                };
                return as<P>(0.25) * (misfit(0) + misfit(1)) + grain().template at<P>(i);
            });
        }
        shrinkage_.grain.fill(0);
        lattice.load(survey.reference), fit.fit(fixed);
        for_each_pixel(resolution(), [&](const Pixel& p) {
            cell(resolution(), p.i) =
                static_cast<Real>(std::hypot(survey.noise.at(p.x, p.y).window(), fit.width(p.x, p.y)));
        });
    }

    /// Sets the `gradient` and the `grain` to those of the lattice's present frame.
    void estimate() {
        if (fit_) return fit_->fit(gradient);
        shrinkage_.estimate(gradient);
        tally(1, [&]<class P>(Index i) FLOWSPLIT_INLINE {
            return grain().template at<P>(i) + P(0) * gradient[0].x.template at<P>(i);
        });
    }

    /// After the last frame, returns the variance of one slope as a mean over the frames.
    const Plane<Real>& conclude() {
        for_each_pixel(excess_, [&](const Pixel& p) { cell(excess_, p.i) /= cell(seen_, p.i); });
        shrinkage_.add_variance(excess_, gradient);
        return shrinkage_.variance;
    }

    [[nodiscard]] const Plane<Real>& resolution() const { return shrinkage_.resolution; }
    [[nodiscard]] FLOWSPLIT_INLINE const Plane<Real>& grain() const { return shrinkage_.grain; }

    Gradient<Real> gradient;

private:
    /// Counts the variance `[]<class P>(index)` where it is known.
    template <class Variance>
    void tally(double weight, const Variance& variance) {
        for_each_pack<BestTarget>(excess_, [&]<class P>(const Pixel& p) FLOWSPLIT_INLINE {
            const P more = variance.template operator()<P>(p.i);
            excess_.set(p.i, excess_.template at<P>(p.i) + if_finite(more, as<P>(weight) * more, P(0)));
            seen_.set(p.i, seen_.template at<P>(p.i) + if_finite(more, as<P>(weight), P(0)));
        });
    }

    Shrinkage<Real> shrinkage_;
    std::optional<PlaneFit<Real>> fit_;
    Plane<Real> excess_;  // the variance that the frames show beyond the shrinkage's own, as a weighted sum
    Plane<Real> seen_;
};

}  // namespace flowsplit::detail::straining
