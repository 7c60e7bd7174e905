#include "solve/flow.hpp"

#include "base/staging.hpp"
#include "result/writer.hpp"
#include "solve/job.hpp"

namespace flowsplit::cli {

ResultReader flow_of(Clip& clip, const std::optional<fs::path>& folder, const SolveSettings& settings,
                     const fs::path& output) {
    if (folder) {
        ResultReader given(*folder);
        given.require_match(clip);  // First the size, before waiting for a pipe.
        clip.length();
        given.require_match(clip);
        return given;
    }
    // Named after the output, so that a run that was interrupted is resumed.
    const fs::path whole = fs::absolute(output / "").parent_path();
    const fs::path beside = fs::is_directory(whole) ? whole : whole.parent_path();
    Staging staging(beside, "flow-" + std::to_string(std::hash<std::string>{}(whole.filename().string())));
    Json report{{"format", result_format}};
    report.update(
        run_job(clip, settings, {.folder = staging.scratch(), .shown = beside, .resumable = [&](bool keep) {
                                     staging.keep_unfinished(keep);
                                 }}));
    write_file(staging.scratch() / "report.json", json_text(report));
    staging.keep_unfinished(false);
    return ResultReader(staging.scratch());  // Its open files outlive their names.
}

}  // namespace flowsplit::cli
