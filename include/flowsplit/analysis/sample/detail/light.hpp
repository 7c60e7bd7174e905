#pragma once

#include <Eigen/Core>

#include <algorithm>
#include <cmath>
#include <functional>
#include <utility>
#include <vector>

#include "flowsplit/analysis/sample/detail/histories.hpp"
#include "flowsplit/detail/sort.hpp"

// What the lamp does to the brightness of the cells.
namespace flowsplit::detail::sampled {

/// The offset and the gain by which a `change` follows the `usual` brightness of some cells about their mean
/// `level`. Cells that do not follow count for little. It starts from a light that only multiplies, since a
/// plain ground round a sample that moves would not tell the gain.
inline std::pair<float, float> light_of(const Eigen::ArrayXf& change, const Eigen::ArrayXf& usual,
                                        float level) {
    constexpr int reweightings = 3;
    constexpr float outlying = 3, tiny = 1e-12F;
    const Eigen::ArrayXf shares = change / (usual + level).max(tiny);
    std::vector<float> sizes(shares.begin(), shares.end());
    float gain = (usual + level > tiny).all() ? quantile(sizes, 0.5) : 0, offset = gain * level;
    for (int pass = 0; pass < reweightings; ++pass) {
        const Eigen::ArrayXf misses = (change - offset - gain * usual).abs();
        sizes.assign(misses.begin(), misses.end());
        const Eigen::ArrayXf weights =
            1 / (1 + (misses / (outlying * quantile(sizes, 0.5) + tiny)).square().min(1 / tiny));
        const float centre = (weights * usual).sum() / weights.sum();
        gain = (weights * (usual - centre) * change).sum() /
               ((weights * (usual - centre).square()).sum() + tiny);
        offset = (weights * change).sum() / weights.sum() - gain * centre;
    }
    return {offset, gain};
}

/// The changes of the light on some rows in each frame, and the rows' brightness.
struct RowLight {
    Line changes{};
    float level = 0;

    [[nodiscard]] double unrest() const { return pulses::median(pulses::step_lengths(changes)); }
};

/// Of the brighter rows, those whose light changes by a middling amount. A heart leaks into that of its own.
inline Line typical_light(std::vector<RowLight> all) {
    if (all.empty()) return {};
    std::ranges::sort(all, std::greater{}, &RowLight::level);
    all.resize((all.size() + 1) / 2);
    sort_stably(all, std::less{}, &RowLight::unrest);
    return all[(all.size() - 1) / 2].changes;
}

/// Takes the changes of the light off the brightness, and returns the `typical_light`. A rolling shutter
/// lights each row by itself.
inline Line take_light(Histories& picture) {
    constexpr Index least_band = 16;
    std::vector<RowLight> lights;
    const auto columns = static_cast<Index>(picture.grid.columns);
    const Eigen::ArrayXf means = picture.values.colwise().mean().transpose();
    std::vector<Index> band;

    for (Index cell = 0; cell < picture.cells(); ++cell) {
        if (picture.is_usable(cell)) band.push_back(cell);
        const Index left = picture.cells() - cell - 1;
        const bool is_full = (cell + 1) % columns == 0 && std::min(std::ssize(band), left) >= least_band;
        if ((!is_full && left > 0) || band.empty()) continue;
        const Eigen::ArrayXf usual = means(band);
        const float level = usual.mean();
        const Eigen::ArrayXf contrast = usual - level;
        lights.push_back({{}, level});
        for (Index t = 0; t < picture.frames(); ++t) {
            const Eigen::ArrayXf change = picture.values(t, band).transpose().array() - usual;
            const auto [offset, gain] = light_of(change, contrast, level);
            // What else has changed is lit more or less too.
            const float dimming = level > 2 * std::abs(offset) ? level / (level + offset) : 1;
            picture.values(t, band) =
                (usual + dimming * (change - offset - gain * contrast)).transpose().matrix();
            lights.back().changes.push_back(offset);
        }
        band.clear();
    }
    return typical_light(std::move(lights));
}

}  // namespace flowsplit::detail::sampled
