#pragma once

#include <algorithm>
#include <cmath>
#include <limits>
#include <optional>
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

/// The same for a descent of very many small steps, whose quick first fall can hide a slow one. So it is the
/// largest of the estimates over the latter half of the steps, but at most a thousand times the latest.
class SlowDescent {
public:
    /// There is no estimate before `least_steps`.
    SlowDescent(double first, double least_steps)
        : energies_{first}, estimates_{unknown}, least_steps_(least_steps) {}

    double gap_after(double energy) {
        if (++steps_ % every_ != 0) return gap_;
        energies_.push_back(energy);
        // Once only rounding is left of the falls, they have no rate.
        const double fall = std::abs(energies_[3 * (energies_.size() - 1) / 4] - energy);
        const bool ended = fall <= 64 * std::numeric_limits<double>::epsilon() * energy;
        estimates_.push_back(ended ? fall : std::max(energy_gap(energies_, 0), fall));
        if (energies_.size() >= kept / 2 && static_cast<double>(steps_) >= least_steps_) {
            const auto latter_half = estimates_.end() - std::ssize(estimates_) / 2;
            gap_ = std::min(*std::max_element(latter_half, estimates_.end()), 1e3 * estimates_.back());
        }
        if (energies_.size() > kept) thin_out();
        return gap_;
    }

private:
    static constexpr double unknown = std::numeric_limits<double>::infinity();
    static constexpr std::size_t kept = 64;

    void thin_out() {
        for (std::vector<double>* series : {&energies_, &estimates_}) {
            for (std::size_t i = 0; i <= kept / 2; ++i) (*series)[i] = (*series)[2 * i];
            series->resize(kept / 2 + 1);
        }
        every_ *= 2;
    }

    std::vector<double> energies_;  // after each `every_` steps
    std::vector<double> estimates_;
    double least_steps_;
    std::size_t steps_ = 0;
    std::size_t every_ = 1;
    double gap_ = unknown;
};

/// A gap as a share of the energy, if it is known.
inline std::optional<double> relative_gap(double gap, double energy) {
    if (!std::isfinite(gap) || !std::isfinite(energy)) return std::nullopt;
    return gap < energy ? std::max(gap, 0.0) / energy : energy > 0 ? 1 : 0;
}

/// A clip that some flow explains exactly has the minimum 0, which no relative tolerance reaches.
/// Below this energy, only rounding is left of that of zero flow.
template <class Real>
double negligible_energy(double at_zero_flow) {
    const double of_flows = std::pow(256 * std::numeric_limits<Real>::epsilon(), 2);
    return std::max(of_flows, std::numeric_limits<double>::epsilon()) * at_zero_flow;
}

}  // namespace flowsplit::detail
