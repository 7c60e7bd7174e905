#pragma once

#include <functional>
#include <optional>
#include <type_traits>
#include <vector>

#include "flowsplit/analysis/even_displacement.hpp"
#include "flowsplit/analysis/modes/detail/mode_shapes.hpp"
#include "flowsplit/analysis/modes/detail/sketch.hpp"
#include "flowsplit/analysis/path_steps.hpp"
#include "flowsplit/detail/sort.hpp"

namespace flowsplit {

/// What a mode must stand out from, besides the spectrum around it.
struct ModeSearch {
    /// Smaller modes are left out, in pixels. 0 or more.
    double min_amplitude = 0.01;

    /// The RMS error of each pixel's displacement, such as `visible_uncertainty`, indexed (y, x). May be
    /// empty.
    xt::xtensor<double, 2> uncertainty{};

    /// The number of the flow's first frame, if it is `within` a longer clip. Starts and phases count from 0.
    std::size_t first_frame = 0;

    /// 0 uses all cores. The result does not depend on it.
    int threads = 0;

    /// Throws InvalidOption if a member is out of range.
    void validate() const {
        detail::require_not_negative("min_amplitude", min_amplitude);
        detail::require_threads(threads);
    }
};

namespace detail {

/// A record may add its `unfiltered_flow` and its `codec_error`.
template <Scalar Real, class Wide = std::common_type_t<Real, double>>
std::vector<Mode<Real>> modes_of_displacement(const FlowReader<Real>& displacement, const ModeSearch& options,
                                              const std::function<void(double)>& observer,
                                              const waves::Signals<Wide>& flow = {}, double codec_error = 0) {
    using namespace waves;
    options.validate();
    const auto [all_frames, height, width] = displacement.shape;
    const bool stated = options.uncertainty.size() > 0;
    if (stated && options.uncertainty.shape() != std::array{height, width}) {
        throw InvalidInput("the uncertainty is " + shape_text(options.uncertainty.shape()) +
                           ", but the flow is " + shape_text(Shape{all_frames - 1, height, width}));
    }
    if (all_frames < 12) return {};
    const auto tell_pass = [&](double pass) {
        return [&, pass](double share) {
            if (observer) observer((pass + share) / 3);
        };
    };

    const Spreads spreads = spreads_of(displacement, options.threads, tell_pass(0));
    const std::vector<double>& variances = spreads.variance;
    std::vector<double> noise;
    std::ranges::copy_if(variances, std::back_inserter(noise), [](double variance) { return variance > 0; });
    noise.assign(variances.size(), quantile(noise, 0.5));
    for (std::size_t i = 0; i < options.uncertainty.size(); ++i)
        noise[i] = std::pow(options.uncertainty.data()[i], 2);

    const Signals<Wide> signals = sketch<Wide>(displacement, spreads, noise, stated, tell_pass(1));
    const Index frames = std::min<Index>(signals.rows(), 8192), first = busiest_stretch(signals, frames);
    const auto found =
        Identification<Wide>(signals.middleRows(first, frames),
                             flow.size() > 0 ? Signals<Wide>(flow.middleRows(first, frames)) : flow)
            .run();
    const Shot busiest{static_cast<std::size_t>(first), static_cast<std::size_t>(frames)};
    const FlowReader<Real> stretch = within(displacement, busiest);
    std::vector<Mode<Real>> all =
        fit_shapes(stretch, found, options.first_frame + busiest.first_field, options.threads, tell_pass(2));

    measure_modes(all, found, stretch, variances, options.uncertainty, codec_error);
    std::erase_if(all, [&](const auto& mode) {
        const bool is_clatter = mode.kind == ModeKind::decay && mode.amplitude < mode.amplitude_uncertainty;
        return is_clatter || mode.amplitude == 0 || mode.amplitude < options.min_amplitude;
    });
    sort_stably(all, std::greater{}, &Mode<Real>::amplitude);
    sort_stably(all, std::less{}, keeps_to_border<Real>);
    mark_harmonics(all, static_cast<std::size_t>(frames));
    return all;
}

/// A cutoff would bend the slow modes of paths. The sum of a flow, at fixed pixels, is too rough without one.
template <Scalar Real>
FlowReader<Real> displacement_for_modes(const MotionRecord<Real>& record, std::size_t stride, int threads) {
    return even_displacement(record, record.is_tracked() ? Part::whole : Part::oscillating, stride, threads);
}

template <Scalar Real>
ModeSearch mode_search(const MotionRecord<Real>& record, std::optional<double> min_amplitude,
                       std::size_t stride, int threads) {
    return {.min_amplitude = min_amplitude.value_or(record.is_tracked() ? 0 : ModeSearch{}.min_amplitude),
            .uncertainty = thinned<double>(record.visible_uncertainty, stride),
            .first_frame = record.shot().first_field,
            .threads = threads};
}

}  // namespace detail

/// The modes of the oscillating part of a flow, or of `path_steps`, the largest first, but those that keep to
/// the picture's border last. Noise has none. A mode needs two periods in a clip of 12 frames or more, and of
/// a long clip the busiest 8,192 frames are used. The flow is read three times. The observer is told the
/// share done, and may stop the work by throwing.
template <FlowSource Source>
[[nodiscard]] std::vector<Mode<typename Source::value_type>> modes(
    const Source& oscillating, const ModeSearch& options = {},
    const std::function<void(double fraction)>& observer = {}) {
    return detail::modes_of_displacement(detail::running_sum(detail::reader_of(oscillating)), options,
                                         observer);
}

/// The modes in the longest shot of a record. Paths give theirs down to their own uncertainty.
template <Scalar Real>
[[nodiscard]] std::vector<Mode<Real>> modes(const MotionRecord<Real>& record, int threads = 0,
                                            const std::function<void(double fraction)>& observer = {}) {
    if (record.shot().fields == 0) return {};
    return detail::modes_of_displacement(
        detail::displacement_for_modes(record, 1, threads),
        detail::mode_search(record, std::nullopt, 1, threads), observer,
        detail::waves::unfiltered_flow<std::common_type_t<Real, double>>(record),
        detail::codec_error(record));
}

/// The same for tracked paths.
template <Scalar Real>
[[nodiscard]] std::vector<Mode<Real>> modes(const Paths<Real>& paths) {
    return modes(record_of(paths));
}

}  // namespace flowsplit
