#pragma once

#include <limits>
#include <numbers>
#include <optional>
#include <tuple>

#include "flowsplit/track/detail/hierarchy.hpp"
#include "flowsplit/track/detail/planes.hpp"

namespace flowsplit::detail::paths {

/// Mode `order` of a beam that is free at both ends, at the share `s` of its length. The first two are rigid.
/// It has no curvature at the ends, and goes straight on beyond them.
inline double free_beam_mode(Index order, double s) {
    if (order < 2) return order == 0 ? 1 : std::numbers::sqrt3 * (1 - 2 * s);
    const double beta = (static_cast<double>(order) - 0.5) * std::numbers::pi, sign = order % 2 == 0 ? 1 : -1;
    if (s > 0.5) return sign * free_beam_mode(order, 1 - s);
    const double angle = beta * std::max(s, 0.0), other_end = sign * std::exp(angle - beta);
    return std::cos(angle) - std::sin(angle) + std::exp(-angle) + other_end +
           std::min(s, 0.0) * beta * (other_end - 2);
}

/// Fits a shape as the bending of a free plate that covers the layer: a smoothing spline, in the basis of the
/// plate's lowest modes, whose weight is that of the greatest marginal likelihood.
///
/// A prior on the values of splines draws a faint shape to zero, and most at a free end, which has evidence
/// on one side only. A prior on the curvature lets it run straight on there, as a structure does.
template <class Real>
class FreePlate {
public:
    /// The displacement at each node along one unit vector, and its errors.
    struct Bending {
        Vec2<Real> direction;
        Raster<Real> shape, variance, slope_variance;
    };

    explicit FreePlate(const Hierarchy<Real>& hierarchy) : size_(hierarchy.stiffness.lumped.extent) {
        set_modes(hierarchy.levels[0].presence);
        set_stiffness(hierarchy.stiffness);
    }

    /// `pull` is W a, with noise of covariance W. Returns nothing if it shows no bending, or finer bending
    /// than these modes can hold.
    [[nodiscard]] std::optional<Bending> fit(const Raster<Vec2<Real>>& pull) const {
        const Index count = modes_.rows();
        if (count == 0) return std::nullopt;
        List<Vec2<double>> pulls(count);
        for_each_cell({pull.count(), count}, [&](Index i, Index k) {
            pulls[k] += double{modes_(k, i)} * Vec2<double>{pull[i].x, pull[i].y};
        });
        Sym2<double> scatter{};
        for (Index k = 0; k < count; ++k)
            scatter = scatter + trace(stiffness_(k, k)) * outer(seen_motion(stiffness_(k, k), pulls[k]));
        const Posterior first = likeliest(pulls, Axes<double>(scatter).along);
        if (!(first.evidence > 0)) return std::nullopt;
        const Posterior found = likeliest(pulls, best_direction(pulls, first.sizes));
        if (!(found.evidence > bending_threshold) ||
            found.freedom > resolved_modes * static_cast<double>(count))
            return std::nullopt;
        return bending_of(found);
    }

private:
    static constexpr Index rigid_modes = 2;  // a shift and a tilt along the length, which cost no energy

    struct Posterior {
        Vec2<double> direction;
        double evidence = 0;  // twice the logarithm of the likelihood, over that of a rigid plate
        double freedom = 0;   // the effective number of modes
        Dense<Real> sizes{};  // of the modes, as a column
        Dense<Real> root{};   // their covariance is rootᵀ root
    };

    /// W⁻¹ pull, but nothing along an edge.
    static Vec2<double> seen_motion(const Sym2<double>& w, const Vec2<double>& pull) {
        const Axes<double> axes(w);
        return axes.with(ratio(1.0, axes.strong),
                         axes.weak > line_roundness * axes.strong ? 1 / axes.weak : 0) *
               pull;
    }

    /// The direction in which the shape with these `sizes` fits best.
    [[nodiscard]] Vec2<double> best_direction(const List<Vec2<double>>& pulls,
                                              const Dense<Real>& sizes) const {
        Sym2<double> w{};
        Vec2<double> pull{};
        for (Index k = 0; k < pulls.count(); ++k) {
            pull += sizes(k, 0) * pulls[k];
            for (Index j = 0; j < pulls.count(); ++j) w = w + (sizes(j, 0) * sizes(k, 0)) * stiffness_(j, k);
        }
        return Axes<double>(outer(seen_motion(w, pull))).along;
    }

    [[nodiscard]] Posterior likeliest(const List<Vec2<double>>& pulls, const Vec2<double>& direction) const {
        const Index count = pulls.count();
        Dense<Real> normal(count, count), side(count, 1);
        for_each_cell({count, count},
                      [&](Index j, Index k) { normal(k, j) = dot(direction, stiffness_(j, k) * direction); });
        for (Index k = 0; k < count; ++k) side(k, 0) = dot(direction, pulls[k]);

        double weight = stiffest_plate * normal(0, 0), best = weight;
        const double rigid = log_likelihood(normal, side, weight);
        Posterior found{direction};
        for (int octave = 0; octave < plate_octaves; ++octave) {
            weight /= 2;
            const double evidence = 2 * (log_likelihood(normal, side, weight) - rigid);
            if (evidence > found.evidence) found.evidence = evidence, best = weight;
        }
        const auto factor = penalised(normal, best).llt();
        found.sizes = factor.solve(side);
        found.root = factor.matrixL().solve(Dense<Real>::Identity(count, count));
        for (Index k = 0; k < count; ++k)
            found.freedom += 1 - best * energies_[k] * found.root.col(k).squaredNorm();
        return found;
    }

    /// The plate is the rectangle round the nodes with texture, along their principal axes.
    void set_modes(const Raster<Real>& presence) {
        List<Vec2<double>> places;
        for_each_cell(size_, [&](Index x, Index y) {
            if (presence(x, y) > Real(0.5))
                places.push_back({static_cast<double>(x), static_cast<double>(y)});
        });
        if (places.count() < plate_modes) return;
        Vec2<double> centre{};
        Sym2<double> scatter{};
        for (const Vec2<double>& place : places) centre += (1 / static_cast<double>(places.count())) * place;
        for (const Vec2<double>& place : places) scatter = scatter + outer(place - centre);
        const Vec2<double> axis = Axes<double>(scatter).along;
        const auto turned = [&](const Vec2<double>& place) {
            return Vec2<double>{dot(axis, place), cross(axis, place)};
        };
        Vec2<double> low = turned(centre), high = low;
        for (const Vec2<double>& place : places) {
            const Vec2<double> at = turned(place);
            low = {std::min(low.x, at.x - 0.5), std::min(low.y, at.y - 0.5)};
            high = {std::max(high.x, at.x + 0.5), std::max(high.y, at.y + 0.5)};
        }
        const Vec2<double> sides = high - low;
        const List<Order> orders = lowest_orders(sides.x / sides.y);
        modes_.resize(orders.count(), presence.count());
        for_each_cell(size_, [&](Index x, Index y) {
            const Vec2<double> at = turned({static_cast<double>(x), static_cast<double>(y)}) - low;
            for (Index k = 0; k < orders.count(); ++k) {
                modes_(k, y * size_.width + x) =
                    static_cast<Real>(free_beam_mode(orders[k].along, at.x / sides.x) *
                                      free_beam_mode(orders[k].across, at.y / sides.y));
            }
        });
        energies_ = list_of(orders.count(), [&](Index k) { return orders[k].energy; });
    }

    struct Order {
        Index along = 0, across = 0;
        double energy = 0;  // the fourth power of the wave number, in half waves over the length
    };

    /// The two rigid modes come first.
    static List<Order> lowest_orders(double aspect) {
        const auto half_waves = [](Index order) {
            return order < 2 ? static_cast<double>(order) : static_cast<double>(order) - 0.5;
        };
        List<Order> orders;
        for_each_cell({plate_modes, plate_modes}, [&](Index i, Index j) {
            const double energy = square(square(half_waves(i)) + square(aspect * half_waves(j)));
            orders.push_back({i, j, j == 0 && i < rigid_modes ? 0 : energy});
        });
        // Ties are broken, so that every standard library gives the same order.
        std::ranges::sort(orders, {}, [](const Order& o) { return std::tuple(o.energy, o.across, o.along); });
        orders.resize(plate_modes);
        return orders;
    }

    /// W between each two modes.
    void set_stiffness(const Stiffness<Real>& w) {
        const Index nodes = modes_.cols();
        stiffness_ = Raster<Sym2<double>>({modes_.rows(), modes_.rows()});
        List<Vec2<Real>> field(nodes), by_x(nodes), by_y(nodes);
        Matrix<Real> held(3, nodes);
        for (Index k = 0; k < modes_.rows(); ++k) {
            for (Index i = 0; i < nodes; ++i) field[i] = {modes_(k, i), 0};
            w.apply(field.data(), by_x.data());
            for (Index i = 0; i < nodes; ++i) field[i] = {0, modes_(k, i)};
            w.apply(field.data(), by_y.data());
            for (Index i = 0; i < nodes; ++i)
                held(0, i) = by_x[i].x, held(1, i) = by_x[i].y, held(2, i) = by_y[i].y;
            for (Index j = 0; j <= k; ++j) {
                const auto part = [&](Index row) { return dot_product(&modes_(j, 0), &held(row, 0), nodes); };
                stiffness_(j, k) = stiffness_(k, j) = {part(0), part(1), part(2)};
            }
        }
    }

    [[nodiscard]] Dense<Real> penalised(Dense<Real> normal, double weight) const {
        const double ridge = plate_ridge * normal(0, 0);
        for (Index k = 0; k < normal.rows(); ++k) normal(k, k) += weight * energies_[k] + ridge;
        return normal;
    }

    /// Of the pull, if the bending energy has this weight in the prior, and up to a constant.
    [[nodiscard]] double log_likelihood(const Dense<Real>& normal, const Dense<Real>& side,
                                        double weight) const {
        const auto factor = penalised(normal, weight).llt();
        if (factor.info() != Eigen::Success) return std::numeric_limits<double>::quiet_NaN();
        const Dense<Real> white = factor.matrixL().solve(side);
        double sum = white.squaredNorm() / 2;
        for (Index k = 0; k < normal.rows(); ++k) {
            sum -= std::log(factor.matrixLLT()(k, k));
            if (k >= rigid_modes) sum += std::log(weight * energies_[k] + plate_ridge * normal(0, 0)) / 2;
        }
        return sum;
    }

    [[nodiscard]] Bending bending_of(const Posterior& fit) const {
        Bending found{{static_cast<Real>(fit.direction.x), static_cast<Real>(fit.direction.y)},
                      Raster<Real>(size_),
                      Raster<Real>(size_),
                      Raster<Real>(size_)};
        // The error is a sum of these fields, each times a standard normal number.
        const Matrix<Real> errors = product(as_is(Matrix<Real>(fit.root.template cast<Real>())), modes_);
        const Box nodes{0, 0, size_};
        for (Index k = 0; k < errors.rows(); ++k) {
            const auto size = static_cast<Real>(fit.sizes(k, 0));
            for_each_cell(size_, [&](Index x, Index y) {
                const auto at = [&](Index i, Index j) { return errors(k, nodes.nearest(x + i, y + j)); };
                found.shape(x, y) += size * modes_(k, y * size_.width + x);
                found.variance(x, y) += square(at(0, 0));
                found.slope_variance(x, y) += (square(at(1, 0) - at(-1, 0)) + square(at(0, 1) - at(0, -1))) /
                                              (4 * square(Real(2 * spacing)));
            });
        }
        return found;
    }

    Size size_;
    Matrix<Real> modes_;  // in the rows, or none if the layer has too little texture
    List<double> energies_;
    Raster<Sym2<double>> stiffness_;
};

}  // namespace flowsplit::detail::paths
