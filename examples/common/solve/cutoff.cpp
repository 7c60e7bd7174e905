#include "solve/cutoff.hpp"

#include <algorithm>
#include <cmath>

#include "base/file.hpp"
#include "base/text.hpp"
#include "instances/solvers.hpp"
#include "measure/slow_motion.hpp"

namespace flowsplit::common {
namespace {

/// Splits the clip's first frames with the `fast` preset, and keeps a grid of some 2,000 pixels.
Decomposition<float> quick_split(Clip& clip, const SolveSettings& settings, const fs::path& folder,
                                 std::size_t memory) {
    constexpr std::size_t most_surveyed = 2048;
    const std::size_t height = clip.format().height, width = clip.format().width;
    const std::size_t length = clip.reach(most_surveyed);
    const std::size_t kept = std::clamp<std::size_t>(memory / 4 / (4 * sizeof(float) * length), 1, 2000);
    const auto along = [](std::size_t extent, std::size_t stride) { return (extent - 1) / stride + 1; };
    std::size_t stride = 1;
    while (along(height, stride) * along(width, stride) > kept) ++stride;

    Coherent model = coherent_model(clip, settings);
    model.preset = Preset::fast;
    std::optional<File> room;
    const auto file = [&]() -> File& {
        return room ? *room : room.emplace(File::scratch(folder.empty() ? scratch_folder() : folder));
    };
    Windows<float, Coherent> windows(
        height, width, model, {.memory = memory - memory / 4},
        [length](std::size_t count) { return std::min(count, length); },
        {.write = [&](std::uint64_t at, std::span<const std::byte> bytes) { file().write(at, bytes); },
         .read = [&](std::uint64_t at, std::span<std::byte> bytes) { file().read(at, bytes); }});

    const Flow<float> zero({length - 1, along(height, stride), along(width, stride), 2}, 0.F);
    Decomposition<float> grid{.steady = zero, .oscillating = zero};
    const auto keep = [&](std::size_t field, std::size_t y, std::size_t first, auto steady,
                          auto oscillating) {
        for (std::size_t x = first; y % stride == 0 && x < first + steady.size() / 2; ++x) {
            if (x % stride != 0) continue;
            std::copy_n(&steady[2 * (x - first)], 2, &grid.steady(field, y / stride, x / stride, 0));
            std::copy_n(&oscillating[2 * (x - first)], 2,
                        &grid.oscillating(field, y / stride, x / stride, 0));
        }
    };
    Stage stage("Choosing the cutoff");
    auto grey = xt::xtensor<double, 2>::from_shape({height, width});
    const std::size_t count = windows.plan().count(length);
    for (std::size_t index = 0, loaded = 0; index < count; ++index) {
        const Window window = windows.plan().at(index, length);
        for (; loaded < window.first_frame + window.frames; ++loaded) {
            clip.read_grey(loaded, std::span(grey.data(), grey.size()));
            windows.put(loaded, grey);
        }
        const WindowSummary summary = windows.solve(window, keep, [&](const Progress& now) {
            stage.update((static_cast<double>(index) + now.fraction) / static_cast<double>(count));
            return true;
        });
        grid.quality.insert(grid.quality.end(), summary.quality.begin(), summary.quality.end());
    }
    return grid;
}

/// The first rank chooses for all.
double automatic_cutoff(Clip& clip, const SolveSettings& settings, const fs::path& folder,
                        std::size_t memory) {
    std::array cutoff{HUGE_VAL};
    if (team().leads()) {
        cutoff[0] = cutoff_for(quick_split(clip, settings, folder, memory));
        tell("chose a cutoff of " + number_text(cutoff[0]) + " frames");
    }
    team().minimum(cutoff);
    return cutoff[0];
}

}  // namespace

Coherent coherent_model(const Clip& clip, const SolveSettings& settings) {
    Coherent model = settings.coherent;
    model.threads = context().threads;
    if (!clip.mask().empty()) {
        model.mask.resize({clip.format().height, clip.format().width});
        std::ranges::copy(clip.mask(), model.mask.data());
    }
    return model;
}

SolveSettings with_cutoff_in_frames(SolveSettings settings, Clip& clip, const fs::path& folder,
                                    std::size_t memory) {
    if (!settings.cutoff || settings.cutoff->unit == Cutoff::Unit::frames) return settings;
    const std::optional<double> given = settings.cutoff->frames(clip.fps());
    settings.coherent.cutoff = given ? *given : automatic_cutoff(clip, settings, folder, memory);
    settings.paper.cutoff = settings.coherent.cutoff;
    return settings;
}

}  // namespace flowsplit::common
