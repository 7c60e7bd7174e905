#include "batch/entry.hpp"

#include "read/listing.hpp"
#include "result/writer.hpp"

namespace flowsplit::common {
namespace {

/// FNV-1a, which is the same in every build.
class Digest {
public:
    void add(std::span<const std::byte> bytes) {
        for (const std::byte byte : bytes) sum_ = (sum_ ^ static_cast<std::uint64_t>(byte)) * 0x100000001b3;
    }
    void add(const std::string& text) { add(std::as_bytes(std::span(text.c_str(), text.size() + 1))); }

    void add_input(const fs::path& input) {
        std::error_code error;
        if (const auto lent = context().arrays.find(input); lent != context().arrays.end())
            return add_array(lent->second);
        if (!fs::is_directory(input, error)) return add_file(input);
        for (const fs::path& file : files_in(input)) add_file(file);
    }

    [[nodiscard]] std::string text() const { return std::to_string(sum_); }

private:
    void add_file(const fs::path& file) {
        std::error_code error;
        if (!fs::exists(file, error)) return;
        add(fs::canonical(file, error).string());
        add(std::to_string(fs::file_size(file, error)));
        add(std::to_string(
            static_cast<long long>(fs::last_write_time(file, error).time_since_epoch().count())));
    }

    /// Only a mask is lent, so the first frame is all.
    void add_array(const LentArray& array) {
        std::size_t size = array.type.bytes;
        for (std::size_t axis = array.shape.size() > 2 ? 1 : 0; axis < array.shape.size(); ++axis)
            size *= array.shape[axis];
        std::vector<std::byte> bytes(size);
        array.read(0, bytes);
        add(bytes);
    }

    std::uint64_t sum_ = 0xcbf29ce484222325;
};

}  // namespace

fs::path folder_of(const ListedClip& clip) {
    fs::path folder = "clips";
    for (const fs::path& part : fs::path(clip.name).relative_path())
        folder /= part.string().starts_with('.') ? '_' + part.string() : part.string();
    return folder;
}

Json stamp_of(const ListedClip& clip, const BatchOptions& options) {
    Digest files, settings;
    for (const fs::path& input : clip.inputs) {
        files.add_input(input);
        // Photron's header, which has the frame rate.
        for (const char* header : {".cih", ".cihx"})
            files.add_input(fs::path(input).replace_extension(header));
    }
    for (const auto& [flag, texts] : options.settings) {
        settings.add(flag);
        for (const std::string& text : texts) {
            settings.add(text);
            if (flag == "--mask" || flag == "--region" || flag == "--relative-to") files.add_input(text);
        }
    }
    return {{"version", version_text}, {"settings", settings.text()}, {"files", files.text()}};
}

std::optional<Json> finished_entry(const fs::path& folder, const Json& stamp) {
    std::optional<Json> entry = read_json(folder / batch_record);
    if (!entry || entry->value("stamp", Json()) != stamp || !entry->value("sample", Json()).is_object())
        return std::nullopt;
    for (const char* name : {"report.json", "analysis.json"}) {
        const std::optional<Json> record = read_json(folder / name);
        if (!record ||
            recorded_files(folder, name).size() != record->value("files", Json::array()).size() + 1)
            return std::nullopt;
    }
    return entry;
}

void store_entry(const fs::path& folder, const Json& entry) {
    // One rename both ends the clip's work and clears up, as no later run will look into its folder.
    const fs::path draft = folder / ".flowsplit-entry";
    write_file(draft, json_text(entry));
    File(draft, File::Mode::update).sync();
    fs::rename(draft, folder / batch_record);
}

}  // namespace flowsplit::common
