#pragma once

#include <array>

#include "flowsplit/track/detail/deforming/local_map.hpp"
#include "flowsplit/track/detail/matrix.hpp"

namespace flowsplit::detail::paths::deforming {

template <class Real>
struct SubsetMatch {
    LocalMap<Real> map{};
    Real score = 0;        ///< The normalised correlation, or 0 if there is no match.
    bool covered = false;  ///< Whether the residual lies on one side.
};

/// A square of material, which is matched under an affine map by inverse-compositional Gauss-Newton (Baker
/// and Matthews, 2004). It is kept in the geometry of the reference frame, whichever frame it was taken from.
template <class Real>
class Subset {
public:
    static constexpr Index side = 16;

    /// What `image` shows of the material round `centre`, at samples that lie `stride` pixels apart.
    Subset(const Plane<Real>& image, Vec2<Real> centre, Real stride, const LocalMap<Real>& map,
           double stiffness)
        : centre_(centre), stride_(stride) {
        if (!take(image, map, values_)) return;
        const auto [across, down] = slopes();
        texture_ = {(across * across).sum(), (across * down).sum(), (down * down).sum()};
        stiffness_ = static_cast<Real>(stiffness) * trace(texture_);
        const Samples x = offsets(), y = x.transpose();
        const Samples basis[]{across, down, across * x, down * x, across * y, down * y};
        Dense<Real> normal(6, 6);
        for (Index j = 0; j < 6; ++j) {
            for (Index k = 0; k <= j; ++k)
                normal(j, k) = normal(k, j) = (basis[j] * basis[k]).sum() - basis[j].sum() * basis[k].mean();
        }
        normal.diagonal().tail(4).array() += stiffness_;
        normal.diagonal().array() += 1e-4 * trace(texture_) + 1e-20;
        solve_ = Dense<Real>(normal.llt().solve(Dense<Real>::Identity(6, 6))).template cast<Real>();
    }

    /// The same material as another frame shows it.
    [[nodiscard]] Subset retaken(const Plane<Real>& image, const LocalMap<Real>& map,
                                 double stiffness) const {
        return {image, centre_, stride_, map, stiffness};
    }

    /// Σ ∇R ∇Rᵀ, per sample squared. It is 0 if the subset is masked or out of view.
    [[nodiscard]] const Sym2<Real>& texture() const { return texture_; }

    /// The contrast over the gradient, in samples.
    [[nodiscard]] Real speckle_length() const {
        return std::sqrt(ratio(values_.square().sum(), trace(texture_)));
    }

    [[nodiscard]] Real score(const Plane<Real>& image, const LocalMap<Real>& map) const {
        Samples shown;
        return take(image, map, shown) ? correlation(shown) : 0;
    }

    [[nodiscard]] SubsetMatch<Real> match(const Plane<Real>& image, const LocalMap<Real>& guess) const {
        constexpr int most_iterations = 12, patience = 3;
        constexpr Real settled = Real(0.03), hopeless = Real(0.4);
        const auto [across, down] = slopes();
        const Samples x = offsets(), y = x.transpose();
        const Real contrast = std::sqrt(values_.square().sum());
        LocalMap<Real> map = guess;
        Samples shown;
        for (int step = 0; step < most_iterations; ++step) {
            if (!map.is_sound() || !take(image, map, shown)) break;
            const Real score = correlation(shown);
            if (step >= patience && score < hopeless) break;
            const Samples left = ratio(contrast, std::sqrt(shown.square().sum())) * shown - values_;
            const Samples u = across * left, v = down * left;
            const Mat2<Real> held = stiffness_ * (inverse(guess.gradient) * map.gradient - Mat2<Real>{});
            const Six pull{u.sum(),
                           v.sum(),
                           (u * x).sum() + held.x.x,
                           (v * x).sum() + held.x.y,
                           (u * y).sum() + held.y.x,
                           (v * y).sum() + held.y.y};
            const Six p = solve_ * pull;
            map = map * inverse(LocalMap<Real>{{stride_ * p[0], stride_ * p[1]},
                                               {{1 + p[2], p[3]}, {p[4], 1 + p[5]}}});
            const Real moved = square(p[0]) + square(p[1]) + Real{side * side} / 12 * p.tail(4).squaredNorm();
            if ((moved < square(settled) || step + 1 == most_iterations) && map.is_sound())
                return {map, score, is_one_sided(left)};
        }
        return {guess};
    }

private:
    using Samples = Eigen::Array<Real, side, side, Eigen::RowMajor>;
    using Six = Eigen::Matrix<Real, 6, 1>;

    static Samples offsets() {
        constexpr Real reach = Real(side - 1) / 2;
        return Eigen::Array<Real, 1, side>::LinSpaced(-reach, reach).template replicate<side, 1>();
    }

    /// Less their mean. Returns false if any is unknown.
    bool take(const Plane<Real>& image, const LocalMap<Real>& map, Samples& samples) const {
        const Real reach = stride_ * Real(side - 1) / 2;
        const Vec2<Real> corner = centre_ + map({-reach, -reach});
        const Mat2<Real> step = stride_ * map.gradient;
        for_each_cell({side, side}, [&](Index x, Index y) {
            samples(y, x) = bilinear(image, corner + step * vector_of<Real>(x, y));
        });
        samples -= samples.mean();
        return std::isfinite(samples(0, 0));
    }

    [[nodiscard]] std::array<Samples, 2> slopes() const {
        const auto down = [](const Samples& f) {
            Samples slope;
            slope.template middleRows<side - 2>(1) =
                (f.template bottomRows<side - 2>() - f.template topRows<side - 2>()) / 2;
            slope.row(0) = f.row(1) - f.row(0), slope.row(side - 1) = f.row(side - 1) - f.row(side - 2);
            return slope;
        };
        return {down(values_.transpose()).transpose(), down(values_)};
    }

    [[nodiscard]] Real correlation(const Samples& shown) const {
        return ratio((shown * values_).sum(), std::sqrt(shown.square().sum() * values_.square().sum()));
    }

    /// A plain half has no residual either way, and does not count.
    [[nodiscard]] bool is_one_sided(const Samples& residual) const {
        const auto halves = [](const Samples& f) {
            const Real all = f.sum(), top = f.template topRows<side / 2>().sum(),
                       left = f.template leftCols<side / 2>().sum();
            return Eigen::Array<Real, 4, 1>{top, all - top, left, all - left};
        };
        const auto [across, down] = slopes();
        const auto left = halves(residual.square()), detail = halves(across.square() + down.square());
        for (Index k = 0; k < 4; ++k) {
            if (3 * detail[k] > detail[k ^ 1] &&
                Real(covered_contrast) * left[k] * detail[k ^ 1] < left[k ^ 1] * detail[k])
                return true;
        }
        return false;
    }

    Samples values_ = Samples::Zero();
    Eigen::Matrix<Real, 6, 6> solve_ = Eigen::Matrix<Real, 6, 6>::Zero();
    Sym2<Real> texture_{};
    Vec2<Real> centre_{};
    Real stride_ = 1, stiffness_ = 0;
};

}  // namespace flowsplit::detail::paths::deforming
