#include "measure/mode_search.hpp"

#include "base/console.hpp"
#include "flowsplit/analysis/modes.hpp"
#include "measure/even_time.hpp"
#include "result/stored_modes.hpp"

namespace flowsplit::cli {

namespace {

xt::xtensor<double, 2> thinned(const xt::xtensor<float, 2>& all, std::size_t stride) {
    if (all.size() == 0) return {};
    auto map = xt::xtensor<double, 2>::from_shape(
        {(all.shape(0) - 1) / stride + 1, (all.shape(1) - 1) / stride + 1});
    for (std::size_t y = 0; y < map.shape(0); ++y) {
        for (std::size_t x = 0; x < map.shape(1); ++x) map(y, x) = all(y * stride, x * stride);
    }
    return map;
}

}  // namespace

xt::xtensor<double, 2> uncertainty_map(const ResultReader& result, std::size_t stride) {
    if (result.paths() == nullptr) return {};
    return thinned(result.paths()->visible_uncertainty(), stride);
}

xt::xtensor<double, 2> leftover_map(const ResultReader& result, std::size_t stride) {
    if (result.paths() == nullptr) return {};
    return thinned(result.paths()->leftover(), stride);
}

std::vector<Mode<float>> find_modes(const ResultReader& result, const Timing& timing, double min_amplitude,
                                    std::size_t stride, const Resources& resources) {
    if (result.shot().fields == 0) return {};
    // A cut-off would bend the slow modes of paths. The sum of a flow, at fixed pixels, is too rough without
    // one.
    const FlowReader<float> steps =
        result.paths() ? in_even_time(whole_steps<float>(result, stride), field_times(result, timing))
                       : oscillation_in_even_time<float>(result, timing, stride);
    ProgressBar bar("Finding modes", resources.quiet);
    return modes(
        steps, {min_amplitude, uncertainty_map(result, stride), result.shot().first_field, resources.threads},
        [&](double fraction) { bar.update(fraction); });
}

Mode<float> numbered_mode(const ResultReader& result, std::size_t number, const Resources& resources) {
    if (auto stored = stored_modes(result.folder())) {
        auto shape = stored_shape(result, number, stored->size());
        return {.period = (*stored)[number].period,
                .amplitude = (*stored)[number].amplitude,
                .shape = std::move(shape)};
    }
    const double least = result.paths() ? 0 : Measure{}.min_amplitude;
    std::vector<Mode<float>> found = find_modes(result, shot_timing(result), least, 1, resources);
    require_mode(number, found.size());
    return std::move(found[number]);
}

}  // namespace flowsplit::cli
