#include "track/tracking.hpp"

#include <chrono>

#include "base/machine.hpp"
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

}  // namespace flowsplit::common
