#pragma once

#include "flowsplit/track/detail/deforming/windows.hpp"
#include "flowsplit/track/detail/matrix.hpp"

namespace flowsplit::detail::paths::deforming {

/// A vector field at one cell.
template <class Real>
struct Jet {
    Vec2<Real> value{};
    Mat2<Real> slope = Mat2<Real>::zero();
    Vec2<Real> variance{};    ///< Of the value, in x and in y.
    Real slope_variance = 0;  ///< Of one entry of the slope.
};

/// What the frames say of a field at one cell: pull = information · (truth − present) + noise, whose
/// covariance is the information.
template <class Real>
struct Reading {
    Vec2<Real> present{};
    Sym2<Real> information{};
    Vec2<Real> pull{};
};

/// Fits a field to the readings of a body's cells by local quadratics, in windows as large as they allow.
///
/// It starts with a plane over the whole body. Each smaller window then takes over as far as what is left in
/// it stands above chance, by the rule of James and Stein. So an even stretch is pooled whole, and a neck or
/// the tip of a crack is resolved.
template <class Real>
class Smoother {
public:
    /// The variances cost as much as the rest.
    Smoother(const Windows<Real>& windows, const List<Reading<Real>>& readings, bool with_variances,
             int threads)
        : field(readings.count()),
          places_(windows.places),
          readings_(readings),
          with_variances_(with_variances),
          threads_(threads) {
        descend(windows.levels[0], true);
        for (const auto& level : windows.levels) descend(level, false);
    }

    List<Jet<Real>> field;

private:
    using Window = typename Windows<Real>::Window;
    static constexpr int terms = 6;
    using Terms = Eigen::Matrix<double, terms, 1>;

    /// The mean of a window's weights, by which its χ² falls short of the number of its terms.
    static constexpr double taper = 0.6;

    struct Fit {
        double gain = 0;
        Dense<Real> coefficients{}, covariance{};
    };

    static Terms terms_at(double x, double y) { return {1, x, y, x * x, x * y, y * y}; }

    [[nodiscard]] Vec2<double> offset_of(Index i, const Window& window, double radius) const {
        const Vec2<Real> offset = places_[i] - places_[window.centre];
        return {offset.x / radius, offset.y / radius};
    }

    /// The normal equations of a polynomial over a window, to the readings that `read` gives.
    template <class Read>
    [[nodiscard]] std::pair<Dense<Real>, Dense<Real>> equations(const Window& window, double radius, int used,
                                                                const Read& read) const {
        using Powers = Eigen::Matrix<double, 16, 1>;
        Powers xx = Powers::Zero(), xy = xx, yy = xx;
        Terms across = Terms::Zero(), down = across;
        for (const Index i : window.members) {
            const auto [information, pull] = read(i);
            const auto [x, y] = offset_of(i, window, radius);
            const double w = 1 - x * x - y * y, x2 = x * x, y2 = y * y, both = x * y;
            const Powers powers{1,      x,      y,       x2,        both,    y2,        x2 * x,  x2 * y,
                                x * y2, y * y2, x2 * x2, x2 * both, x2 * y2, both * y2, y2 * y2, 0};
            xx += w * information.xx * powers, xy += w * information.xy * powers,
                yy += w * information.yy * powers;
            across += w * pull.x * powers.head<terms>(), down += w * pull.y * powers.head<terms>();
        }
        // The place among the powers of the product of two terms.
        static constexpr int power[terms][terms]{{0, 1, 2, 3, 4, 5},    {1, 3, 4, 6, 7, 8},
                                                 {2, 4, 5, 7, 8, 9},    {3, 6, 7, 10, 11, 12},
                                                 {4, 7, 8, 11, 12, 13}, {5, 8, 9, 12, 13, 14}};
        Dense<Real> normal(2 * used, 2 * used), side(2 * used, 1);
        for (int j = 0; j < used; ++j) {
            for (int k = 0; k < used; ++k) {
                normal(j, k) = xx[power[j][k]], normal(used + j, used + k) = yy[power[j][k]];
                normal(j, used + k) = normal(used + j, k) = xy[power[j][k]];
            }
            side(j, 0) = across[j], side(used + j, 0) = down[j];
        }
        // Cells in a line, or along one edge, leave some terms open.
        normal.diagonal().array() += 1e-7 * (xx[0] + yy[0]) + 1e-20;
        return {std::move(normal), std::move(side)};
    }

    /// A polynomial is fitted to what the tangent at the window's centre leaves, and so tends to that.
    [[nodiscard]] Vec2<Real> tangent(Index i, const Window& window) const {
        return field[window.centre].value +
               field[window.centre].slope * (places_[i] - places_[window.centre]);
    }

    /// The present field is the prior, and is taken to be off by about as much as the window shows. So what
    /// the window cannot see stays as it is.
    [[nodiscard]] Fit fit(const Window& window, double radius, bool plane) const {
        const int used = plane ? 3 : terms;
        const auto left = [&](Index i) {
            const Reading<Real>& reading = readings_[i];
            return std::pair{reading.information,
                             reading.pull + reading.information * (reading.present - field[i].value)};
        };
        const auto [seen, pull] = equations(window, radius, used, left);
        const double energy = Dense<Real>(seen.llt().solve(pull)).col(0).dot(pull.col(0));
        Fit made{plane ? 1 : 1 - square(ratio(window_threshold * taper * 2 * terms, energy))};
        if (!(made.gain > 0)) return {};
        const auto prior = static_cast<Real>(
            plane ? 0
                  : (seen(0, 0) + seen(used, used)) /
                        (prior_width * energy * static_cast<double>(window.members.count())));
        const auto [normal, side] = equations(window, radius, used, [&](Index i) {
            const auto [information, more] = left(i);
            return std::pair{shifted(information, prior),
                             more + shifted(information, prior) * (field[i].value - tangent(i, window))};
        });
        const Eigen::LLT<Dense<Real>> factors(normal);
        made.coefficients = factors.solve(side);
        if (with_variances_) made.covariance = factors.solve(Dense<Real>::Identity(2 * used, 2 * used));
        return made;
    }

    [[nodiscard]] Jet<Real> evaluate(const Fit& fit, Index i, const Window& window, double radius) const {
        const auto [x, y] = offset_of(i, window, radius);
        const Index used = fit.coefficients.rows() / 2;
        const Terms bases[]{terms_at(x, y), Terms{0, 1, 0, 2 * x, y, 0} / radius,
                            Terms{0, 0, 1, 0, x, 2 * y} / radius};
        Vec2<Real> values[3], variances[3];
        for (int k = 0; k < 3; ++k) {
            Vec2<double> value{}, variance{};
            for (Index j = 0; j < used; ++j) {
                value += bases[k][j] * Vec2<double>{fit.coefficients(j, 0), fit.coefficients(used + j, 0)};
                for (Index m = 0; with_variances_ && bases[k][j] != 0 && m < used; ++m)
                    variance += taper * bases[k][j] * bases[k][m] *
                                Vec2<double>{fit.covariance(j, m), fit.covariance(used + j, used + m)};
            }
            values[k] = {static_cast<Real>(value.x), static_cast<Real>(value.y)};
            variances[k] = {static_cast<Real>(variance.x), static_cast<Real>(variance.y)};
        }
        return {tangent(i, window) + values[0], field[window.centre].slope + Mat2<Real>{values[1], values[2]},
                variances[0], (variances[1].x + variances[1].y + variances[2].x + variances[2].y) / 4};
    }

    static void add(Jet<Real>& sum, Real w, const Jet<Real>& jet) {
        sum.value += w * jet.value, sum.slope = sum.slope + w * jet.slope;
        sum.variance += w * jet.variance, sum.slope_variance += w * jet.slope_variance;
    }

    void descend(const typename Windows<Real>::Level& level, bool plane) {
        constexpr Index tasks = 16;
        const Index count = level.windows.count();
        List<Fit> fits(count);
        parallel_for(threads_, std::min(tasks, count), [&](Index task, int) {
            for (Index k = task; k < count; k += tasks) fits[k] = fit(level.windows[k], level.radius, plane);
        });
        if (std::ranges::none_of(fits, [](const Fit& one) { return one.gain > 0; })) return;
        List<Jet<Real>> changes(field.count());
        List<Real> masses(field.count());
        for (Index k = 0; k < count; ++k) {
            const Window& window = level.windows[k];
            for (const Index i : window.members) {
                const double inside = 1 - squared(offset_of(i, window, level.radius));
                const auto w = static_cast<Real>(square(square(inside)));
                masses[i] += w;
                if (fits[k].gain == 0) continue;
                Jet<Real> change = evaluate(fits[k], i, window, level.radius);
                add(change, -1, field[i]);
                add(changes[i], w * static_cast<Real>(fits[k].gain), change);
            }
        }
        for (Index i = 0; i < field.count(); ++i) add(field[i], 1 / masses[i], changes[i]);
    }

    const List<Vec2<Real>>& places_;
    const List<Reading<Real>>& readings_;
    bool with_variances_;
    int threads_;
};

}  // namespace flowsplit::detail::paths::deforming
