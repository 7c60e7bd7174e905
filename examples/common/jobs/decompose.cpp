#include "jobs/jobs.hpp"
#include "jobs/result_folder.hpp"
#include "measure/slow_motion.hpp"
#include "read/source.hpp"
#include "solve/job.hpp"

namespace flowsplit::common {
namespace {

Result with_slow_motion(const Result& flow) {
    Json report = flow.report();
    report["slow_motion"] = report_slow_motion(flow);
    return {report, flow.arrays()};
}

}  // namespace

Result run_decompose(const DecomposeOptions& options, const Context& context) {
    const InContext inside(context);
    const auto& [folder, formats] = options.place;
    Clip clip(options.selection);
    if (folder.empty()) return with_slow_motion(run_job(clip, options.settings, {}));

    JobPlace place{
        .folder = staging_scratch(folder, decomposition_staging),
        .shown = folder,
        .extra_bytes_per_vector = (formats.count("flo") + formats.count("tiff")) * 2 * sizeof(float)};
    if (!team().leads()) return run_job(clip, options.settings, place);

    ResultFolder output(options.place, {part_files.begin(), part_files.end()}, clip.files());
    place.resumable = [&output](bool keep) { output.staging().keep_unfinished(keep); };
    Result result = output.publish(with_slow_motion(run_job(clip, options.settings, place)), &clip);
    tell("wrote " + counted(result.fields(), "field") + " of " +
         dimensions_text(result.width(), result.height()) + " to " + folder.string());
    return result;
}

}  // namespace flowsplit::common
