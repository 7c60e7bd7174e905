#pragma once

#include <algorithm>
#include <cmath>
#include <limits>
#include <vector>

namespace flowsplit::detail {

/// An estimate, on the high side, of how far the last of a falling series of energies is from its limit.
///
/// The falls over the last two spans of iterations give a rate, and the geometric series at that rate
/// gives what is left. The spans grow with the series, so that one poor step cannot pass for the end.
/// Nor can a step that kept little of the preconditioner's `promise`, which is about half of the gap.
inline double energy_gap(const std::vector<double>& energies, double promise) {
    constexpr double unknown = std::numeric_limits<double>::infinity();
    constexpr double caution = 2;
    const std::size_t last = energies.size() - 1;
    if (last < 3) return unknown;
    const std::size_t span = std::max<std::size_t>(1, (last + 2) / 4);
    const double recent = energies[last - span] - energies[last];
    const double before = energies[last - 2 * span] - energies[last - span];
    if (recent >= before) return unknown;
    const double fall = energies[last - 1] - energies[last];
    return std::max({caution * recent * recent / (before - recent), fall, 2 * promise - fall});
}

/// A clip that some flow explains exactly has the minimum 0, which no relative tolerance reaches.
/// Below this energy, only rounding is left of the first one.
template <class Real>
double negligible_energy(double first) {
    return std::pow(256 * std::numeric_limits<Real>::epsilon(), 2) * first;
}

}  // namespace flowsplit::detail
