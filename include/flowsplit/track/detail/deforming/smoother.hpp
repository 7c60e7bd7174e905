#pragma once

#include "flowsplit/track/detail/deforming/readings.hpp"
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
          threads_(threads),
          activity_(readings.count()) {
        descend(windows.levels[0], true);
        for (const auto& level : windows.levels) descend(level, false);
    }

    List<Jet<Real>> field;

private:
    using Window = typename Windows<Real>::Window;
    static constexpr int terms = 6;

    /// The mean of a window's weights, by which its χ² falls short of the number of its terms.
    static constexpr double taper = 0.6;

    struct Fit {
        double gain = 0;
        bool plane = false;
        Vec2<Real> coefficients[terms]{};  ///< Of 1, x, y, x², xy and y².
        List<Vec2<Real>> covariance{};
    };

    [[nodiscard]] FLOWSPLIT_INLINE Vec2<double> offset_of(Index i, const Window& window,
                                                          double radius) const {
        const Vec2<Real> offset = places_[i] - places_[window.centre];
        return 1 / radius * Vec2<double>{offset.x, offset.y};
    }

    /// The normal equations of a polynomial over a window, to the readings that `read` gives.
    template <class Read>
    [[nodiscard]] std::pair<Dense<Real>, Dense<Real>> equations(const Window& window, double radius, int used,
                                                                const Read& read) const {
        double xx[15]{}, xy[15]{}, yy[15]{}, across[terms]{}, down[terms]{};
        for (const Index i : window.members) {
            const auto [information, pull] = read(i);
            const auto [x, y] = offset_of(i, window, radius);
            const double w = 1 - x * x - y * y, x2 = x * x, y2 = y * y, both = x * y;
            const double powers[]{1,      x,      y,       x2,        both,    y2,        x2 * x, x2 * y,
                                  x * y2, y * y2, x2 * x2, x2 * both, x2 * y2, both * y2, y2 * y2};
            const Sym2<double> weight{w * information.xx, w * information.xy, w * information.yy};
            FLOWSPLIT_UNROLL
            for (int k = 0; k < 15; ++k)
                xx[k] += weight.xx * powers[k], xy[k] += weight.xy * powers[k],
                    yy[k] += weight.yy * powers[k];
            FLOWSPLIT_UNROLL
            for (int k = 0; k < terms; ++k)
                across[k] += w * pull.x * powers[k], down[k] += w * pull.y * powers[k];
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
    [[nodiscard]] FLOWSPLIT_INLINE Vec2<Real> tangent(Index i, const Window& window) const {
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
        const double threshold =
            std::lerp(window_threshold, active_threshold, double{activity_[window.centre]});
        Fit made{plane ? 1 : 1 - square(ratio(threshold * taper * 2 * terms, energy)), plane};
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
        const Dense<Real> solved = factors.solve(side);
        for (int j = 0; j < used; ++j)
            made.coefficients[j] = {static_cast<Real>(solved(j, 0)), static_cast<Real>(solved(used + j, 0))};
        if (!with_variances_) return made;
        const Dense<Real> covariance =
            taper * Dense<Real>(factors.solve(Dense<Real>::Identity(2 * used, 2 * used)));
        made.covariance = List<Vec2<Real>>(terms * terms);
        for_each_cell({used, used}, [&](Index j, Index k) {
            made.covariance[j * terms + k] = {static_cast<Real>(covariance(j, k)),
                                              static_cast<Real>(covariance(used + j, used + k))};
        });
        return made;
    }

    [[nodiscard]] Jet<Real> evaluate(const Fit& fit, Index i, const Window& window, double radius) const {
        const auto [u, v] = offset_of(i, window, radius);
        const auto x = static_cast<Real>(u), y = static_cast<Real>(v), scale = static_cast<Real>(1 / radius);
        const Vec2<Real>* const c = fit.coefficients;
        Jet<Real> jet{tangent(i, window) + c[0] + x * (c[1] + x * c[3] + y * c[4]) + y * (c[2] + y * c[5]),
                      field[window.centre].slope +
                          scale * Mat2<Real>{c[1] + 2 * x * c[3] + y * c[4], c[2] + x * c[4] + 2 * y * c[5]}};
        if (!with_variances_) return jet;
        const auto variance = [&]<std::size_t Count>(const int(&which)[Count], const Real(&basis)[Count]) {
            Vec2<Real> sum{};
            for (std::size_t j = 0; j < Count; ++j) {
                for (std::size_t k = 0; k <= j; ++k)
                    sum += (k < j ? Real{2} : Real{1}) * basis[j] * basis[k] *
                           fit.covariance[which[j] * terms + which[k]];
            }
            return sum;
        };
        jet.variance = variance({0, 1, 2, 3, 4, 5}, {1, x, y, x * x, x * y, y * y});
        const Vec2<Real> slopes = variance({1, 3, 4}, {1, 2 * x, y}) + variance({2, 4, 5}, {1, x, 2 * y});
        jet.slope_variance = square(scale) * (slopes.x + slopes.y) / 4;
        if (!fit.plane)
            jet.variance = Real(unresolved_value) * jet.variance,
            jet.slope_variance *= Real(unresolved_slope);
        return jet;
    }

    FLOWSPLIT_INLINE static void add(Jet<Real>& sum, Real w, const Jet<Real>& jet) {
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
        std::ranges::fill(activity_, 0);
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
                activity_[i] += plane ? 0 : w * static_cast<Real>(fits[k].gain);
                add(change, -1, field[i]);
                add(changes[i], w * static_cast<Real>(fits[k].gain), change);
            }
        }
        for (Index i = 0; i < field.count(); ++i)
            add(field[i], 1 / masses[i], changes[i]), activity_[i] /= masses[i];
    }

    const List<Vec2<Real>>& places_;
    const List<Reading<Real>>& readings_;
    bool with_variances_;
    int threads_;
    List<Real> activity_;  // the gain of the last level
};

}  // namespace flowsplit::detail::paths::deforming
