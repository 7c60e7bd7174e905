#pragma once

#include <optional>

#include "flowsplit/analysis/strain/detail/plane_fit.hpp"
#include "flowsplit/analysis/strain/detail/survey.hpp"

namespace flowsplit::detail::straining {

/// Finds the gradient of the displacement in each frame, and knows how good it is.
template <class Real>
class GradientEstimator {
public:
    GradientEstimator(Lattice<Real>& lattice, const Survey<Real>& survey, std::optional<double> window)
        : variance(lattice.size),
          resolution(lattice.size),
          fit_(lattice, static_cast<Index>(window.value_or(9) / 2)) {
        lattice.load(survey.reference);
        fit_.fit(Gradient<Real>(lattice.size));
        for_each_pixel(variance, [&](const Pixel& p) {
            const double area = fit_.area(p.x, p.y);
            cell(variance, p.i) =
                static_cast<Real>(survey.noise.at(p.x, p.y).variance(area / window_per_spread));
            cell(resolution, p.i) = static_cast<Real>(std::sqrt(area));
        });
    }

    /// Of the lattice's present frame.
    void estimate(const Gradient<Real>& gradient) { fit_.fit(gradient); }

    Plane<Real> variance;  ///< Of one slope.
    Plane<Real> resolution;

private:
    PlaneFit<Real> fit_;
};

}  // namespace flowsplit::detail::straining
