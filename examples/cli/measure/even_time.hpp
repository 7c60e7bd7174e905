#pragma once

#include <limits>
#include <span>
#include <vector>

#include "measure/parts.hpp"
#include "media/timing.hpp"

// The solvers count in frames. Where those are unevenly spaced, the result is put on an even clock before it
// is measured, so that a period in frames is one in mean intervals, and the mean rate over it is in hertz.
namespace flowsplit::cli {

/// A weighted sum of the fields from `first` on.
struct FieldBlend {
    std::size_t first = 0;
    std::vector<double> weights{};
};

/// For frames at `times`, the blends that give the motion between as many evenly spaced moments.
std::vector<FieldBlend> even_time_blends(std::span<const double> times);

/// A steady speed makes a longer step over a longer interval, and the split takes that for oscillation. This
/// is the share of each steady field that went into the oscillating one so.
std::vector<double> leaked_steady_shares(std::span<const double> times, double cutoff);

/// When the frames of the result's longest shot were recorded. All that follows takes such a timing.
Timing shot_timing(const ResultReader& result);

/// The times of the frames at either end of the shot's fields; none if they are evenly spaced.
std::vector<double> field_times(const ResultReader& result, const Timing& timing);

/// The oscillating part of the longest shot from frame to frame, less what uneven `timing` put there.
template <Scalar Real>
FlowReader<Real> oscillation_by_frame(const ResultReader& result, const Timing& timing,
                                      std::size_t stride = 1) {
    FlowReader<Real> oscillating =
        within(part_reader<Real>(result, Part::oscillating, stride), result.shot());
    const std::vector<double> times = field_times(result, timing);
    const auto cutoff = result.cutoff();
    if (times.empty() || !cutoff) return oscillating;
    const auto read = [oscillating,
                       steady = within(part_reader<Real>(result, Part::steady, stride), result.shot()),
                       shares = leaked_steady_shares(times, *cutoff)](std::size_t field, std::size_t first,
                                                                      std::span<Real> rows) {
        std::vector<Real> drift(rows.size());
        oscillating.read(field, first, rows);
        steady.read(field, first, drift);
        for (std::size_t i = 0; i < rows.size(); ++i) rows[i] -= static_cast<Real>(shares[field]) * drift[i];
    };
    return {oscillating.shape, read};
}

/// Both parts of the longest shot together.
template <Scalar Real>
FlowReader<Real> whole_steps(const ResultReader& result, std::size_t stride = 1) {
    const FlowReader<Real> steady = within(part_reader<Real>(result, Part::steady, stride), result.shot());
    const auto read =
        [steady, oscillating = within(part_reader<Real>(result, Part::oscillating, stride), result.shot())](
            std::size_t field, std::size_t first, std::span<Real> rows) {
            std::vector<Real> drift(rows.size());
            oscillating.read(field, first, rows);
            steady.read(field, first, drift);
            for (std::size_t i = 0; i < rows.size(); ++i) rows[i] += drift[i];
        };
    return {steady.shape, read};
}

/// The steps between evenly spaced moments, from those between frames at `times`.
template <Scalar Real>
FlowReader<Real> in_even_time(FlowReader<Real> by_frame, const std::vector<double>& times) {
    if (times.empty()) return by_frame;
    const auto read = [by_frame, blends = even_time_blends(without_pauses(times))](
                          std::size_t field, std::size_t first, std::span<Real> rows) {
        const FieldBlend& blend = blends[field];
        std::vector<Real> term(rows.size());
        std::ranges::fill(rows, Real{});
        for (std::size_t k = 0; k < blend.weights.size(); ++k) {
            by_frame.read(blend.first + k, first, term);
            for (std::size_t i = 0; i < rows.size(); ++i)
                rows[i] += static_cast<Real>(blend.weights[k]) * term[i];
        }
    };
    return {by_frame.shape, read};
}

/// What periods and spectra are measured on.
template <Scalar Real>
FlowReader<Real> oscillation_in_even_time(const ResultReader& result, const Timing& timing,
                                          std::size_t stride = 1) {
    return in_even_time(oscillation_by_frame<Real>(result, timing, stride), field_times(result, timing));
}

/// The maps of the longest shot, which are NaN if there is none.
template <Scalar Real>
OscillationMaps<Real> measured_maps(const ResultReader& result, const Timing& timing, const Measure& measure,
                                    const std::function<void(double)>& progress, std::size_t stride = 1) {
    if (result.shot().fields > 0)
        return oscillation_maps(oscillation_in_even_time<Real>(result, timing, stride), measure, progress);
    const Shape shape = part_reader<Real>(result, Part::oscillating, stride).shape;
    const xt::xtensor<Real, 2> unknown({shape[1], shape[2]}, std::numeric_limits<Real>::quiet_NaN());
    return {unknown, unknown};
}

}  // namespace flowsplit::cli
