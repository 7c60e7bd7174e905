#pragma once

#include <algorithm>
#include <cmath>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "flowsplit/analysis/survey.hpp"
#include "flowsplit/coherent/decompose.hpp"

namespace flowsplit {

/// The options of `quick_survey`. None of them needs to be set.
struct QuickSurvey {
    double cutoff = default_cutoff;

    /// If it is not set, it is `fast` for all but tiny frames.
    std::optional<Preset> preset{};

    /// The most bytes to work in.
    std::size_t memory = std::size_t{1} << 30;

    /// 0 uses all cores. The result does not depend on it.
    int threads = 0;
};

namespace detail {

/// Sets `means` to those of the squares of a frame that is `width` pixels wide.
template <Scalar Real>
void average_squares(std::span<const Real> frame, std::size_t width, std::size_t side,
                     std::span<Real> means) {
    const std::size_t columns = width / side;
    const Real share = 1 / static_cast<Real>(side * side);
    std::ranges::fill(means, Real{});
    for (std::size_t y = 0; y < means.size() / columns * side; ++y) {
        Real* const row = &means[y / side * columns];
        for (std::size_t i = 0; i < side; ++i) {
            const Real* const in = &frame[y * width + i];
            for (std::size_t x = 0; x < columns; ++x) row[x] += share * in[x * side];
        }
    }
}

}  // namespace detail

/// Surveys a clip of this shape that has no record yet, from a flow of smaller frames. It is split in short
/// pieces that do not overlap. Their seams do not show in the sum of the two parts, which is all that the
/// camera's path depends on.
template <Scalar Real = float>
[[nodiscard]] ClipSurvey quick_survey(const GreyReader<Real>& read, const Shape& shape,
                                      const QuickSurvey& options = {}, const StageObserver& observer = {}) {
    // One transform a frame needs no more pixels than these, and no side shorter than this.
    constexpr double most_pixels = 480 * 270;
    constexpr std::size_t least_side = 32, few_pixels = 160 * 120;
    constexpr std::size_t bytes_per_sample = 16 * sizeof(Real), shortest_piece = 8, longest_piece = 48;
    const auto [frames, full_height, full_width] = shape;
    if (frames < 2 || full_height * full_width == 0)
        throw InvalidInput("motion needs two frames with pixels, and the clip is " +
                           detail::shape_text(shape));
    const auto wanted = static_cast<std::size_t>(
        std::ceil(std::sqrt(static_cast<double>(full_height * full_width) / most_pixels)));
    const std::size_t side =
        std::clamp<std::size_t>(std::min(full_height, full_width) / least_side, 1, wanted);
    const std::size_t height = full_height / side, width = full_width / side, pixels = height * width;
    const std::size_t piece =
        std::clamp(options.memory / (pixels * bytes_per_sample), shortest_piece, longest_piece);
    const Coherent model{
        .cutoff = options.cutoff,
        .preset = options.preset.value_or(pixels > few_pixels ? Preset::fast : Preset::balanced),
        .threads = options.threads};

    const auto scale = static_cast<double>(side);
    ClipSurvey survey{.cutoff = options.cutoff, .enlargement = {scale, {(scale - 1) / 2, (scale - 1) / 2}}};
    std::vector<Real> whole(full_height * full_width);
    auto frame = xt::xtensor<Real, 2>::from_shape({height, width});
    std::vector<Event> events;
    const std::size_t pieces = (frames - 2) / piece + 1;
    for (std::size_t k = 0; k < pieces; ++k) {
        const std::size_t first = k * (frames - 1) / pieces, last = (k + 1) * (frames - 1) / pieces;
        auto grey = Volume<Real>::from_shape({last + 1 - first, height, width});
        for (std::size_t t = first; t <= last; ++t) {
            const std::span<Real> shrunk(&grey(t - first, 0, 0), pixels);
            read(t, whole);
            detail::average_squares<Real>(whole, full_width, side, shrunk);
            if (std::ranges::any_of(shrunk, [](Real sample) { return std::isinf(sample); }))
                throw InvalidInput("frame " + std::to_string(t) +
                                   " has a sample that is not finite; hide it with --mask");
        }
        Decomposition<Real> flow = decompose<Real>(grey, model);
        for (Event& event : flow.events) event.first_frame += first;
        detail::append_events(events, flow.events);
        const MotionRecord<Real> record = record_of(flow);
        for (std::size_t t = 0; t < last - first; ++t) {
            std::copy_n(&grey(t, 0, 0), pixels, frame.data());
            flow.quality[t] < least_quality ? survey.camera.add_break()
                                            : survey.camera.add(frame, detail::field_of(record.steady, t),
                                                                detail::field_of(record.oscillating, t));
        }
        if (observer)
            observer("Finding the camera", static_cast<double>(k + 1) / static_cast<double>(pieces));
    }
    survey.warnings = event_warnings(events);
    return survey;
}

}  // namespace flowsplit
