#include <map>

#include "base/machine.hpp"
#include "batch/crew.hpp"
#include "batch/overview.hpp"
#include "jobs/jobs.hpp"
#include "jobs/result_folder.hpp"
#include "result/table_formats.hpp"
#include "track/tracking.hpp"

namespace flowsplit::common {
namespace {

constexpr const char* batch_staging = "batch";
constexpr std::array overview_files{"summary.csv", "index.html"};

/// Tracks and analyses one clip into its folder, and returns its entry without the warnings.
Json measure_clip(const ListedClip& listed, const BatchOptions& options, Crew::Turn& turn) {
    // The analysis and the page need this much, however small the frames.
    constexpr std::size_t least_memory = std::size_t{64} << 20;
    TrackOptions tracking = options.track;
    tracking.selection.inputs = listed.inputs, tracking.place.folder /= folder_of(listed);
    const ResultPlace& place = tracking.place;
    Json entry{{"format", result_format},
               {"stamp", stamp_of(listed, options)},
               {"has_report", place.formats.contains("html")}};
    Clip clip(tracking.selection);
    turn.claim(std::max(ample_memory_for(clip), least_memory));

    std::optional<ResultFolder> output(
        std::in_place, place, std::vector<std::string>(path_files.begin(), path_files.end()), clip.files());
    const Result result = track_into(clip, tracking, output->staging().scratch());
    AnalyzeOptions analysing = options.analyze;
    analysing.brief = !place.formats.contains("npy");
    Analysis analysis = run_analyze(result, analysing, turn.context);
    // Both the result and the analysis write the page.
    if (place.formats.contains("html"))
        analysis.page_findings = [data = analysis.page_findings()] { return data; };
    for (const char* key : {"sample", "fps", "unit", "time_unit"}) entry[key] = analysis.record[key];
    entry["thumbnail"] = thumbnail_of(result, clip);
    entry["trace"] = short_trace(*std::ranges::find(analysis.tables, "sample", &Table::name));

    fs::remove(place.folder / batch_record);
    output->publish(result, &clip, analysis.page_findings);
    output.reset();
    save_analysis(analysis, place.folder, turn.context);
    return entry;
}

/// Whatever goes wrong with a clip becomes its entry.
Json entry_of(const ListedClip& listed, const BatchOptions& options, Crew::Turn& turn) {
    std::vector<std::string> warnings;
    turn.context.on_warning = [&](const std::string& text) {
        if (std::ranges::count(warnings, text) == 0) warnings.push_back(text);
    };
    try {
        Json entry = measure_clip(listed, options, turn);
        entry["warnings"] = warnings;
        store_entry(options.track.place.folder / folder_of(listed), entry);
        release_free_memory();
        return entry;
    } catch (const std::exception&) {
        check_interrupt();
        return {{"error", explain(std::current_exception()).message}, {"warnings", warnings}};
    }
}

/// The overview of an earlier batch may be replaced, and nothing else.
void require_room_for_overview(const fs::path& folder) {
    const std::vector<fs::path> ours = recorded_files(folder, batch_record);
    for (const char* name : {overview_files[0], overview_files[1], batch_record}) {
        if (!fs::exists(folder / name) || std::ranges::count(ours, name) > 0) continue;
        throw Failure(folder / name,
                      "this file is not part of a flowsplit batch and will not be replaced; move it, or "
                      "choose another folder");
    }
}

/// The entries of the clips that are not done, each from the rank whose turn it is. They pass through
/// `scratch`.
void measure_pending(const std::vector<ListedClip>& clips, std::vector<Json>& entries,
                     const BatchOptions& options, const fs::path& scratch) {
    std::vector<std::size_t> pending, own;
    for (std::size_t k = 0; k < clips.size(); ++k) {
        if (!entries[k].is_null()) continue;
        if (pending.size() % team().size == team().rank) own.push_back(k);
        pending.push_back(k);
    }
    const auto message = [&](std::size_t k) { return scratch / (std::to_string(k) + ".json"); };
    Stage stage("Measuring " + counted(pending.size(), "clip"));
    std::size_t done = 0;
    const auto work = [&](std::size_t task, Crew::Turn& turn) {
        entries[own[task]] = entry_of(clips[own[task]], options, turn);
    };
    Crew().run(own.size(), work, [&](std::size_t task) {
        if (!team().leads()) write_file(message(own[task]), json_text(entries[own[task]]));
        stage.update(++done, own.size());
    });
    team().barrier();
    for (const std::size_t k : team().leads() ? pending : std::vector<std::size_t>{}) {
        const Json lost{
            {"error", "its rank could not report; the output must be on a disk that all ranks share"}};
        if (entries[k].is_null()) entries[k] = read_json(message(k)).value_or(lost);
    }
}

/// Tells of each clip that failed, and returns a line on them all.
std::string outcome_text(const Table& summary, std::size_t skipped) {
    std::map<std::string, std::size_t> counts;
    std::size_t warned = 0, without_rate = 0;
    for (std::size_t row = 0; row < summary.rows(); ++row) {
        const std::string& verdict = summary["verdict"].texts[row];
        if (verdict == "failed")
            warn(summary["name"].texts[row] + " failed: " + summary["reason"].texts[row]);
        ++counts[verdict];
        if (!summary["warnings"].texts[row].empty()) ++warned;
        if (verdict != "failed" && std::isnan(summary["fps"].numbers[row])) ++without_rate;
    }
    if (without_rate > 0)
        warn("there is no frame rate for " + counted(without_rate, "clip") +
             ", so only the period in frames is given; set it with --fps");
    std::string text = counted(summary.rows(), "clip");
    for (const char* lead = ": ";
         const char* verdict : {"beating", "vibrating", "still", "unsure", "failed"}) {
        if (counts[verdict] > 0)
            text += std::exchange(lead, ", ") + std::to_string(counts[verdict]) + ' ' + verdict;
    }
    text += '.';
    if (skipped > 0) text += " Skipped " + std::to_string(skipped) + " that an earlier run had done.";
    if (warned > 0) text += " The summary has warnings for " + std::to_string(warned) + '.';
    return text + '\n';
}

}  // namespace

Batch run_batch(const BatchOptions& options, const Context& context) {
    const InContext inside(context);
    const fs::path& folder = options.track.place.folder;
    if (folder.empty()) throw UsageError("--output", "give the name of a folder");
    const std::vector<ListedClip> clips = list_clips(options.track.selection.inputs, folder);
    require_room_for_overview(folder);
    std::optional<Staging> staging;
    if (team().leads()) staging.emplace(folder, batch_staging);

    std::vector<Json> entries;
    for (const ListedClip& clip : clips) {
        try {
            entries.push_back(
                finished_entry(folder / folder_of(clip), stamp_of(clip, options)).value_or(Json()));
        } catch (const Failure&) {
            entries.emplace_back();  // Its own row will name the cause.
        }
    }
    const auto skipped = static_cast<std::size_t>(std::ranges::count_if(entries, &Json::is_object));
    team().barrier();  // All ranks have seen the same before any changes it.
    measure_pending(clips, entries, options, staging_scratch(folder, batch_staging));
    if (!staging) return {};

    Batch batch{.table = summary_table(clips, entries)};
    batch.failed = static_cast<std::size_t>(std::ranges::count(batch.table["verdict"].texts, "failed"));
    write_csv(batch.table, staging->files() / overview_files[0]);
    write_index(staging->files() / overview_files[1], fs::canonical(folder).filename().string(), batch.table,
                clips, entries);
    write_file(staging->files() / batch_record, json_text({{"format", result_format},
                                                           {"kind", "batch"},
                                                           {"version", version_text},
                                                           {"settings", options.settings},
                                                           {"files", overview_files}}));
    staging->publish();
    batch.summary = outcome_text(batch.table, skipped);
    tell("wrote " + (folder / overview_files[0]).string() + " and " + (folder / overview_files[1]).string());
    return batch;
}

}  // namespace flowsplit::common
