#include "solve/flow.hpp"

#include "base/staging.hpp"
#include "solve/job.hpp"

namespace flowsplit::common {

Result flow_for(Clip& clip, const SolveSettings& settings, const fs::path& output) {
    if (output.empty()) return run_job(clip, settings, {});
    // Named after the output, so that a run that was interrupted is resumed.
    const fs::path whole = fs::absolute(output / "").parent_path();
    const fs::path beside = fs::is_directory(whole) ? whole : whole.parent_path();
    Staging staging(beside, "flow-" + std::to_string(std::hash<std::string>{}(whole.filename().string())));
    Result result =
        run_job(clip, settings, {.folder = staging.scratch(), .shown = beside, .resumable = [&](bool keep) {
                                     staging.keep_unfinished(keep);
                                 }});
    staging.keep_unfinished(false);
    return result;  // Its open files outlive their names.
}

}  // namespace flowsplit::common
