#include "result/writer.hpp"

#include <set>

#include "base/text.hpp"

namespace flowsplit::common {
namespace {

std::string record_name(ResultWriter::Layer layer) {
    return layer == ResultWriter::Layer::decomposition ? "report.json" : "analysis.json";
}

/// Adds the existing files that `name` stands for.
void add_existing(const fs::path& folder, const std::string& name, std::vector<fs::path>& files) {
    if (name != flo_folder) {
        // A record may come from anywhere, so it gets no say outside its own folder.
        const bool plain = fs::path(name).filename() == name && !name.starts_with('.') && !name.empty();
        if (plain && fs::exists(folder / name)) files.emplace_back(name);
    } else if (fs::is_directory(folder / name)) {
        for (const auto& entry : fs::directory_iterator(folder / name)) {
            const std::string file = entry.path().filename().string();
            for (const char* array : {"steady_", "oscillating_", "displacement_"}) {
                if (is_numbered(file, array, ".flo")) files.emplace_back(name + file);
            }
        }
    }
}

}  // namespace

std::string json_text(const Json& json) {
    return json.dump(2, ' ', false, Json::error_handler_t::replace) + '\n';
}

std::string flo_name(const std::string& array, std::size_t field) {
    return flo_folder + array + '_' + padded(field) + ".flo";
}

std::vector<fs::path> recorded_files(const fs::path& folder, const std::string& record) {
    const auto json = read_json(folder / record);
    if (!json || !json->contains("format") || !json->at("format").is_number_unsigned()) return {};
    std::vector<fs::path> files{record};
    for (const Json& name : json->value("files", Json::array())) {
        if (name.is_string()) add_existing(folder, name.get<std::string>(), files);
    }
    return files;
}

ResultWriter::ResultWriter(const fs::path& folder, Layer layer, std::vector<std::string> names,
                           const std::vector<fs::path>& inputs)
    : folder_(folder),
      layer_(layer),
      names_(std::move(names)),
      inputs_(inputs),
      staging_(folder, layer == Layer::decomposition ? decomposition_staging : "analysis"),
      lock_(folder, folder) {
    // A run that is refused leaves the windows of an interrupted one in place.
    staging_.keep_unfinished(layer == Layer::decomposition && !fs::is_empty(staging_.scratch()));
    std::ignore = replaced_files();
}

std::vector<fs::path> ResultWriter::replaced_files() const {
    std::vector<fs::path> ours = recorded_files(folder_, record_name(Layer::analysis));
    if (layer_ == Layer::decomposition)
        std::ranges::copy(recorded_files(folder_, record_name(layer_)), std::back_inserter(ours));
    std::vector<fs::path> in_the_way;
    add_existing(folder_, record_name(layer_), in_the_way);
    for (const std::string& name : names_) add_existing(folder_, name, in_the_way);

    std::vector<fs::path> paths;
    for (const auto* names : {&ours, &in_the_way}) {
        for (const fs::path& name : *names) paths.push_back(folder_ / name);
    }
    Staging::require_replaceable(paths, inputs_);
    const std::set<fs::path> known(ours.begin(), ours.end());
    for (const fs::path& name : in_the_way) {
        if (known.contains(name)) continue;
        throw Failure(folder_ / name,
                      "this file is not part of a flowsplit result and will not be replaced; move it, or "
                      "choose another folder");
    }
    return ours;
}

void ResultWriter::record(const Json& contents) {
    Json whole{{"format", result_format}};
    whole.update(contents);
    whole["files"] = names_;
    write_file(path(record_name(layer_)), json_text(whole));
}

void ResultWriter::commit() { staging_.publish(replaced_files()); }

}  // namespace flowsplit::common
