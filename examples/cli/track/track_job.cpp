#include "track/track_job.hpp"

#include <chrono>

#include "base/console.hpp"
#include "base/text.hpp"
#include "flags/spellings.hpp"
#include "flowsplit/core/events.hpp"
#include "flowsplit/core/threads.hpp"
#include "result/arrays.hpp"
#include "result/description.hpp"
#include "result/events.hpp"
#include "track/tracker.hpp"

namespace flowsplit::cli {
namespace {

/// "3 to 7, 12 and 40 to 99": the first few runs of frames in which most points are lost.
std::string lost_frames_text(const std::vector<double>& quality) {
    constexpr std::size_t most_runs = 5;
    std::string text;
    for (std::size_t t = 0, runs = 0; t < quality.size(); ++t) {
        if (quality[t] >= least_quality) continue;
        if (++runs > most_runs) return text + " and more";
        const std::size_t first = t;
        while (t + 1 < quality.size() && quality[t + 1] < least_quality) ++t;
        text +=
            (runs > 1 ? ", " : "") + std::to_string(first) + (t > first ? " to " + std::to_string(t) : "");
    }
    return text;
}

std::vector<std::string> tracking_warnings(const PathSummary<float>& summary, const Tracking& asked) {
    std::vector<std::string> warnings;
    if (summary.reference != asked.reference) {
        warnings.push_back("frame " + std::to_string(asked.reference) +
                           " is dark, so the points are those of frame " + std::to_string(summary.reference));
    }
    if (const std::string lost = lost_frames_text(summary.quality); !lost.empty()) {
        warnings.push_back("most points are lost in frames " + lost +
                           ", and are NaN there; take one scene with --frames, or use decompose on a scene "
                           "that changes");
    }
    if (std::ranges::none_of(summary.visible_uncertainty, [](float error) { return std::isfinite(error); }))
        warnings.emplace_back("the frames have no texture above their noise, so they cannot tell any motion");
    std::ranges::move(doubt_warnings(summary.doubts), std::back_inserter(warnings));
    return warnings;
}

Json doubts_json(const std::vector<Doubt>& doubts) {
    Json list = Json::array();
    for (const Doubt& doubt : doubts) {
        list.push_back({{"cause", to_string(doubt.cause)},
                        {"x", doubt.x},
                        {"y", doubt.y},
                        {"width", doubt.width},
                        {"height", doubt.height},
                        {"first_frame", doubt.first_frame},
                        {"frames", doubt.frames},
                        {"error", doubt.error}});
    }
    return list;
}

}  // namespace

Json run_track_job(Clip& clip, const TrackSettings& settings, const fs::path& folder) {
    const FrameFormat& format = clip.format();
    File paths =
        start_npy<float>(folder / "displacement.npy", {clip.length(), format.height, format.width, 2});
    const auto write = [&paths, header = paths.size()](std::size_t t, std::span<const float> shifts) {
        paths.write(header + t * shifts.size_bytes(), std::as_bytes(shifts));
    };
    const auto start = std::chrono::steady_clock::now();
    const PathSummary<float> summary = track_clip(clip, settings.tracking, settings.resources, write);
    const std::chrono::duration<double> seconds = std::chrono::steady_clock::now() - start;
    write_array(folder / "uncertainty.npy", summary.uncertainty);
    write_array(folder / "visible_uncertainty.npy", summary.visible_uncertainty);
    write_array(folder / "mean.npy", summary.mean);
    write_array(folder / leftover_file, summary.leftover);

    const std::vector<std::string> warnings = tracking_warnings(summary, settings.tracking);
    for (const std::string& warning : event_warnings(summary.events)) warn(warning);
    for (const std::string& warning : warnings) warn(warning);
    Json used{{"preset", spelling(settings.tracking.preset)},
              {"reference", summary.reference},
              {"cutoff", or_null(settings.cutoff)}};
    used.update(describe_selection(clip.selection()));
    used["memory"] = settings.resources.memory_budget();
    used["threads"] = thread_count(settings.resources.threads);
    Json stages;
    for (const StageTime& stage : summary.stages) stages[stage.name] = stage.seconds;
    return {{"kind", "track"},
            {"version", FLOWSPLIT_VERSION},
            {"status", to_string(summary.status)},
            {"warnings", warnings},
            {"events", events_json(summary.events)},
            {"doubts", doubts_json(summary.doubts)},
            {"solve_seconds", seconds.count()},
            {"stage_seconds", stages},
            {"input", describe_input(clip)},
            {"settings", used},
            {"quality", summary.quality}};
}

}  // namespace flowsplit::cli
