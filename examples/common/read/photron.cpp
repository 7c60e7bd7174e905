#include "read/photron.hpp"

#include <pugixml.hpp>

#include <array>
#include <map>

#include "base/text.hpp"
#include "media/mosaic.hpp"

namespace flowsplit::common {
namespace {

/// A setting's name in a .cih, and its place in a .cihx.
struct PhotronKey {
    const char* text;
    const char* xml;
};

namespace photron {
constexpr PhotronKey rate{"Record Rate(fps)", "recordInfo/recordRate"};
constexpr PhotronKey step{"Save Step", "frameInfo/skipFrame"};
constexpr PhotronKey frames{"Total Frame", "frameInfo/totalFrame"};
constexpr PhotronKey width{"Image Width", "imageDataInfo/resolution/width"};
constexpr PhotronKey height{"Image Height", "imageDataInfo/resolution/height"};
constexpr PhotronKey colour{"Color Type", "imageDataInfo/colorInfo/type"};
constexpr PhotronKey bits{"Color Bit", "imageDataInfo/colorInfo/bit"};
constexpr PhotronKey depth{"EffectiveBit Depth", "imageDataInfo/effectiveBit/depth"};
constexpr PhotronKey side{"EffectiveBit Side", "imageDataInfo/effectiveBit/side"};
constexpr PhotronKey format{"File Format", "imageFileInfo/fileFormat"};
constexpr std::array keys{rate, step, frames, width, height, colour, bits, depth, side, format};
}  // namespace photron

/// The settings of either form, in lower case.
class PhotronSettings {
public:
    PhotronSettings(const fs::path& file, std::string_view bytes) : file_(file) {
        // All that counts is ASCII, so this serves for UTF-16 too. The XML follows a binary header.
        std::string text = std::string(bytes);
        std::erase(text, '\0');
        const std::size_t start = std::min(text.find("<cih>"), text.find("<cih "));
        start == std::string::npos ? read_lines(std::move(text))
                                   : read_xml(std::string_view(text).substr(start));
    }

    [[nodiscard]] std::string_view text(const PhotronKey& key) const {
        const auto found = values_.find(key.text);
        return found == values_.end() ? std::string_view() : found->second;
    }

    [[nodiscard]] std::size_t count(const PhotronKey& key, std::optional<std::size_t> fallback = {}) const {
        if (fallback && text(key).empty()) return *fallback;
        const auto number = to_number<std::uint32_t>(text(key));
        if (!number) fail(key);
        return *number;
    }

    [[noreturn]] void fail(const PhotronKey& key) const {
        throw damaged(file_,
                      std::string("the header is truncated or corrupt: ") + key.text + " is " +
                          (text(key).empty() ? "missing" : "'" + std::string(text(key).substr(0, 40)) + "'"));
    }

private:
    /// "Name : value". The names come again for other cameras further down, so the first counts.
    void read_lines(std::string text) {
        std::ranges::replace(text, '\r', '\n');
        const std::string lower = lower_case(std::move(text));
        for (std::string_view rest = lower; !rest.empty();) {
            const std::string_view line = rest.substr(0, rest.find('\n'));
            rest.remove_prefix(std::min(line.size() + 1, rest.size()));
            const std::size_t colon = line.find(':');
            if (colon == std::string_view::npos) continue;
            for (const PhotronKey& key : photron::keys) {
                if (trimmed(line.substr(0, colon)) == lower_case(key.text))
                    values_.emplace(key.text, trimmed(line.substr(colon + 1)));
            }
        }
    }

    void read_xml(std::string_view text) {
        const std::size_t end = text.find("</cih>");
        pugi::xml_document document;
        if (end == std::string_view::npos ||
            !document.load_buffer(text.data(), end + 6, pugi::parse_default, pugi::encoding_utf8))
            throw damaged(file_, "the header's XML is truncated or corrupt");
        for (const PhotronKey& key : photron::keys) {
            const pugi::xml_node setting = document.document_element().first_element_by_path(key.xml);
            values_.emplace(key.text, lower_case(std::string(trimmed(setting.text().get()))));
        }
    }

    fs::path file_;
    std::map<std::string_view, std::string> values_;
};

std::optional<fs::path> with_extension(const fs::path& file, std::initializer_list<const char*> extensions) {
    for (const char* extension : extensions) {
        std::error_code missing;
        fs::path other = fs::path(file).replace_extension(extension);
        if (fs::is_regular_file(other, missing)) return other;
    }
    return std::nullopt;
}

}  // namespace

bool has_photron_extension(const fs::path& file) {
    return extension_of(file) == ".cih" || extension_of(file) == ".cihx";
}

std::optional<fs::path> photron_header_beside(const fs::path& file) {
    return with_extension(file, {".cihx", ".cih", ".CIHX", ".CIH"});
}

PhotronHeader parse_photron_header(const fs::path& file, std::string_view bytes) {
    const PhotronSettings settings(file, bytes);
    if (settings.text(photron::format).empty()) settings.fail(photron::format);
    PhotronHeader header{.is_mraw = settings.text(photron::format) == "mraw"};
    if (!settings.text(photron::rate).empty()) {
        const auto step = static_cast<double>(std::max<std::size_t>(settings.count(photron::step, 1), 1));
        header.fps = to_number<double>(settings.text(photron::rate)).value_or(0) / step;
        if (!is_frame_rate(*header.fps)) settings.fail(photron::rate);
    }
    if (!header.is_mraw) return header;

    const std::size_t bits = settings.count(photron::bits);
    RawRecording& raw = header.raw;
    raw = {.kind = "mraw",
           .height = settings.count(photron::height),
           .width = settings.count(photron::width),
           .channels = bits == 24 || bits == 36 || bits == 48 ? 3U : 1U,
           .frames = settings.count(photron::frames),
           .stated_rates = {header.fps.value_or(0)},
           .other_files = {file}};
    raw.bits = static_cast<unsigned>(bits / raw.channels);
    if (raw.bits != 8 && raw.bits != 10 && raw.bits != 12 && raw.bits != 16) settings.fail(photron::bits);
    if (settings.text(photron::side) == "lower")
        raw.used_bits = static_cast<unsigned>(settings.count(photron::depth, 0));
    // One sample a pixel from a colour camera is the sensor's mosaic.
    const std::string_view colour = settings.text(photron::colour);
    if (raw.channels == 1 && !colour.empty() && !colour.starts_with("mono")) raw.mosaic = unknown_mosaic;
    raw.require_limits(file);
    return header;
}

PhotronHeader read_photron_header(const fs::path& file) {
    return parse_photron_header(file, read_metadata(file, limits::camera_header_bytes));
}

std::unique_ptr<Source> open_mraw(const fs::path& header_file, const PhotronHeader& header,
                                  bool allow_damaged) {
    const auto frames_file = with_extension(header_file, {".mraw", ".MRAW"});
    if (!frames_file) {
        throw Failure(header_file, "its frames, " + header_file.stem().string() +
                                       ".mraw, are missing; put that file beside this one");
    }
    if (!header.is_mraw) throw damaged(header_file, "it does not describe a .mraw file");
    RawRecording raw = header.raw;
    const std::uint64_t size = File(*frames_file, File::Mode::read).size();
    // Only the sizes show whether the two files belong together.
    if (size / raw.frame_bytes() > raw.frames) {
        throw Failure(*frames_file, "its size does not fit the " + counted(raw.frames, "frame") + " of " +
                                        dimensions_text(raw.width, raw.height) + " in " +
                                        header_file.filename().string() +
                                        "; use the header that was saved with it");
    }
    raw.place_in_a_row(0, size);
    return open_raw(*frames_file, std::move(raw), allow_damaged);
}

}  // namespace flowsplit::common
