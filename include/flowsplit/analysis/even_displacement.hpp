#pragma once

#include <vector>

#include "flowsplit/analysis/detail/even_time.hpp"
#include "flowsplit/analysis/detail/running_sum.hpp"
#include "flowsplit/analysis/record.hpp"

namespace flowsplit {
namespace detail {

/// When the frames of the record's longest shot were taken.
template <Scalar Real>
Timing shot_timing(const MotionRecord<Real>& record) {
    const auto [first, fields] = record.shot();
    if (fields == 0 || fields == record.shape()[0]) return record.timing;
    return record.timing.part(first, std::min(first + fields + 1, record.timing.times.size()));
}

/// The times at either end of the shot's fields; none if they are evenly spaced.
template <Scalar Real>
std::vector<double> field_times(const MotionRecord<Real>& record) {
    std::vector<double> times = shot_timing(record).times;
    // Derivatives on the frames give a field for the last frame too.
    if (times.size() == record.shot().fields && times.size() > 1)
        times.push_back(2 * times.back() - times[times.size() - 2]);
    return times;
}

template <Scalar Real>
std::optional<double> cutoff_to_measure(const MotionRecord<Real>& record) {
    if (record.cutoff || !record.is_tracked()) return record.cutoff;
    return measuring_cutoff(record.displacement.shape[0]);
}

/// How far a part has moved in each frame of the longest shot, since the first. The oscillating one lacks
/// what uneven times put there, which is a share of each steady step.
template <Scalar Real>
FlowReader<Real> shot_displacement(const MotionRecord<Real>& record, Part part, std::size_t stride,
                                   int threads) {
    const Shot shot = record.shot();
    const auto steps = [&](Part of) { return within(steps_of(record, of, stride, threads), shot); };
    const std::vector<double> times = field_times(record);
    const std::optional<double> cutoff = cutoff_to_measure(record);
    if (part == Part::oscillating && !times.empty() && cutoff) {
        const auto leak = [shares = leaked_steady_shares(times, *cutoff)](std::size_t t) {
            return -shares[t];
        };
        return running_sum(combined(steps(part), steps(Part::steady), leak));
    }
    if (!record.is_tracked()) return running_sum(steps(part));
    const auto band = path_band(record, part, stride, threads);
    const auto read = [band, first = shot.first_field](std::size_t frame, std::size_t first_row,
                                                       std::span<Real> rows) {
        band->read(first, first + frame, first_row, rows);
    };
    const auto [frames, height, width] = band->displacement.shape;
    return {{shot.fields + 1, height, width}, read, rows_in_band(frames, width)};
}

}  // namespace detail

/// How far a part of the motion has come since the start of the record's longest shot, at as many evenly
/// spaced moments as that has frames. Periods and spectra are measured on this. It is worked out as it is
/// read, so mind `band_rows`, and read the frames in order and on one thread.
template <Scalar Real>
[[nodiscard]] FlowReader<Real> even_displacement(const MotionRecord<Real>& record, Part part,
                                                 std::size_t stride = 1, int threads = 0) {
    return detail::in_even_time(detail::shot_displacement(record, part, stride, threads),
                                detail::field_times(record));
}

}  // namespace flowsplit
