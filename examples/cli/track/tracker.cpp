#include "track/tracker.hpp"

#include "base/console.hpp"
#include "flowsplit/track/track.hpp"

namespace flowsplit::cli {

PathSummary<float> track_clip(Clip& clip, Tracking options, const Resources& resources,
                              const PathWriter<float>& write) {
    const FrameFormat& format = clip.format();
    const std::size_t budget = resources.memory_budget(), fixed = program_memory + clip.working_memory();
    options.memory = budget - std::min(budget, fixed);
    options.threads = resources.threads;
    if (!clip.mask().empty()) {
        options.mask.resize({format.height, format.width});
        std::ranges::copy(clip.mask(), options.mask.data());
    }
    const ClipReader frames{{clip.length(), format.height, format.width},
                            [&clip](std::size_t t, std::span<double> samples) {
                                check_interrupt();
                                clip.read_grey(t, samples);
                            }};
    ProgressBar bar("Tracking", resources.quiet);
    try {
        PathSummary<float> summary = track(frames, write, options, [&bar](const Progress& state) {
            bar.update(std::min(state.fraction, 0.999));
            release_free_memory();
            return true;
        });
        bar.update(1.0);
        release_free_memory();
        return summary;
    } catch (const InvalidOption&) {
        throw;
    } catch (const InvalidInput& error) {
        throw Failure(clip.name(), error.what());
    }
}

std::vector<std::string> doubt_warnings(const std::vector<Doubt>& doubts) {
    constexpr std::size_t most = 3;
    std::vector<std::string> warnings;
    for (const Doubt& doubt : std::span(doubts).first(std::min(doubts.size(), most)))
        warnings.push_back(describe(doubt));
    if (doubts.size() > most)
        warnings.back() += "; there are more such places, which the report of track maps";
    return warnings;
}

}  // namespace flowsplit::cli
