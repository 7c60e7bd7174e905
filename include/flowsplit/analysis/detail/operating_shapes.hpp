#pragma once

#include <algorithm>
#include <cmath>
#include <complex>
#include <cstddef>
#include <functional>
#include <span>
#include <string>
#include <type_traits>
#include <vector>

#include "flowsplit/analysis/detail/band_history.hpp"
#include "flowsplit/analysis/detail/mean_trace.hpp"
#include "flowsplit/analysis/detail/rates.hpp"
#include "flowsplit/analysis/modes/detail/mode_shapes.hpp"
#include "flowsplit/core/words.hpp"

// Operating deflection shapes: how the picture moves at a given frequency, whether or not it has a mode
// there.
namespace flowsplit::detail::operating {

/// A frequency needs so many cycles in the record to be told from a drift, and must lie so many cycles per
/// record under half the frame rate to be told from its mirror image.
inline constexpr double least_cycles = 3, nyquist_margin = 2;

/// The history is found from the mean motion of at most so many squares, with so many samples in all.
inline constexpr std::size_t most_squares = 256, most_samples = std::size_t{1} << 21;

/// Throws InvalidOption unless a shape can be measured at this frequency.
inline void require_frequency(double hertz, std::optional<double> fps, std::size_t frames) {
    require_positive("at", hertz);
    if (!fps) throw InvalidOption("at", "needs the frame rate, which this result lacks; give it with --fps");
    const double cycle = *fps / static_cast<double>(frames), nyquist = *fps / 2;
    const std::string asked = number_text(hertz) + " Hz ";
    if (hertz >= nyquist) {
        throw InvalidOption("at", asked + "is not under half the frame rate, " + number_text(nyquist) +
                                      " Hz, which is the most that the clip can show");
    }
    const double lowest = least_cycles * cycle, highest = nyquist - nyquist_margin * cycle;
    if (hertz >= lowest && hertz <= highest) return;
    throw InvalidOption(
        "at", asked + (hertz < lowest ? "has too few cycles" : "is too near half the frame rate") +
                  " for the " + counted(frames, "frame") + " that are measured" +
                  (lowest < highest
                       ? "; choose from " + rounded_text(lowest) + " to " + rounded_text(highest) + " Hz"
                       : ""));
}

/// The motion of each square in x and in y, scaled to about the same noise.
template <Scalar Wide>
std::vector<std::vector<Wide>> square_signals(const FlowReader<float>& displacement,
                                              const xt::xtensor<double, 2>& uncertainty,
                                              const std::function<void(double)>& tell) {
    const auto [frames, height, width] = displacement.shape;
    const std::size_t most = std::clamp<std::size_t>(most_samples / (2 * frames), 1, most_squares);
    std::size_t side = 1;
    while (((height - 1) / side + 1) * ((width - 1) / side + 1) > most) ++side;
    const std::size_t columns = (width - 1) / side + 1, squares = columns * ((height - 1) / side + 1);

    std::vector<double> errors;
    std::ranges::copy_if(uncertainty.storage(), std::back_inserter(errors),
                         [](double e) { return std::isfinite(e); });
    const double usual = quantile(errors, 0.5);
    std::vector<double> weights(height * width, 1), totals(squares);
    std::vector<std::size_t> square_of(weights.size());
    for (std::size_t i = 0; i < weights.size(); ++i) {
        if (usual > 0) weights[i] = std::pow(usual / std::max(usual, uncertainty.data()[i]), 2);
        square_of[i] = i / width / side * columns + i % width / side;
        totals[square_of[i]] += weights[i];
    }
    for (std::size_t i = 0; i < weights.size(); ++i) weights[i] /= std::sqrt(totals[square_of[i]] + 1e-30);

    std::vector signals(2 * squares, std::vector<Wide>(frames));
    const auto add = [&](std::size_t t, std::size_t first_pixel, std::span<const float> band) {
        for (std::size_t i = 0; i < band.size(); ++i) {
            const std::size_t pixel = first_pixel + i / 2;
            if (std::abs(band[i]) <= 1e9F)
                signals[2 * square_of[pixel] + i % 2][t] += weights[pixel] * band[i];
        }
    };
    scan_rows(displacement, 0, height, add, tell);
    return signals;
}

/// Sets the amplitude of a shape, its place and its uncertainty.
template <Scalar Wide>
void measure_shape(Mode<float>& mode, const BandHistory<Wide>& history, const FlowReader<float>& displacement,
                   const xt::xtensor<double, 2>& uncertainty) {
    const auto [frames, height, width] = displacement.shape;
    const auto stated = [&](std::size_t i) { return uncertainty.size() > 0 ? uncertainty.data()[i] : 0; };
    auto merit = xt::xtensor<double, 2>::from_shape({height, width});
    for (std::size_t i = 0; i < merit.size(); ++i)
        merit.data()[i] = std::pow(waves::size_at(mode, i), 2) / (waves::size_at(mode, i) + stated(i));
    const std::optional<Region> best = rates::strongest_pixel(merit);
    if (!best) return;
    mode.x = best->x, mode.y = best->y, mode.amplitude = waves::size_at(mode, mode.y * width + mode.x);
    const Trace path = mean_trace(displacement, *best);
    double error = 0;
    for (std::size_t axis = 0; axis < 2; ++axis) {
        std::vector<Wide> signal(frames);
        for (std::size_t t = 0; t < frames; ++t) signal[t] = path(t, axis);
        error = std::max(error, history.amplitude_error(signal));
    }
    mode.amplitude_uncertainty = std::hypot(error, stated(mode.y * width + mode.x) / 2);
}

/// The shape at each of some periods, in two passes over a displacement that starts at `first_frame`. Each
/// pixel is projected on the history of the band, so a tone that drifts keeps its size.
template <Scalar Wide>
std::vector<Mode<float>> shapes_at(const FlowReader<float>& displacement, const std::vector<double>& periods,
                                   const xt::xtensor<double, 2>& uncertainty, double codec_error,
                                   std::size_t first_frame, const std::function<void(double)>& observer) {
    const auto [frames, height, width] = displacement.shape;
    const auto signals =
        square_signals<Wide>(displacement, uncertainty, [&](double share) { observer(share / 2); });
    std::vector<BandHistory<Wide>> histories;
    std::vector<std::vector<std::complex<Wide>>> kernels;
    for (const double period : periods) {
        checkpoint();
        kernels.push_back(histories.emplace_back(signals, 1 / period).kernel());
    }

    std::vector<Mode<float>> shapes(periods.size());
    for (Mode<float>& mode : shapes) mode.shape.resize({height, width, 2});
    std::vector<std::vector<std::complex<Wide>>> sums(periods.size());
    const auto add = [&, last = frames - 1](std::size_t t, std::size_t first_pixel,
                                            std::span<const float> band) {
        for (std::size_t k = 0; k < periods.size(); ++k) {
            if (t == 0) sums[k].assign(band.size(), 0);
            for (std::size_t i = 0; i < band.size(); ++i) sums[k][i] += kernels[k][t] * Wide{band[i]};
            if (t < last) continue;
            const auto to_frame_0 =
                std::polar(1.0, -2 * std::numbers::pi * static_cast<double>(first_frame) / periods[k]);
            for (std::size_t i = 0; i < band.size(); ++i)
                shapes[k].shape.data()[2 * first_pixel + i] = std::complex<float>(to_frame_0 * sums[k][i]);
        }
    };
    scan_rows(displacement, 0, height, add, [&](double share) { observer((1 + share) / 2); });
    for (std::size_t k = 0; k < shapes.size(); ++k) {
        Mode<float>& mode = shapes[k];
        mode.period = periods[k], mode.start = first_frame;
        mode.kind = histories[k].is_steady() ? ModeKind::steady : ModeKind::random;
        mode.damping_withheld = "an operating shape has none";
        waves::Blotches<float>::even_out(mode.shape, codec_error, uncertainty);
        measure_shape(mode, histories[k], displacement, uncertainty);
    }
    return shapes;
}

}  // namespace flowsplit::detail::operating
