#pragma once

#include <Eigen/Core>

#include <algorithm>
#include <vector>

#include "flowsplit/analysis/strain/detail/lattice.hpp"

namespace flowsplit::detail::straining {

/// Fits a plane to the displacement in a square round each point, by least squares.
///
/// The square is cut to the points that are reached by links along a column and then along a row, as in
/// cross-based aggregation, so running sums make its cost independent of the window. The same is done with
/// rows first, and the two sets of normal equations are added.
template <class Real>
class PlaneFit {
public:
    PlaneFit(const Lattice<Real>& lattice, Index radius)
        : lattice_(lattice),
          radius_(radius),
          arms_(static_cast<std::size_t>(lattice.size.width * lattice.size.height)),
          scatters_(arms_.size()) {}

    /// Of the lattice's present frame. It is NaN where the window's points lie on a line.
    void fit(const Gradient<Real>& gradient) {
        for (std::size_t axis = 0; axis < 2; ++axis) sum_arms(axis), sum_windows(1 - axis);
        for_each_pixel(lattice_.shift.x, [&](const Pixel& p) {
            const Sums<7> s = scatters_.data()[p.y * lattice_.size.width + p.x].template cast<double>();
            const double determinant = s[0] * s[2] - s[1] * s[1];
            const bool solved = lattice_.is_known(p.i) && determinant > least_roundness * s[0] * s[2] &&
                                std::min(s[0], s[2]) > least_scatter;
            const double scale = solved ? 1 / determinant : unknown<double>;
            const auto planes = gradient.planes();
            for (Index k = 0; k < 2; ++k) {
                cell(*planes.data()[k], p.i) = static_cast<Real>(scale * (s[2] * s[3 + k] - s[1] * s[5 + k]));
                cell(*planes.data()[2 + k], p.i) =
                    static_cast<Real>(scale * (s[0] * s[5 + k] - s[1] * s[3 + k]));
            }
        });
    }

    /// The width of the whole window that is as noisy as the last fit at this point.
    [[nodiscard]] double width(Index x, Index y) const {
        const Sums<7> s = scatters_.data()[y * lattice_.size.width + x].template cast<double>();
        // A whole window of width w has Σ x² = w⁴ / 12, and is counted twice.
        return s[0] + s[2] > 0
                   ? std::pow(std::max(12 * (s[0] * s[2] - s[1] * s[1]) / (s[0] + s[2]), 0.0), 0.25)
                   : 0;
    }

private:
    template <int Count>
    using Sums = Eigen::Array<double, Count, 1>;

    static constexpr double least_roundness = 1e-3, least_scatter = 0.1;

    /// Calls take(k, index, the sum of term(k, index) over the window) for the point k of each line along an
    /// axis.
    template <int Count, class Term, class Take>
    void slide(std::size_t axis, const Term& term, const Take& take) const {
        const auto [width, height] = lattice_.size;
        const Index length = axis == 0 ? width : height, lines = axis == 0 ? height : width;
        for_each_band({length, lines}, [&](Index first, Index last) {
            std::vector<Sums<Count>> storage(static_cast<std::size_t>(length + 1), Sums<Count>::Zero());
            Sums<Count>* const running = storage.data();
            for (Index line = first; line < last; ++line) {
                const auto point = [&](Index k) {
                    const Index x = axis == 0 ? k : line, y = axis == 0 ? line : k;
                    return Pixel{lattice_.index(x, y), x, y};
                };
                for (Index begin = 0, end = 0; begin < length; begin = end) {
                    running[begin].setZero();
                    do {
                        running[end + 1] = running[end] + term(static_cast<double>(end), point(end));
                    } while (lattice_.holds(axis, point(end++).i));
                    for (Index k = begin; k < end; ++k) {
                        take(static_cast<double>(k), point(k),
                             running[std::min(k + radius_ + 1, end)] - running[std::max(k - radius_, begin)]);
                    }
                }
            }
        });
    }

    /// With a the place along this axis: the sums of 1, a, a², u, v, a u and a v.
    void sum_arms(std::size_t axis) {
        const auto term = [&](double a, const Pixel& p) {
            const double u = cell(lattice_.shift.x, p.i), v = cell(lattice_.shift.y, p.i);
            return Sums<7>{1, a, a * a, u, v, a * u, a * v};
        };
        slide<7>(axis, term, [&](double, const Pixel& p, const Sums<7>& sums) {
            arms_.data()[p.y * lattice_.size.width + p.x] = sums;
        });
    }

    /// Sums the arms along the other axis, b, and takes their moments about the window's centroid.
    void sum_windows(std::size_t axis) {
        const Index width = lattice_.size.width;
        const auto term = [&](double b, const Pixel& p) {
            const Sums<7>& arm = arms_.data()[p.y * width + p.x];
            Sums<12> all;
            all << arm, b * arm[0], b * b * arm[0], b * arm[1], b * arm[3], b * arm[4];
            return all;
        };
        slide<12>(axis, term, [&](double, const Pixel& p, const Sums<12>& s) {
            const double a = s[1] / s[0], b = s[7] / s[0];
            const double aa = s[2] - a * s[1], ab = s[9] - a * s[7], bb = s[8] - b * s[7];
            const double au = s[5] - a * s[3], av = s[6] - a * s[4], bu = s[10] - b * s[3],
                         bv = s[11] - b * s[4];
            auto& scatter = scatters_.data()[p.y * width + p.x];
            if (axis == 1) scatter = Sums<7>{aa, ab, bb, au, av, bu, bv}.template cast<Real>();
            if (axis == 0) scatter += Sums<7>{bb, ab, aa, bu, bv, au, av}.template cast<Real>();
        });
    }

    const Lattice<Real>& lattice_;
    Index radius_;
    std::vector<Sums<7>> arms_;
    std::vector<Eigen::Array<Real, 7, 1>> scatters_;  // of xx, xy, yy, xu, xv, yu and yv
};

}  // namespace flowsplit::detail::straining
