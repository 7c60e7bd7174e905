#pragma once

#include <numeric>

#include "flowsplit/analysis/detail/mean_trace.hpp"
#include "flowsplit/analysis/modes/detail/blotches.hpp"
#include "flowsplit/analysis/modes/detail/identify.hpp"

// From the waves of a clip to its modes.
namespace flowsplit::detail::waves {

/// Sets the frequency, the kind and the damping, with their errors.
template <Scalar Real, std::floating_point Wide>
void describe_pole(Mode<Real>& mode, const Oscillation<Wide>& found) {
    constexpr double most_relative_error = 0.5;
    const Pole pole{found.wave.omega, found.wave.decay};
    mode.kind = found.kind;
    mode.period = full_turn / pole.omega;
    mode.period_uncertainty = mode.period * found.error.omega / pole.omega;
    if (found.kind == ModeKind::steady) {
        mode.damping_withheld = "its amplitude is not seen to fall";
    } else if (!(found.error.decay < most_relative_error * pole.decay)) {
        mode.damping_withheld = found.kind == ModeKind::random
                                    ? "the record is too short for so light a damping"
                                    : "its fall is too slight or uneven to measure";
    } else {
        mode.damping = pole.damping();
        mode.damping_uncertainty =
            mode.damping * std::hypot(found.error.decay / pole.decay, found.error.omega / pole.omega);
    }
}

/// Each oscillation's coefficient at every pixel, in one pass. Their time is that of the displacement,
/// which has so many `earlier` frames before it.
template <Scalar Real, std::floating_point Wide, class Tell>
std::vector<Mode<Real>> fit_shapes(const FlowReader<Real>& displacement,
                                   const std::vector<Oscillation<Wide>>& found, std::size_t earlier,
                                   int threads, const Tell& tell) {
    std::vector<Mode<Real>> modes(found.size());
    std::vector<std::complex<double>> turns;
    for (std::size_t k = 0; k < found.size(); ++k) {
        const Wave& wave = found[k].wave;
        describe_pole(modes[k], found[k]);
        modes[k].start = earlier + static_cast<std::size_t>(wave.start);
        modes[k].shape.resize({displacement.shape[1], displacement.shape[2], 2});
        modes[k].shape.fill(0);
        turns.push_back(std::polar(1.0, -wave.omega * static_cast<double>(modes[k].start)));
    }
    if (found.empty()) return modes;
    const auto add = [&](std::size_t t, std::size_t first_pixel, std::span<const Real> band) {
        for_each_strip(band.size(), 1, threads, [&, place = band.data()](std::size_t begin, std::size_t end) {
            for (std::size_t k = 0; k < found.size(); ++k) {
                const std::complex<Real> weight(turns[k] * found[k].weights(static_cast<Index>(t)));
                std::complex<Real>* const shape = modes[k].shape.data() + 2 * first_pixel;
                for (std::size_t i = begin; i < end; ++i) shape[i] += weight * place[i];
            }
        });
    };
    scan_rows(displacement, 0, displacement.shape[1], add, tell);
    return modes;
}

/// The mean of |displacement|², for a shape of length 1.
template <std::floating_point Wide>
double mean_power(const Oscillation<Wide>& found) {
    return found.history.cwiseAbs2().mean() / 2;
}

/// How many pixels lie between the ith and the border.
inline std::size_t depth_of(std::size_t i, std::size_t height, std::size_t width) {
    return std::min({i % width, width - 1 - i % width, i / width, height - 1 - i / width});
}

/// Half the long axis of the ith pixel's orbit.
template <Scalar Real>
double size_at(const Mode<Real>& mode, std::size_t i) {
    const std::complex<double> x(mode.shape.data()[2 * i]), y(mode.shape.data()[2 * i + 1]);
    return std::sqrt((std::norm(x) + std::norm(y) + vector_length(x * x + y * y)) / 2);
}

/// What the ith pixel and two of its eight neighbours reach, so that no lone pixel wins and a free end does.
/// It is 0 at the very border, where the motion is extrapolated.
template <std::invocable<std::size_t> SizeAt>
double shared_size(const SizeAt& size_of, std::size_t i, std::size_t height, std::size_t width) {
    if (depth_of(i, height, width) < 3 && std::min(height, width) >= 24) return 0;
    std::vector<double> around;
    for (std::size_t k = 0; k < 9; ++k) {
        // Indices past either border are large.
        const std::size_t y = i / width + k / 3 - 1, x = i % width + k % 3 - 1;
        if (y < height && x < width) around.push_back(size_of(y * width + x));
    }
    return std::min(quantile(around, 0.75), size_of(i));
}

/// Sets the amplitude and its place, from the pixels at which |shape|² passes `least`. It is 0 if there are
/// none. A pixel counts less if its `clearness`, the variance of its path over that of the error, is low.
template <Scalar Real>
void find_amplitude(Mode<Real>& mode, const std::vector<double>& least,
                    const std::vector<double>& clearness) {
    const std::size_t height = mode.shape.shape(0), width = mode.shape.shape(1);
    const auto size_of = [&](std::size_t i) {
        const double square = std::norm(mode.shape.data()[2 * i]) + std::norm(mode.shape.data()[2 * i + 1]);
        return square > least[i] ? size_at(mode, i) : 0;
    };
    double best = 0;
    for (std::size_t i = 0; i < least.size(); ++i) {
        const double weight = 1 / (1 + 4 / clearness[i]);
        if (!(weight * size_of(i) > best)) continue;
        if (const double size = shared_size(size_of, i, height, width); weight * size > best)
            best = weight * size, mode.amplitude = size, mode.x = i % width, mode.y = i / width;
    }
}

/// A free end moves most at its rim. The paths are unsure there only of whose pixels those are, so the
/// amplitude is taken from the rim where that carries the shape on.
template <Scalar Real>
void reach_rim(Mode<Real>& mode, const xt::xtensor<double, 2>& uncertainty) {
    // Within the spacing of the tracker's nodes, a shape has no noise of its own to pick from.
    constexpr std::size_t reach = 4, side = 2 * reach + 1;
    constexpr double most_rise = 1.1;
    const std::size_t height = mode.shape.shape(0), width = mode.shape.shape(1), left = mode.x - reach,
                      top = mode.y - reach;
    const auto size_of = [&, most = most_rise * mode.amplitude](std::size_t i) {
        return std::isfinite(uncertainty.data()[i]) && size_at(mode, i) < most ? size_at(mode, i) : 0;
    };
    for (std::size_t k = 0; k < side * side; ++k) {
        const std::size_t y = top + k / side, x = left + k % side;
        const double size = y < height && x < width ? shared_size(size_of, y * width + x, height, width) : 0;
        if (size > mode.amplitude) mode.amplitude = size, mode.x = x, mode.y = y;
    }
}

/// Sets each mode's amplitude, which stays 0 unless some pixels show it above their `uncertainty`, or failing
/// that above what the modes leave of their variance.
template <Scalar Real, std::floating_point Wide>
void measure_modes(std::vector<Mode<Real>>& modes, const std::vector<Oscillation<Wide>>& found,
                   const FlowReader<Real>& displacement, std::vector<double> variances,
                   const xt::xtensor<double, 2>& uncertainty, double codec_error) {
    const auto frames = static_cast<Index>(displacement.shape[0]);
    const bool stated = uncertainty.size() > 0;
    constexpr double far_motion = 25;  // a clearness
    std::vector<double> clearness(variances.size(), HUGE_VAL);
    for (std::size_t i = 0; i < uncertainty.size(); ++i)
        clearness[i] = variances[i] / (std::pow(uncertainty.data()[i], 2) + 1e-200);
    for (std::size_t k = 0; k < modes.size(); ++k) {
        const double power = mean_power(found[k]);
        for (std::size_t i = 0; i < modes[k].shape.size(); ++i)
            variances[i / 2] -= power * std::norm(modes[k].shape.data()[i]);
    }
    std::vector<double> least(variances.size());
    for (std::size_t k = 0; k < modes.size(); ++k) {
        Mode<Real>& mode = modes[k];
        const double power = mean_power(found[k]);
        const auto look_above = [&](const auto& share) {
            for (std::size_t i = 0; i < least.size(); ++i) {
                const double noise = stated ? std::pow(uncertainty.data()[i], 2)
                                            : 10 * variances[i] / static_cast<double>(frames);
                least[i] = share(i) * noise / power;
            }
            find_amplitude(mode, least, clearness);
        };
        look_above([](std::size_t) { return 1; });
        if (mode.amplitude == 0) continue;
        Blotches<Real>::even_out(mode.shape, codec_error, uncertainty);
        // It is real, and may be largest at a free end, where the paths are least sure. Where they move far,
        // most of their error goes with the largest mode.
        look_above([&](std::size_t i) { return 0.25 / (1 + (stated ? clearness[i] / far_motion : 0)); });
        const Trace path = mean_trace(displacement, {mode.x, mode.y});
        const Record<Wide> own =
            beside_all<Wide>(Signals<Wide>::Map(path.data(), 2, frames).transpose(), found);
        const Wave& wave = found[k].wave;
        const Wave envelope{wave.omega, found[k].kind == ModeKind::decay ? wave.decay : 0, wave.start};
        mode.amplitude_uncertainty = std::hypot(amplitude_error<Wide>(own, {}, envelope),
                                                stated ? uncertainty(mode.y, mode.x) / 2 : 0);
        if (stated) reach_rim(mode, uncertainty);
    }
}

/// Whether most of a mode's energy is at the very border of the picture. It is then of something that lies
/// mostly outside, and is not what was filmed.
template <Scalar Real>
bool keeps_to_border(const Mode<Real>& mode) {
    constexpr std::size_t depths_across = 32;  // so that the border is an eighth of a square picture
    const std::size_t height = mode.shape.shape(0), width = mode.shape.shape(1);
    double lead = 0;
    for (std::size_t i = 0; i < mode.shape.size(); ++i) {
        const double energy = std::norm(mode.shape.data()[i]);
        if (std::isnan(energy)) continue;
        lead += depth_of(i / 2, height, width) < std::min(height, width) / depths_across ? energy : -energy;
    }
    return lead > 0;
}

/// Marks the modes within a fraction of the resolution of a multiple of a lower frequency. Any frequency is
/// near some high multiple, so those count only as part of a series.
template <Scalar Real>
void mark_harmonics(std::vector<Mode<Real>>& modes, std::size_t frames) {
    std::vector<std::size_t> rising(modes.size());
    std::iota(rising.begin(), rising.end(), 0);
    std::ranges::sort(rising, std::greater{}, [&](std::size_t k) { return modes[k].period; });
    for (const std::size_t low : rising) {
        double last = 1;
        for (const std::size_t high : rising) {
            const double ratio = modes[low].period / modes[high].period, order = std::round(ratio);
            const double slack = 0.1 * modes[low].period / static_cast<double>(frames) + 0.002;
            if (modes[low].harmonic_of || modes[high].harmonic_of || order < 2 || order > last + 2 ||
                std::abs(ratio - order) > std::min(order * slack, 0.12))
                continue;
            modes[high].harmonic_of = low;
            last = order;
        }
    }
}

}  // namespace flowsplit::detail::waves
