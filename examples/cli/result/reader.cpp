#include "result/reader.hpp"

#include "base/text.hpp"
#include "flowsplit/analysis/path_steps.hpp"
#include "read/source.hpp"
#include "result/description.hpp"
#include "result/events.hpp"
#include "result/writer.hpp"

namespace flowsplit::cli {
namespace {

Json read_report(const fs::path& folder) {
    std::error_code error;
    if (!fs::exists(folder, error)) throw_system_failure(folder, "open it", error ? error.value() : ENOENT);
    if (!fs::exists(folder / "steady.npy", error) && !fs::exists(folder / "displacement.npy", error)) {
        throw Failure(folder,
                      "there is no steady.npy or displacement.npy in it; give a folder that flowsplit "
                      "decompose or track wrote");
    }
    const fs::path path = folder / "report.json";
    if (!fs::exists(path)) return Json::object();
    const auto report = read_json(path);
    if (!report || !report->contains("format") || !report->at("format").is_number_unsigned()) {
        throw Failure(path, "it is corrupt, or not flowsplit's report; run flowsplit decompose again");
    }
    if (report->at("format") > result_format) {
        throw Failure(path, "it is in the newer format " + report->at("format").dump() +
                                ", and this version reads " + std::to_string(result_format) +
                                "; upgrade flowsplit");
    }
    return *report;
}

std::optional<double> positive_number(const Json& report, const char* section, const char* name) {
    if (!report.contains(section) || !report[section].contains(name)) return std::nullopt;
    const Json& value = report[section][name];
    return value.is_number() && value > 0 ? std::optional(value.get<double>()) : std::nullopt;
}

}  // namespace

std::optional<Json> read_json(const fs::path& path) {
    std::error_code missing;
    if (!fs::is_regular_file(path, missing)) return std::nullopt;
    constexpr std::size_t longest = std::size_t{1} << 30;
    constexpr int deepest = 32;  // Copying and printing JSON recurse.
    const auto is_shallow = [](int depth, Json::parse_event_t, Json&) { return depth < deepest; };
    Json json = Json::parse(File(path, File::Mode::read).head(longest), is_shallow, false);
    if (!json.is_object()) return std::nullopt;
    return json;
}

ResultReader::ResultReader(const fs::path& folder) : folder_(folder), report_(read_report(folder)) {
    const bool tracked =
        report_.contains("kind") ? report_["kind"] == "track" : !fs::exists(folder / "steady.npy");
    if (!tracked) {
        open_parts();
        return;
    }
    paths_ = std::make_unique<PathFiles>(folder, recorded_quality(report_));
    shape_ = {paths_->frames() - 1, paths_->height(), paths_->width()};
    split_to_show(std::nullopt, {});
}

void ResultReader::open_parts() {
    for (const Part part : both_parts) parts_.emplace_back(folder_ / (to_string(part) + ".npy"));
    const NpyFile &steady = parts_[0], &oscillating = parts_[1];
    const std::string cure = "; run flowsplit decompose again";
    for (const NpyFile* part : {&steady, &oscillating}) {
        const auto& shape = part->shape();
        if (shape.size() != 4 || shape[3] != 2 || part->type().kind != 'f' ||
            std::ranges::count(shape, 0U) > 0) {
            throw Failure(part->path(), "its shape is " + shape_text(shape) +
                                            ", and a flow is floats of fields x H x W x 2" + cure);
        }
    }
    if (steady.shape() != oscillating.shape()) {
        throw Failure(oscillating.path(), "its shape is " + shape_text(oscillating.shape()) +
                                              ", but that of steady.npy is " + shape_text(steady.shape()) +
                                              cure);
    }
    shape_ = {steady.shape()[0], steady.shape()[1], steady.shape()[2]};
}

void ResultReader::split_at(const std::optional<Cutoff>& asked, double usual, const Resources& resources,
                            std::optional<double> rate) {
    if (paths_) {
        const double recorded = positive_number(report_, "settings", "cutoff").value_or(usual);
        const double cutoff =
            asked ? asked->frames(rate ? rate : fps()).value_or(measuring_cutoff(fields() + 1))
                  : std::clamp(recorded, 2.0, 1e6);
        paths_->set_split({cutoff, resources});
    } else if (asked) {
        throw UsageError(
            "--cutoff",
            "it does not apply to a result of decompose, as the split is already made; leave it out");
    }
}

void ResultReader::split_to_show(const std::optional<Cutoff>& cutoff, const Resources& resources,
                                 std::optional<double> rate) {
    split_at(cutoff, default_cutoff, resources, rate);
}

void ResultReader::split_to_measure(const std::optional<Cutoff>& cutoff, const Resources& resources,
                                    std::optional<double> rate) {
    split_at(cutoff, measuring_cutoff(fields() + 1), resources, rate);
}

void ResultReader::take_relative_to(const Region& still) {
    if (paths_) return paths_->take_relative_to(still);
    for (const Part part : both_parts) {
        const FlowReader<float> flow{shape_,
                                     [&](std::size_t field, std::size_t first_row, std::span<float> rows) {
                                         read(part, field, first_row, rows);
                                     }};
        camera_.at(static_cast<std::size_t>(part)) = rigid_motions(flow, still);
    }
}

std::optional<double> ResultReader::fps() const { return positive_number(report_, "input", "fps"); }

std::size_t ResultReader::reference() const {
    if (!paths_) return shot().first_field;
    const double frame = positive_number(report_, "settings", "reference").value_or(0);
    return static_cast<std::size_t>(std::min(frame, static_cast<double>(fields())));
}

Timing ResultReader::timing() const {
    Timing timing{.fps = fps(), .playback_fps = positive_number(report_, "input", "playback_fps")};
    if (!timing.fps || !report_["input"].contains("times") || report_["input"]["times"].is_null())
        return timing;
    for (const Json& time : report_["input"]["times"])
        timing.times.push_back(time.is_number() ? time.get<double>() : NAN);
    const std::size_t count = timing.times.size();
    if ((count != fields() && count != fields() + 1) || timing.times[0] != 0 ||
        !timing_of(timing.times, 0, {}).fps)
        throw Failure(folder_ / "report.json",
                      "the times of its frames are corrupt; run flowsplit decompose again");
    return timing;
}

std::optional<double> ResultReader::cutoff() const {
    return paths_ ? paths_->split().cutoff : positive_number(report_, "settings", "cutoff");
}

std::vector<double> ResultReader::quality() const {
    if (paths_) return step_quality(paths_->quality());
    std::vector<double> quality = recorded_quality(report_);
    if (quality.empty() || quality.size() == fields()) return quality;
    throw Failure(folder_ / "report.json", "it has a quality for " + counted(quality.size(), "field") +
                                               ", but the flow has " + std::to_string(fields()) +
                                               "; run flowsplit decompose again");
}

template <class Real>
void ResultReader::read(Part part, std::size_t field, std::size_t first_row, std::span<Real> flow) const {
    if (!paths_) {
        parts_[static_cast<std::size_t>(part)].read((field * height() + first_row) * width() * 2, flow);
        const std::vector<RigidMotion>& camera = camera_.at(static_cast<std::size_t>(part));
        if (!camera.empty()) camera[field].take_off(flow, first_row * width(), width());
    } else if constexpr (std::same_as<Real, float>) {
        paths_->read_steps(part, field, first_row, flow);
    } else {
        std::vector<float> steps(flow.size());
        paths_->read_steps(part, field, first_row, steps);
        std::ranges::copy(steps, flow.begin());
    }
}

template void ResultReader::read(Part, std::size_t, std::size_t, std::span<float>) const;
template void ResultReader::read(Part, std::size_t, std::size_t, std::span<double>) const;

void ResultReader::require_match(const Clip& clip) const {
    const auto length = clip.known_length();
    const auto recorded = positive_number(report_, "input", "frames");
    // Derivatives on the frames give as many fields as frames, and those between them one fewer.
    const bool same_length = !length || (((*length == fields() && !paths_) || *length == fields() + 1) &&
                                         (!recorded || *recorded == static_cast<double>(*length)));
    if (same_length && clip.format().height == height() && clip.format().width == width()) return;
    throw Failure(folder_, "the flow does not match the clip: it has " + counted(fields(), "field") + " of " +
                               dimensions_text(width(), height()) + ", and " + clip.name().string() +
                               " has " + (length ? counted(*length, "frame") : "frames") + " of " +
                               dimensions_text(clip.format().width, clip.format().height) +
                               "; give the same input, --frames, --crop and --scale as to " +
                               (paths_ ? "track" : "decompose"));
}

std::unique_ptr<Clip> ResultReader::reopen_clip() const {
    try {
        Selection selection = recorded_selection(report_);
        selection.warn = false;
        if (selection.inputs.empty() || !std::ranges::all_of(selection.inputs, is_stored_input))
            return nullptr;
        auto clip = std::make_unique<Clip>(std::move(selection));
        require_match(*clip);
        return clip;
    } catch (const std::exception&) {
        check_interrupt();
        return nullptr;
    }
}

std::vector<fs::path> ResultReader::files() const {
    std::vector<fs::path> all;
    std::ranges::transform(parts_, std::back_inserter(all), &NpyFile::path);
    for (const char* name : path_files) {
        if (paths_) all.push_back(folder_ / name);
    }
    for (const char* record : {"report.json", "analysis.json"}) {
        for (const fs::path& name : recorded_files(folder_, record)) all.push_back(folder_ / name);
    }
    return all;
}

}  // namespace flowsplit::cli
