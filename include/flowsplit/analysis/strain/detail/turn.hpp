#pragma once

#include <numbers>
#include <vector>

#include "flowsplit/analysis/strain/detail/lattice.hpp"

namespace flowsplit::detail::straining {

/// Counts each point's whole turns from frame to frame. A point takes the shorter way round from its last
/// angle. If it was hidden, or has turned so far that either way is likely, it agrees with its neighbours.
template <class Real>
class TurnCounter {
public:
    explicit TurnCounter(const Lattice<Real>& lattice)
        : turn(lattice.size),
          lattice_(lattice),
          laps_(lattice.size),
          last_(lattice.size),
          doubt_(lattice.size) {}

    /// Takes the angles of the lattice's present frame, within ±π or NaN.
    void advance(const Plane<Real>& angles) {
        const double doubtful = sum_over<BestTarget>(turn, [&]<class P>(Index i) FLOWSPLIT_INLINE {
            const P angle = angles.template at<P>(i), last = last_.template at<P>(i), half = as<P>(lap / 2);
            const P step = angle - last;
            const P wrap = if_less(half, step, as<P>(-lap), if_less(step, -half, as<P>(lap), P(0)));
            const P laps = laps_.template at<P>(i) + wrap;
            const P sure = if_finite(turn.template at<P>(i),
                                     if_less(abs(step + wrap), as<P>(sure_step), P(1), P(0)), P(0));
            const P doubt = if_finite(angle, P(1) - sure, P(0));
            laps_.set(i, laps), last_.set(i, if_finite(angle, angle, last)), doubt_.set(i, doubt);
            turn.set(i, angle + laps);
            return doubt;
        });
        if (doubtful > 0) settle();
    }

    Plane<Real> turn;  ///< In radians, or NaN.

private:
    static constexpr double lap = 2 * std::numbers::pi, sure_step = lap / 4;

    template <class Visit>
    void for_each_neighbour(Index i, const Visit& visit) const {
        for (std::size_t axis = 0; axis < 2; ++axis) {
            const Index step = lattice_.step(axis);
            if (lattice_.holds(axis, i)) visit(i + step);
            if (lattice_.holds(axis, i - step)) visit(i - step);
        }
    }

    /// Floods the doubtful points, first from the sure ones, and then from any that are left.
    void settle() {
        std::vector<Index> doubtful, front;
        for_each_pixel(turn, [&](const Pixel& p) {
            if (cell(doubt_, p.i) > 0) doubtful.push_back(p.i);
        });
        const auto flood = [&](Index seed) {
            for (front.assign(1, seed); !front.empty();) {
                const Index from = front.back();
                front.pop_back();
                for_each_neighbour(from, [&](Index to) {
                    if (cell(doubt_, to) == 0) return;
                    cell(laps_, to) =
                        static_cast<Real>(lap * std::round((cell(turn, from) - cell(last_, to)) / lap));
                    cell(turn, to) = cell(last_, to) + cell(laps_, to), cell(doubt_, to) = 0;
                    front.push_back(to);
                });
            }
        };
        for (const Index i : doubtful) {
            for_each_neighbour(i, [&](Index next) {
                if (cell(doubt_, i) > 0 && cell(doubt_, next) == 0 && !std::isnan(cell(turn, next)))
                    flood(next);
            });
        }
        for (const Index i : doubtful) {
            if (cell(doubt_, i) > 0) cell(doubt_, i) = 0, flood(i);
        }
    }

    const Lattice<Real>& lattice_;
    Plane<Real> laps_;  // what is added to the angle
    Plane<Real> last_;  // the last angle that was known
    Plane<Real> doubt_;
};

}  // namespace flowsplit::detail::straining
