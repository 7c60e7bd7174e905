#pragma once

#include "flowsplit/analysis/modes/detail/wave_search.hpp"

namespace flowsplit::detail::waves {

/// The standard deviation of one wave's amplitude in some signals, which hold no waves but these.
template <std::floating_point Wide>
double amplitude_error(const Record<Wide>& record, std::span<const Wave> waves, const Wave& wave) {
    const Whitener whitener(without(span_of(waves, record), record.signals));
    return Surroundings(whitener(record), waves, wave).amplitude_error() / std::abs(whitener.gain(wave));
}

/// Whether the signals ever become much livelier than they just were.
template <std::floating_point Wide>
bool has_onset(const Signals<Wide>& signals) {
    const Signals<Wide> steps = signals.bottomRows(signals.rows() - 1) - signals.topRows(signals.rows() - 1);
    const Column<Wide> energy = steps.rowwise().squaredNorm();
    for (Index t = 3; t + 8 < energy.size(); ++t) {
        const Index before = std::min<Index>(t, 16), after = std::min<Index>(energy.size() - t, 16);
        if (energy.segment(t, after).mean() > 12 * energy.segment(t - before, before).mean()) return true;
    }
    return false;
}

/// A free value for each frame of a short stretch that holds nearly all the roughness of some signals; or
/// none.
template <std::floating_point Wide>
Signals<Wide> jolt_in(const Signals<Wide>& signals) {
    const Index frames = signals.rows();
    Column<Wide> so_far = Column<Wide>::Zero(frames + 1);
    for (Index t = 0; t < frames; ++t) {
        const Index middle = std::clamp<Index>(t, 1, frames - 2);
        so_far(t + 1) =
            so_far(t) +
            (signals.row(middle - 1) - 2 * signals.row(middle) + signals.row(middle + 1)).squaredNorm();
    }
    for (Index length = 1; length <= std::min<Index>(frames / 4, 40); ++length) {
        Index first = 0;
        if ((so_far.tail(frames + 1 - length) - so_far.head(frames + 1 - length)).maxCoeff(&first) <
            0.95 * so_far(frames))
            continue;
        Signals<Wide> free = Signals<Wide>::Zero(frames, length);
        free.middleRows(first, length).setIdentity();
        return free;
    }
    return Signals<Wide>::Zero(frames, 0);
}

/// Searches all the signals together, and then each principal component of what is left: a shaking camera
/// fills only a few of them, and hides a mode in the sum but not in the others.
template <std::floating_point Wide>
std::vector<FoundWave<Wide>> find_waves(const Signals<Wide>& signals) {
    std::vector<FoundWave<Wide>> found;
    std::vector<Wave> known;
    const auto keep = [&](const std::vector<FoundWave<Wide>>& more) {
        for (const FoundWave<Wide>& one : more) known.push_back(one.wave), found.push_back(one);
    };
    const auto search = [&](const Record<Wide>& some, double fewest_cycles) {
        keep(WaveSearch(some, known, fewest_cycles).run());
    };
    // The ringing after a blow is itself an autoregression, which a whitener of order 2 or more would cancel.
    if (has_onset(signals)) {
        const std::vector<FoundWave<Wide>> rung = WaveSearch<Wide>({signals}, {}, 2.05, 1).run();
        const auto rings = [](const FoundWave<Wide>& one) {
            return one.wave.start > 0 && one.wave.decay > 0;
        };
        if (std::ranges::any_of(rung, rings)) keep(rung);
    }
    search({signals}, 2.05);
    // A blow also starts fast modes, which die too soon to be fitted and hide those that ring on.
    if (const Signals<Wide> jolt = jolt_in(without(span_of<Wide>(known, {signals}), signals));
        jolt.cols() > 0)
        search({signals, jolt}, 3.5);
    Signals<Wide> left = without(span_of<Wide>(known, {signals}), signals);
    Signals<Wide> stronger(signals.rows(), 0);
    for (int component = 0; component < 8 && left.squaredNorm() > 1e-10 * signals.squaredNorm();
         ++component) {
        const Signals<Wide> covariance = left.transpose() * left;
        Signals<Wide> axis = Signals<Wide>::Ones(left.cols(), 1);
        for (int step = 0; step < 100; ++step) axis = (covariance * axis).eval().normalized();
        // The components of mere drift are themselves waves, of a few cycles more each.
        search({signals * axis, stronger}, 6 + component);
        stronger.conservativeResize(Eigen::NoChange, component + 1);
        stronger.col(component) = without<Wide>(span_of<Wide>(known, {signals}), signals * axis);
        left -= (left * axis).eval() * axis.transpose();
    }
    return found;
}

}  // namespace flowsplit::detail::waves
