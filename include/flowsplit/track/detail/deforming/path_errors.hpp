#pragma once

#include "flowsplit/track/detail/deforming/whole_motion.hpp"

namespace flowsplit::detail::paths::deforming {

/// The mean over the frames of the variances of a cell's path.
template <class Real>
struct CellVariance {
    Vec2<Real> shift{};
    Real slope = 0;     ///< Of one entry of the deformation gradient.
    Real leftover = 0;  ///< The part of shift.x + shift.y that the frames still show as motion.
};

/// One of the fields a_k in which a body deforms.
template <class Real>
struct Shape {
    List<Jet<Real>> jets;
    double strength = 0;  ///< Σ aᵀ W a, which tells how well its history is known.
};

/// The variances that the noise gives the shapes, the histories and the affine maps at cell i of a body, in
/// the frames that show it.
template <class Real>
CellVariance<Real> posterior_variance(Index i, const Real* weights, const WholeMotion<Real>& whole,
                                      const Matrix<Real>& histories, const List<Shape<Real>>& shapes) {
    const auto squares = [](Vec2<Real> v) { return Vec2<Real>{square(v.x), square(v.y)}; };
    const double terms[]{1, whole.offset(i).x, whole.offset(i).y};
    const auto of_affine = [&](const Dense<Real>& c) {
        Jet<Real> affine;
        for_each_cell({3, 3}, [&](Index j, Index k) {
            const double both = whole.noise * terms[j] * terms[k];
            affine.variance += {static_cast<Real>(both * c(2 * j, 2 * k)),
                                static_cast<Real>(both * c(2 * j + 1, 2 * k + 1))};
        });
        affine.slope_variance = static_cast<Real>(whole.noise * c.diagonal().tail(4).mean());
        return affine;
    };
    Jet<Real> wobble = of_affine(whole.reference_covariance);
    for (const Shape<Real>& shape : shapes) {
        const auto share = static_cast<Real>(
            whole.noise / (shape.strength + whole.noise * static_cast<double>(histories.cols())));
        wobble.variance += share * squares(shape.jets[i].value),
            wobble.slope_variance += share * squared(shape.jets[i].slope) / 4;
    }
    CellVariance<Real> sum;
    Real mass = 0;
    for (Index t = 0; t < whole.frames.count(); ++t) {
        Jet<Real> own = wobble;
        for (Index k = 0; k < shapes.count(); ++k) {
            own.variance += square(histories(k, t)) * shapes[k].jets[i].variance;
            own.slope_variance += square(histories(k, t)) * shapes[k].jets[i].slope_variance;
        }
        const Jet<Real> affine = of_affine(whole.frames[t].covariance);
        const Mat2<Real>& a = whole.frames[t].after.gradient;
        const Real w = weights[t] + Real(1e-6);
        sum.shift += w * (Mat2<Real>{squares(a.x), squares(a.y)} * own.variance + affine.variance);
        const Mat2<Real> twice_strain = transpose(a) * a - Mat2<Real>{};
        sum.slope += w * (squared(a) / 2 * own.slope_variance + affine.slope_variance +
                          Real(square(stretch_bias)) * squared(twice_strain) / 8);
        mass += w;
    }
    return {1 / mass * sum.shift, sum.slope / mass};
}

/// The squared motion that the pulls round a cell still show, and that its residual may hide.
template <class Real>
Real leftover_variance(Index cell, const Mesh<Real>& mesh, const Evidence<Real>& evidence, double noise) {
    List<Index> around(1, cell);
    mesh.each_link(cell, [&](Index other) { around.push_back(other); });
    const double chance = 2 * leftover_edge * noise;
    double excess = -chance * std::sqrt(static_cast<double>(mesh.frames)), size = 0, misfit = 0;
    for (Index t = 0; t < mesh.frames; ++t) {
        Reading<Real> sum;
        for (const Index other : around)
            sum.add({{}, evidence.information(t, other), evidence.pulls(other)[t]});
        if (trace(sum.information) > 0)
            excess += sum.chi_square() - chance, size += trace(sum.information) / 2;
    }
    for (const Index other : around) misfit += evidence[other].misfit / static_cast<double>(around.count());
    return static_cast<Real>(ratio(std::max(excess, 0.0), size) +
                             square(misfit) / (misfit + square(gross_shift)));
}

}  // namespace flowsplit::detail::paths::deforming
