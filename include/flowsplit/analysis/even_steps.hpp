#pragma once

#include <vector>

#include "flowsplit/analysis/detail/even_time.hpp"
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

/// A part of the longest shot from frame to frame. The oscillating one lacks what uneven times put there.
template <Scalar Real>
FlowReader<Real> shot_steps(const MotionRecord<Real>& record, Part part, std::size_t stride, int threads) {
    const auto steps = [&](Part of) { return within(steps_of(record, of, stride, threads), record.shot()); };
    const std::vector<double> times = field_times(record);
    const std::optional<double> cutoff = cutoff_to_measure(record);
    if (part != Part::oscillating || times.empty() || !cutoff) return steps(part);
    return combined(steps(part), steps(Part::steady),
                    [shares = leaked_steady_shares(times, *cutoff)](std::size_t t) { return -shares[t]; });
}

}  // namespace detail

/// `steps_of` the record's longest shot, between evenly spaced moments even if its frames are not. Periods
/// and spectra are measured on these.
template <Scalar Real>
[[nodiscard]] FlowReader<Real> even_steps(const MotionRecord<Real>& record, Part part, std::size_t stride = 1,
                                          int threads = 0) {
    return detail::in_even_time(detail::shot_steps(record, part, stride, threads),
                                detail::field_times(record));
}

}  // namespace flowsplit
