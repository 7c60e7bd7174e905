#include "jobs/jobs.hpp"
#include "jobs/result_folder.hpp"
#include "read/source.hpp"
#include "track/tracking.hpp"

namespace flowsplit::common {

Result run_track(const TrackOptions& options, const Context& context) {
    const InContext inside(context);
    const fs::path& folder = options.place.folder;
    Clip clip(options.selection);
    std::optional<ResultFolder> output;
    if (!folder.empty())
        output.emplace(options.place, std::vector<std::string>(path_files.begin(), path_files.end()),
                       clip.files());
    Result result = track_into(clip, options, output ? output->staging().scratch() : fs::path());
    if (!output) return result;
    result = output->publish(result, &clip);
    tell("wrote the paths of " + dimensions_text(result.width(), result.height()) + " points through " +
         counted(clip.length(), "frame") + " to " + folder.string());
    return result;
}

}  // namespace flowsplit::common
