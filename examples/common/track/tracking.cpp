#include "track/tracking.hpp"

#include <chrono>

#include "base/machine.hpp"
#include "flowsplit/track/ample_memory.hpp"
#include "flowsplit/track/split.hpp"
#include "instances/tracker.hpp"
#include "options/spellings.hpp"
#include "result/description.hpp"
#include "result/events.hpp"

namespace flowsplit::common {
namespace {

PathSummary<float> follow_points(Clip& clip, const TrackSettings& settings, NpyFile& displacement) {
    const FrameFormat& format = clip.format();
    Tracking options{.reference = settings.reference,
                     .preset = settings.preset,
                     .memory = context().memory_beside(clip.working_memory()),
                     .threads = context().threads};
    if (!clip.mask().empty()) {
        options.mask.resize({format.height, format.width});
        std::ranges::copy(clip.mask(), options.mask.data());
    }
    const ClipReader frames{
        {clip.length(), format.height, format.width},
        [&clip](std::size_t t, std::span<double> samples) { clip.read_grey(t, samples); }};
    const auto write = [&](std::size_t t, std::span<const float> shifts) {
        displacement.write(t * shifts.size(), shifts);
    };
    Stage stage("Tracking");
    try {
        PathSummary<float> summary = track_frames(frames, write, options, [&stage](const Progress& state) {
            stage.update(std::min(state.fraction, 0.999));
            release_free_memory();
            return true;
        });
        stage.update(1.0);
        release_free_memory();
        return summary;
    } catch (const InvalidOption&) {
        throw;
    } catch (const InvalidInput& error) {
        throw Failure(clip.name(), error.what());
    }
}

}  // namespace

Result track_clip(Clip& clip, const TrackSettings& settings, const ArrayMaker& make) {
    const auto displacement =
        make("displacement.npy", {clip.length(), clip.format().height, clip.format().width, 2});
    const auto start = std::chrono::steady_clock::now();
    const PathSummary<float> summary = follow_points(clip, settings, *displacement);
    const std::chrono::duration<double> seconds = std::chrono::steady_clock::now() - start;

    Arrays arrays{{"displacement.npy", displacement}};
    const auto keep = [&](const char* name, const auto& map) {
        const auto array = make(name, {map.shape().begin(), map.shape().end()});
        array->write(0, std::span(map.data(), map.size()));
        arrays[name] = array;
    };
    keep("uncertainty.npy", summary.uncertainty);
    keep("visible_uncertainty.npy", summary.visible_uncertainty);
    keep("mean.npy", summary.mean);
    keep("leftover.npy", summary.leftover);
    if (summary.slope_uncertainty.size() > 0) keep("slope_uncertainty.npy", summary.slope_uncertainty);
    keep("coarse_frames.npy", summary.coarse_frames);

    Json used{{"preset", spelling(settings.preset)},
              {"reference", summary.reference},
              {"cutoff", or_null(settings.cutoff)}};
    used.update(describe_selection(clip.selection()));
    used["memory"] = context().memory_budget();
    used["threads"] = thread_count(context().threads);
    Json stages;
    for (const StageTime& stage : summary.stages) stages[stage.name] = stage.seconds;
    const Json report{{"kind", "track"},
                      {"version", version_text},
                      {"status", to_string(summary.status)},
                      {"warnings", summary.warnings},
                      {"events", events_json(summary.events)},
                      {"doubts", doubts_json(summary.doubts)},
                      {"solve_seconds", seconds.count()},
                      {"stage_seconds", stages},
                      {"input", describe_input(clip)},
                      {"settings", used},
                      {"quality", summary.quality}};
    return {report, std::move(arrays)};
}

Result track_into(Clip& clip, const TrackOptions& options, const fs::path& drafts) {
    TrackSettings settings{.reference = options.reference, .preset = options.preset};
    if (options.cutoff)
        settings.cutoff = options.cutoff->frames(clip.fps()).value_or(measuring_cutoff(clip.length()));
    if (const auto& [folder, formats] = options.place; !drafts.empty()) {
        const std::size_t copies = 1 + formats.count("flo") + formats.count("tiff");
        require_disk_space(
            folder,
            static_cast<double>(copies * (clip.length() + 2) * clip.format().pixels()) * 2 * sizeof(float));
    }
    const Result result =
        track_clip(clip, settings, [&](const char* name, const std::vector<std::size_t>& shape) {
            return new_array(drafts, name, npy_type_of<float>, shape);
        });
    Json report = result.report();
    report["brightness"] = clip.brightness();
    for (const std::string& warning : recorded_warnings(report)) warn(warning);
    return {std::move(report), result.arrays()};
}

std::size_t ample_memory_for(Clip& clip) {
    return clip.working_memory() + ample_memory({clip.length(), clip.format().height, clip.format().width});
}

}  // namespace flowsplit::common
