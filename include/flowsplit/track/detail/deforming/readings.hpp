#pragma once

#include "flowsplit/track/detail/deforming/windows.hpp"

namespace flowsplit::detail::paths::deforming {

/// What the frames say of a field at one cell: pull = information · (truth − present) + noise.
template <class Real>
struct Reading {
    Vec2<Real> present{};
    Sym2<Real> information{};
    Vec2<Real> pull{};

    void add(const Reading& other) { information = information + other.information, pull += other.pull; }

    /// pullᵀ information⁻¹ pull.
    [[nodiscard]] double chi_square() const {
        const Sym2<double> w{information.xx, information.xy, information.yy};
        const Vec2<double> p{pull.x, pull.y};
        return dot(p, inverse(shifted(w, 1e-4 * trace(w) + 1e-20)) * p);
    }
};

/// The covariance of pulls over their information, by the median χ² of the cells with texture.
template <class Real>
class PullNoise {
public:
    explicit PullNoise(const Windows<Real>& windows) : windows_(windows) {}

    void add(const List<Reading<Real>>& readings) {
        constexpr Index enough = 2000;
        const auto weakest = [](const Reading<Real>& reading) {
            return Axes<Real>(reading.information).weak;
        };
        const List<Index> some = spread_frames(readings.count(), enough);
        const Real seen =
            Real(0.2) *
            quantile<Real>(list_of(some.count(), [&](Index k) { return weakest(readings[some[k]]); }), 0.9);
        for (const Index i : some) {
            if (weakest(readings[i]) > seen) single_.push_back(readings[i].chi_square());
        }
        const auto& finest = windows_.levels.back().windows;
        for (const Index k : spread_frames(finest.count(), enough)) {
            Reading<Real> sum;
            for (const Index i : finest[k].members) {
                const Vec2<Real> apart = windows_.places[i] - windows_.places[finest[k].centre];
                if (std::max(std::abs(apart.x), std::abs(apart.y)) <= Mesh<Real>::side) sum.add(readings[i]);
            }
            if (weakest(sum) > seen) pooled_.push_back(sum.chi_square());
        }
    }

    /// That of one cell.
    [[nodiscard]] double own() const {
        return std::max(quantile(single_, 0.5) / median_of_two, least_pull_noise);
    }

    /// That of many together. Errors of the looks are as large as a speckle, and so are shared by neighbours.
    [[nodiscard]] double shared() const {
        return std::clamp(quantile(pooled_, 0.5) / median_of_two, own(), most_shared_noise * own());
    }

private:
    static constexpr double median_of_two = 1.386;  // of χ² with two degrees of freedom

    const Windows<Real>& windows_;
    std::vector<double> single_, pooled_;
};

/// Scales readings so that the covariance of each pull is its information. The noise is higher where the
/// pulls round a cell say so, as on fine detail that aliases, and a cell that stands out alone is an outlier.
template <class Real>
void standardise(List<Reading<Real>>& readings, const Windows<Real>& windows) {
    PullNoise<Real> noise(windows);
    noise.add(readings);
    const double own = noise.own(), shared = noise.shared();
    const List<double> squares =
        list_of(readings.count(), [&](Index i) { return readings[i].chi_square() / own; });
    List<Vec2<double>> nearby(readings.count());
    for (const auto& window : windows.levels.back().windows) {
        Vec2<double> sum{};
        for (const Index i : window.members) {
            if (trace(readings[i].information) > 0) sum += {std::min(squares[i], 2 * outlying_pull) / 2, 1};
        }
        for (const Index i : window.members) nearby[i] += sum;
    }
    for (Index i = 0; i < readings.count(); ++i) {
        const double local = std::max(local_share * ratio(nearby[i].x, nearby[i].y), 1.0);
        const auto w = static_cast<Real>(1 / std::max(shared * local, own * squares[i] / outlying_pull));
        readings[i].information = w * readings[i].information, readings[i].pull = w * readings[i].pull;
    }
}

}  // namespace flowsplit::detail::paths::deforming
