#include "flowsplit/track/split.hpp"
#include "jobs/jobs.hpp"
#include "jobs/result_folder.hpp"
#include "read/source.hpp"
#include "result/events.hpp"
#include "track/tracking.hpp"

namespace flowsplit::common {

Result run_track(const TrackOptions& options, const Context& context) {
    const InContext inside(context);
    const auto& [folder, formats] = options.place;
    Clip clip(options.selection);
    TrackSettings settings{.reference = options.reference, .preset = options.preset};
    if (options.cutoff)
        settings.cutoff = options.cutoff->frames(clip.fps()).value_or(measuring_cutoff(clip.length()));

    std::optional<ResultFolder> output;
    fs::path drafts;
    if (!folder.empty()) {
        drafts = output
                     .emplace(options.place, std::vector<std::string>(path_files.begin(), path_files.end()),
                              clip.files())
                     .staging()
                     .scratch();
        const std::size_t copies = 1 + formats.count("flo") + formats.count("tiff");
        require_disk_space(
            folder,
            static_cast<double>(copies * (clip.length() + 2) * clip.format().pixels()) * 2 * sizeof(float));
    }
    Result result = track_clip(clip, settings, [&](const char* name, const std::vector<std::size_t>& shape) {
        return new_array(drafts, name, npy_type_of<float>, shape);
    });
    Json report = result.report();
    report["brightness"] = clip.brightness();
    result = Result(std::move(report), result.arrays());
    for (const std::string& warning : recorded_warnings(result.report())) warn(warning);
    if (!output) return result;
    result = output->publish(result, &clip);
    tell("wrote the paths of " + dimensions_text(result.width(), result.height()) + " points through " +
         counted(clip.length(), "frame") + " to " + folder.string());
    return result;
}

}  // namespace flowsplit::common
