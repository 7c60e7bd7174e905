#pragma once

#include <Eigen/Cholesky>
#include <Eigen/Core>

#include <array>
#include <cmath>
#include <complex>
#include <cstddef>
#include <span>
#include <vector>

#include "flowsplit/analysis/still_fit.hpp"
#include "flowsplit/core/tensor.hpp"
#include "flowsplit/detail/quantile.hpp"

// The maps of the picture that a moving camera causes, and their fit to one frame.
namespace flowsplit::detail {

/// A point, where it has gone, and how much that counts.
struct MovedPoint {
    std::complex<double> from, to;
    double weight = 1;
};

namespace camera_maps {

using Point = std::complex<double>;

inline constexpr std::size_t kinds = 5, terms = 8;

/// For each `StillFit::Kind`, how many of a map's terms it uses, and how many of those are free.
inline constexpr std::array<std::size_t, kinds> terms_used{2, 4, 4, 6, 8}, freedoms{2, 3, 4, 6, 8};

/// The homography z → (z + shift + turn · z + stretch · z̄) / (1 + Re(tilt · z̄)) of z = x + iy. Its terms are
/// the real and imaginary parts of those four, so each simpler map has only the first few.
struct Map {
    std::array<double, terms> term{};

    [[nodiscard]] Point operator()(Point z) const {
        const auto [sx, sy, a, b, c, d, g, h] = term;
        const double x = z.real(), y = z.imag();
        return Point(sx + (1 + a + c) * x + (d - b) * y, sy + (d + b) * x + (1 + a - c) * y) /
               (1 + g * x + h * y);
    }

    /// The point that it takes to `to`.
    [[nodiscard]] Point back(Point to) const {
        const auto [sx, sy, a, b, c, d, g, h] = term;
        const double xx = 1 + a + c - g * to.real(), xy = d - b - h * to.real(), u = to.real() - sx;
        const double yx = d + b - g * to.imag(), yy = 1 + a - c - h * to.imag(), v = to.imag() - sy;
        return Point(yy * u - xy * v, xx * v - yx * u) / (xx * yy - xy * yx);
    }
};

/// The motion that each term causes. With the denominator multiplied out, to − from is linear in the terms.
inline std::array<Point, terms> effects(Point from, Point to) {
    const double x = from.real(), y = from.imag();
    return {Point(1, 0), Point(0, 1), from, Point(-y, x), Point(x, -y), Point(y, x), -x * to, -y * to};
}

inline double dot(Point a, Point b) { return a.real() * b.real() + a.imag() * b.imag(); }

/// A symmetric matrix over the terms, row by row.
using Square = std::array<double, terms * terms>;

/// The mean of |motion|² that errors of the terms with this covariance cause at a point.
inline double variance_at(const Square& covariance, Point z) {
    const std::array<Point, terms> effect = effects(z, z);
    double sum = 0;
    for (std::size_t i = 0; i < terms; ++i) {
        for (std::size_t j = 0; j <= i; ++j)
            sum += (i == j ? 1 : 2) * covariance[i * terms + j] * dot(effect[i], effect[j]);
    }
    return std::max(sum, 0.0);
}

/// The normal equations of the least-squares fit of the first few terms, as means over the points.
template <Scalar Wide>
struct NormalEquations {
    Eigen::MatrixX<Wide> matrix, side;

    NormalEquations(std::span<const MovedPoint> points, std::size_t count) {
        Square sums{};
        std::array<double, terms> pulls{};
        double total = 0;
        for (const auto& [from, to, weight] : points) {
            const std::array<Point, terms> effect = effects(from, to);
            for (std::size_t i = 0; i < count; ++i) {
                pulls[i] += weight * dot(effect[i], to - from);
                for (std::size_t j = 0; j <= i; ++j)
                    sums[i * terms + j] += weight * dot(effect[i], effect[j]);
            }
            total += weight;
        }
        const auto size = static_cast<Eigen::Index>(count);
        constexpr double ridge = 1e-12;  // It keeps a term at 0 that the points do not tell.
        matrix.setZero(size, size), side.resize(size, 1);
        for (Eigen::Index i = 0; i < size; ++i) {
            const auto row = static_cast<std::size_t>(i);
            side(i, 0) = pulls[row] / total;
            for (Eigen::Index j = 0; j <= i; ++j)
                matrix(i, j) = sums[row * terms + static_cast<std::size_t>(j)] / total + (i == j ? ridge : 0);
        }
    }

    [[nodiscard]] Eigen::MatrixX<Wide> solved(const Eigen::MatrixX<Wide>& sides) const {
        return matrix.llt().solve(sides);
    }
};

template <Scalar Wide>
Map least_squares_map(std::span<const MovedPoint> points, std::size_t kind) {
    const NormalEquations<Wide> equations(points, terms_used[kind]);
    const Eigen::MatrixX<Wide> solution = equations.solved(equations.side);
    Map map;
    std::copy_n(solution.data(), terms_used[kind], map.term.begin());
    if (kind != static_cast<std::size_t>(StillFit::Kind::rigid)) return map;
    // Procrustes: the best turn is the similarity's, and the centroid goes where it went.
    const Point centroid(equations.matrix(2, 0), equations.matrix(2, 1));
    const Point turn = std::polar(1.0, std::atan2(map.term[3], 1 + map.term[2]));
    const Point shift = map(centroid) - turn * centroid;
    return {{shift.real(), shift.imag(), turn.real() - 1, turn.imag()}};
}

/// A map of each kind, reweighted by Cauchy's rule so that something that crosses the points does not carry
/// it off. Each starts from the weights of the one before.
template <Scalar Wide>
std::array<Map, kinds> robust_maps(const std::vector<MovedPoint>& given) {
    constexpr int rounds = 6;
    std::array<Map, kinds> maps;
    std::vector<MovedPoint> points = given;
    std::vector<double> misses(points.size()), sorted;
    for (std::size_t kind = 0; kind < kinds; ++kind) {
        for (int round = 0; round < rounds; ++round) {
            maps[kind] = least_squares_map<Wide>(points, kind);
            for (std::size_t i = 0; i < points.size(); ++i) {
                const Point miss = maps[kind](points[i].from) - points[i].to;
                misses[i] = dot(miss, miss);
            }
            const double scale = 4 * quantile(sorted = misses, 0.5) + 1e-20;
            for (std::size_t i = 0; i < points.size(); ++i)
                points[i].weight = given[i].weight / (1 + misses[i] / scale);
        }
    }
    return maps;
}

}  // namespace camera_maps
}  // namespace flowsplit::detail
