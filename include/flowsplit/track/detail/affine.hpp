#pragma once

#include <array>

#include "flowsplit/track/detail/matrix.hpp"
#include "flowsplit/track/detail/raster.hpp"

namespace flowsplit::detail::paths {

/// A displacement that is linear in the position of a node.
template <class Real>
struct Affine {
    Vec2<Real> origin{};  ///< At node (0, 0).
    Vec2<Real> along_x{};
    Vec2<Real> along_y{};

    Vec2<Real> operator()(Index x, Index y) const {
        return origin + static_cast<Real>(x) * along_x + static_cast<Real>(y) * along_y;
    }
};

/// The normal equations of Σ (a − v)ᵀ W (a − v) for an affine a, and their eigenvectors. Places are measured
/// from the centre of the weights and in units of their spread. A small eigenvalue then means a motion along
/// edges, whatever the outline, and such a motion is left out.
template <class Real>
class AffineFit {
public:
    /// `weight(x, y)` is W. With one term, a is a translation. There is no slope along a direction in which
    /// the weights' variance is far below `least_spread`.
    template <class Weight>
    AffineFit(Size size, const Weight& weight, Index terms = 3, double least_spread = 2)
        : size_(size), terms_(terms), pairs_(normal_matrix(weight, least_spread)) {}

    /// The fit to pull(x, y) = W v. Its part along each eigenvector is multiplied by gain(pull, eigenvalue).
    template <class Pull, class Gain>
    [[nodiscard]] Affine<Real> solve(const Pull& pull, const Gain& gain) const {
        std::array<Vec2<double>, 3> sums{};
        for (Index y = 0; y < size_.height; ++y) {
            Vec2<double> plain{}, tilted{};
            for (Index x = 0; x < size_.width; ++x) {
                const Vec2<Real> p = pull(x, y);
                plain += {p.x, p.y};
                tilted += (static_cast<double>(x) - centre_.x) * Vec2<double>{p.x, p.y};
            }
            const Vec2<double> raised = (static_cast<double>(y) - centre_.y) * plain;
            sums[0] += plain;
            sums[1] += unit_.xx * tilted + unit_.xy * raised;
            sums[2] += unit_.xy * tilted + unit_.yy * raised;
        }
        std::array<Vec2<double>, 3> c{};
        for (Index k = 0; k < rank(); ++k) {
            double along = 0;
            for (Index i = 0; i < terms_; ++i) along += dot(part(k, i), sums.data()[i]);
            along *= gain(k, along, pairs_.value(k)) / pairs_.value(k);
            for (Index i = 0; i < terms_; ++i) c.data()[i] += along * part(k, i);
        }
        return affine(c);
    }

    template <class Pull>
    [[nodiscard]] Affine<Real> solve(const Pull& pull) const {
        return solve(pull, [](Index, double, double) { return 1.0; });
    }

    /// The eigenvectors that the weights can see at all.
    [[nodiscard]] Index rank() const {
        Index k = 0;
        while (k < 2 * terms_ && pairs_.value(k) > unseen_share * pairs_.value(0) + 1e-20) ++k;
        return k;
    }

    /// One standard deviation of the fit along eigenvector k, if W is the inverse covariance.
    [[nodiscard]] Affine<Real> deviation(Index k) const {
        std::array<Vec2<double>, 3> c{};
        for (Index i = 0; i < terms_; ++i) c.data()[i] = (1 / std::sqrt(pairs_.value(k))) * part(k, i);
        return affine(c);
    }

private:
    [[nodiscard]] Vec2<double> part(Index k, Index i) const {
        return {pairs_.vectors(k, 2 * i), pairs_.vectors(k, 2 * i + 1)};
    }

    [[nodiscard]] Affine<Real> affine(const std::array<Vec2<double>, 3>& c) const {
        const auto narrow = [](const Vec2<double>& v) {
            return Vec2<Real>{static_cast<Real>(v.x), static_cast<Real>(v.y)};
        };
        const Vec2<double> along_x = unit_.xx * c[1] + unit_.xy * c[2];
        const Vec2<double> along_y = unit_.xy * c[1] + unit_.yy * c[2];
        return {narrow(c[0] - centre_.x * along_x - centre_.y * along_y), narrow(along_x), narrow(along_y)};
    }

    using Exact = decltype(Real{} * 1.0);

    template <class Weight>
    Matrix<Exact> normal_matrix(const Weight& weight, double least_spread) {
        // The moments of W about node (0, 0), moved to the centre afterwards.
        Sym2<double> one{}, x1{}, y1{}, xx{}, xy{}, yy{};
        for (Index y = 0; y < size_.height; ++y) {
            Sym2<double> row[3]{};
            for (Index x = 0; x < size_.width; ++x) {
                const Sym2<Real> narrow = weight(x, y);
                const Sym2<double> w{narrow.xx, narrow.xy, narrow.yy};
                const auto at = static_cast<double>(x);
                row[0] = row[0] + w, row[1] = row[1] + at * w, row[2] = row[2] + (at * at) * w;
            }
            const auto at = static_cast<double>(y);
            one = one + row[0], x1 = x1 + row[1], xx = xx + row[2];
            y1 = y1 + at * row[0], xy = xy + at * row[1], yy = yy + (at * at) * row[0];
        }
        if (trace(one) > 0) centre_ = (1 / trace(one)) * Vec2<double>{trace(x1), trace(y1)};
        const double a = -centre_.x, b = -centre_.y;
        xy = xy + a * y1 + b * x1 + (a * b) * one;
        xx = xx + (2 * a) * x1 + (a * a) * one, x1 = x1 + a * one;
        yy = yy + (2 * b) * y1 + (b * b) * one, y1 = y1 + b * one;
        const Axes<double> spread((1 / (trace(one) + 1e-300)) *
                                  Sym2<double>{trace(xx), trace(xy), trace(yy)});
        unit_ = spread.with(1 / std::sqrt(spread.strong + least_spread),
                            1 / std::sqrt(spread.weak + least_spread));
        const Vec2<double> u{unit_.xx, unit_.xy}, v{unit_.xy, unit_.yy};
        const auto first = [&](const Vec2<double>& p) { return p.x * x1 + p.y * y1; };
        const auto second = [&](const Vec2<double>& p, const Vec2<double>& q) {
            return (p.x * q.x) * xx + (p.x * q.y + p.y * q.x) * xy + (p.y * q.y) * yy;
        };
        const Sym2<double> blocks[3][3]{{one, first(u), first(v)},
                                        {first(u), second(u, u), second(u, v)},
                                        {first(v), second(u, v), second(v, v)}};
        Matrix<Exact> m(2 * terms_, 2 * terms_);
        for_each_cell({terms_, terms_}, [&](Index i, Index j) {
            m(2 * i, 2 * j) = blocks[i][j].xx;
            m(2 * i, 2 * j + 1) = m(2 * i + 1, 2 * j) = blocks[i][j].xy;
            m(2 * i + 1, 2 * j + 1) = blocks[i][j].yy;
        });
        return m;
    }

    Size size_;
    Index terms_;
    Sym2<double> unit_{};
    Vec2<double> centre_{};
    Eigenpairs<Exact> pairs_;
};

}  // namespace flowsplit::detail::paths
