#pragma once

#include <algorithm>
#include <array>

#include "flowsplit/analysis/strain/detail/lattice.hpp"

// A crack, or the edge of a specimen, is a link whose ends move apart far more than those of the links in
// line with it. Hampel's identifier finds those, and passes over both a steep ramp and a step in the strain.
namespace flowsplit::detail::straining {

/// In pixels. A smaller jump could be the bias of interpolation, whatever the stated uncertainty.
inline constexpr double least_jump = 0.01;

/// Neighbouring paths from different fits may differ by this many times their uncertainty.
inline constexpr double jump_over_uncertainty = 3;

/// Six standard deviations of the difference of two samples of white noise, which chance does not reach.
inline constexpr double jump_over_white_noise = 8.5;

/// In median absolute deviations. A smooth peak of strain reaches 1.3, and the end of a ramp 1.5.
inline constexpr double jump_over_spread = 4;

/// The links on either side that are compared. A jump may be spread over as many.
inline constexpr Index jump_reach = 3;

template <class Real>
bool is_jump(const Plane<Real>& component, Index i, Index step, Real tolerance) {
    std::array<Real, 2 * jump_reach + 1> line{};
    Real* end = line.data();
    const auto difference = [&](Index k) {
        return cell(component, i + (k + 1) * step) - cell(component, i + k * step);
    };
    for (Index k = -jump_reach; k <= jump_reach; ++k) {
        if (!std::isnan(difference(k))) *end++ = difference(k);
    }
    const Index count = end - line.data();
    // Of two links that disagree, either may be the jump.
    if (count < 3) return count == 2 && std::abs(line[0] - line[1]) > tolerance;
    Real* const middle = line.data() + (count - 1) / 2;
    std::nth_element(line.data(), middle, end);
    const Real median = *middle;
    for (Real* value = line.data(); value != end; ++value) *value = std::abs(*value - median);
    std::nth_element(line.data(), middle, end);
    return std::abs(difference(0) - median) > tolerance + Real(jump_over_spread) * *middle;
}

/// Cuts the links that jump in the lattice's present frame. They stay cut in all frames, so a crack is kept
/// sharp before it has opened enough to be seen. `uncertainty` and `white_noise` are those of a path.
template <class Real>
void cut_jumps(const Lattice<Real>& lattice, const Plane<Real>& uncertainty, double white_noise) {
    const auto least = static_cast<Real>(least_jump + jump_over_white_noise * white_noise);
    const VectorPlane<Real>& shift = lattice.shift;
    for (std::size_t axis = 0; axis < 2; ++axis) {
        const Index step = lattice.step(axis);
        const Plane<Real>& cuts = lattice.cuts[axis];
        const auto tolerance = [&]<class P>(Index i) FLOWSPLIT_INLINE {
            return P(least) + as<P>(jump_over_uncertainty) *
                                  min(uncertainty.template at<P>(i), uncertainty.template at<P>(i + step));
        };
        const std::function<void(Index)> examine = [&](Index i) {
            const Real allowed = tolerance.template operator()<Pack<Real, 1>>(i)[0];
            if (is_jump(shift.x, i, step, allowed) || is_jump(shift.y, i, step, allowed))
                cell(cuts, i) = unknown<Real>;
        };
        for_each_pack<BestTarget>(cuts, [&]<class P>(const Pixel& p) FLOWSPLIT_INLINE {
            const auto across = [&](Index i) FLOWSPLIT_INLINE {
                return shift.template at<P>(i + step) - shift.template at<P>(i);
            };
            const Vec2<P> kink = lattice.template difference<P>(axis, p.i) -
                                 mean_of_known(across(p.i - step), across(p.i + step));
            // A jump over two links shows only half of each here.
            const P excess = P(2) * max(abs(kink.x), abs(kink.y)) - tolerance.template operator()<P>(p.i);
            if (!any_above(if_finite(excess, excess, P(0)), P(0))) return;
            for (int lane = 0; lane < P::lanes; ++lane) {
                if (excess[lane] > 0) examine(p.i + lane);
            }
        });
    }
}

}  // namespace flowsplit::detail::straining
