#include "result/writer.hpp"

#include <set>

#include "base/text.hpp"

namespace flowsplit::common {
namespace {

std::string record_name(ResultWriter::Layer layer) {
    return record_names.at(static_cast<std::size_t>(layer));
}

std::string staging_name(ResultWriter::Layer layer) {
    return std::array{decomposition_staging, "analysis", "strain"}.at(static_cast<std::size_t>(layer));
}

/// Whether flowsplit gives this name to a file in one of its folders of numbered files.
bool is_numbered_in(const std::string& subfolder, const std::string& file) {
    if (subfolder == vtk_folder) return is_numbered(file, "strain_", ".vtu");
    return std::ranges::any_of(std::array{"steady_", "oscillating_", "displacement_"},
                               [&](const char* array) { return is_numbered(file, array, ".flo"); });
}

/// Adds the existing files that `name` stands for.
void add_existing(const fs::path& folder, const std::string& name, std::vector<fs::path>& files) {
    if (name != flo_folder && name != vtk_folder) {
        // A record may come from anywhere, so it gets no say outside its own folder.
        const bool plain = fs::path(name).filename() == name && !name.starts_with('.') && !name.empty();
        if (plain && fs::exists(folder / name)) files.emplace_back(name);
    } else if (fs::is_directory(folder / name)) {
        for (const auto& entry : fs::directory_iterator(folder / name)) {
            const std::string file = entry.path().filename().string();
            if (is_numbered_in(name, file)) files.emplace_back(name + file);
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

std::string vtu_name(std::size_t frame) { return vtk_folder + ("strain_" + padded(frame)) + ".vtu"; }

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
      staging_(folder, staging_name(layer)),
      lock_(folder, folder) {
    // A run that is refused leaves the windows of an interrupted one in place.
    staging_.keep_unfinished(layer == Layer::decomposition && !fs::is_empty(staging_.scratch()));
    std::ignore = replaced_files();
}

std::vector<fs::path> ResultWriter::replaced_files() const {
    std::vector<fs::path> ours;
    for (const char* record : record_names) {
        if (layer_ == Layer::decomposition || record == record_name(layer_))
            std::ranges::copy(recorded_files(folder_, record), std::back_inserter(ours));
    }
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

void ResultWriter::add_array(const std::string& name, const NpyFile& array) {
    const bool is_draft = same_file(array.path(), staging_.scratch() / name);
    is_draft ? fs::rename(array.path(), path(name)) : array.save(path(name));
}

void ResultWriter::record(const Json& contents) {
    Json whole{{"format", result_format}};
    whole.update(contents);
    whole["files"] = names_;
    write_file(path(record_name(layer_)), json_text(whole));
}

void ResultWriter::commit() { staging_.publish(replaced_files()); }

}  // namespace flowsplit::common
