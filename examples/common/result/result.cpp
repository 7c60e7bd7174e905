#include "result/result.hpp"

#include "base/text.hpp"
#include "read/source.hpp"
#include "result/description.hpp"
#include "result/events.hpp"
#include "result/writer.hpp"

namespace flowsplit::common {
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

Result::Result(const fs::path& folder) : folder_(folder), report_(read_report(folder)) {
    const bool tracked =
        report_.contains("kind") ? report_["kind"] == "track" : !fs::exists(folder / part_files[0]);
    tracked ? open_paths() : open_parts();
}

Result::Result(Json report, Arrays arrays) : report_{{"format", result_format}}, arrays_(std::move(arrays)) {
    report_.update(report);
}

bool Result::is_in(const fs::path& folder) const {
    return same_file(folder, folder_) &&
           read_json(folder / "report.json").value_or(Json::object()) == report_;
}

void Result::open_paths() {
    const std::string cure = "; run flowsplit track again";
    const NpyFile& paths = *(arrays_[path_files[0]] = std::make_shared<NpyFile>(folder_ / path_files[0]));
    const auto& shape = paths.shape();
    if (shape.size() != 4 || shape[0] < 2 || shape[1] * shape[2] == 0 || shape[3] != 2 ||
        paths.type().kind != 'f') {
        throw Failure(paths.path(), "its shape is " + shape_text(shape) +
                                        ", and paths are floats of frames x H x W x 2" + cure);
    }
    for (std::size_t k = 1; k < path_files.size(); ++k) {
        const std::string name = path_files.at(k);
        if (k >= required_path_files && !fs::exists(folder_ / name)) continue;
        const NpyFile map(folder_ / name);
        std::vector<std::size_t> wanted{height(), width()};
        if (name == "uncertainty.npy") wanted.push_back(2);
        if (name == "coarse_frames.npy" && map.shape().size() == 4)
            wanted = {shape[0], std::min(map.shape()[1], height()), std::min(map.shape()[2], width()), 4};
        if (map.shape() != wanted) {
            throw Failure(map.path(), "its shape is " + shape_text(map.shape()) +
                                          ", but displacement.npy needs " + shape_text(wanted) + cure);
        }
        arrays_[name] = std::make_shared<NpyFile>(map.loaded());
    }
}

void Result::open_parts() {
    for (const char* name : part_files) arrays_[name] = std::make_shared<NpyFile>(folder_ / name);
    const NpyFile &steady = *arrays_[part_files[0]], &oscillating = *arrays_[part_files[1]];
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
}

std::optional<double> Result::recorded(const char* place) const {
    const Json::json_pointer pointer(place);
    if (!report_.contains(pointer)) return std::nullopt;
    const Json& value = report_[pointer];
    return value.is_number() && value > 0 ? std::optional(value.get<double>()) : std::nullopt;
}

std::size_t Result::reference() const {
    if (!is_tracked()) return longest_shot(quality(), fields()).first_field;
    return static_cast<std::size_t>(
        std::min(recorded("/settings/reference").value_or(0), static_cast<double>(fields())));
}

void Result::require_usable(const fs::path& blamed) const {
    if (report_.value("status", Json()) != "diverged") return;
    throw Failure(blamed, "the solver diverged, so the flow is not usable; split the clip without --step");
}

Timing Result::timing() const {
    Timing timing{.fps = recorded("/input/fps"), .playback_fps = recorded("/input/playback_fps")};
    if (!timing.fps || !report_["input"].contains("times") || report_["input"]["times"].is_null())
        return timing;
    for (const Json& time : report_["input"]["times"])
        timing.times.push_back(time.is_number() ? time.get<double>() : NAN);
    const std::size_t count = timing.times.size();
    if (((count != fields() || is_tracked()) && count != fields() + 1) || timing.times[0] != 0 ||
        !timing_of(timing.times).fps)
        throw Failure(folder_ / "report.json",
                      "the times of its frames are corrupt; run flowsplit decompose again");
    return timing;
}

std::vector<double> Result::quality() const {
    std::vector<double> quality = recorded_quality(report_);
    if (is_tracked()) quality.resize(fields() + 1, 1);
    if (is_tracked() || quality.empty() || quality.size() == fields()) return quality;
    throw Failure(folder_ / "report.json", "it has a quality for " + counted(quality.size(), "field") +
                                               ", but the flow has " + std::to_string(fields()) +
                                               "; run flowsplit decompose again");
}

std::vector<double> Result::brightness() const {
    std::vector<double> levels;
    for (const Json& level : report_.value("brightness", Json::array())) {
        if (level.is_number()) levels.push_back(level.get<double>());
    }
    return levels.size() == fields() + 1 ? levels : std::vector<double>{};
}

void Result::require_match(const Clip& clip) const {
    const auto length = clip.known_length();
    const auto frames = recorded("/input/frames");
    // Derivatives on the frames give as many fields as frames, and those between them one fewer.
    const bool same_length =
        !length || (((*length == fields() && !is_tracked()) || *length == fields() + 1) &&
                    (!frames || *frames == static_cast<double>(*length)));
    if (same_length && clip.format().height == height() && clip.format().width == width()) return;
    throw Failure(name(), "the flow does not match the clip: it has " + counted(fields(), "field") + " of " +
                              dimensions_text(width(), height()) + ", and " + clip.name().string() + " has " +
                              (length ? counted(*length, "frame") : "frames") + " of " +
                              dimensions_text(clip.format().width, clip.format().height) +
                              "; give the same input, --frames, --crop and --scale as to " +
                              (is_tracked() ? "track" : "decompose"));
}

std::unique_ptr<Clip> Result::reopen_clip() const {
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

std::vector<fs::path> Result::files() const {
    std::vector<fs::path> all;
    if (folder_.empty()) return all;
    for (const auto& [file, array] : arrays_) all.push_back(folder_ / file);
    for (const char* record : record_names) {
        for (const fs::path& name : recorded_files(folder_, record)) all.push_back(folder_ / name);
    }
    return all;
}

}  // namespace flowsplit::common
