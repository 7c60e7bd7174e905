#include "read/tiff/tiff_recording.hpp"

#include <set>

#include "base/text.hpp"
#include "flowsplit/core/error.hpp"
#include "read/confocal.hpp"
#include "read/foreign_formats.hpp"
#include "read/listing.hpp"
#include "read/micro_manager.hpp"
#include "read/ome.hpp"
#include "read/scanimage.hpp"

namespace flowsplit::common {
namespace {

/// Gives the parsers' refusals the name of the file.
template <class Parse>
auto parsed_from(const fs::path& file, const Parse& parse) {
    try {
        return parse();
    } catch (const InvalidInput& error) {
        throw damaged(file, error.what());
    }
}

void allow_or_fail(const fs::path& file, const std::string& problem, bool allow_damaged,
                   std::vector<std::string>& notes) {
    if (!allow_damaged) throw partly_damaged(file, problem);
    notes.push_back(problem + "; took the frames that are whole");
}

/// Pages that were appended after the description was written go on in time, if that is plain.
void take_in_appended_pages(StackLayout& layout, std::size_t pages, std::vector<std::string>& notes) {
    if (layout.channels * layout.frames == 1 || layout.channels * layout.slices == 1) {
        layout.slices = 1;
        layout.frames = pages;
    } else if (layout.slices == 1 && layout.order.find('C') < layout.order.find('T') &&
               pages % layout.channels == 0) {
        layout.frames = pages / layout.channels;
    } else {
        notes.push_back("left out " + counted(pages - layout.planes(), "page") +
                        " that the description does not place");
    }
}

StackPlanes planes_in_order(TiffFile& file, StackLayout layout, bool allow_damaged) {
    StackPlanes stack{
        .fps = layout.fps, .playback_fps = layout.playback_fps, .pixel_size = layout.pixel_size};
    const std::size_t held = file.pages() == 1 && layout.writer == "ImageJ"
                                 ? std::max<std::size_t>(file.room_for_planes(), 1)
                                 : file.pages();
    if (layout.planes() > held) {
        allow_or_fail(file.path(),
                      "the file is truncated: its description promises " + counted(layout.planes(), "image") +
                          ", and it holds " + std::to_string(held),
                      allow_damaged, stack.notes);
    } else if (layout.planes() < file.pages()) {
        take_in_appended_pages(layout, file.pages(), stack.notes);
    }
    const std::size_t count = std::min(layout.planes(), held);
    require_frame_count(file.path(), count);
    for (std::size_t number = 0; number < count; ++number) stack.planes.push_back(layout.plane_at(number));
    return stack;
}

OmeDocument ome_in(const TiffFile& file) {
    return parsed_from(file.path(), [&] { return parse_ome(file.description(), file.facts().samples); });
}

/// The file's document or, if that only points to another file, the one there: a companion or a TIFF.
OmeDocument whole_ome(const TiffFile& file, bool allow_damaged, TiffRecording& recording) {
    OmeDocument own = ome_in(file);
    if (!own.images.empty() || own.metadata_file.empty()) return own;
    const fs::path other = file.path().parent_path() / own.metadata_file;
    if (std::error_code missing; !fs::is_regular_file(other, missing)) {
        if (file.pages() == 1) return own;
        const std::string problem =
            own.metadata_file + ", which says which of its pages are channels and slices, is missing";
        if (!allow_damaged)
            throw Failure(
                file.path(),
                problem + "; put it beside this file, or take every page as a frame with --allow-damaged");
        recording.stack.notes.push_back(problem + "; took every page as a frame");
        return own;
    }
    recording.metadata_file = other;
    OmeDocument whole = has_tiff_extension(other) ? ome_in(TiffFile(other, true)) : parsed_from(other, [&] {
        return parse_ome(read_metadata(other, limits::ome_xml_bytes), file.facts().samples);
    });
    if (whole.images.empty())
        throw damaged(other, "it does not describe the images of " + file.path().filename().string());
    whole.uuid = own.uuid;
    return whole;
}

void place_ome_planes(const OmeDocument& document, std::span<const OmeFile> files, bool allow_damaged,
                      TiffRecording& recording) {
    StackPlanes stack = parsed_from(recording.files[0], [&] { return ome_planes(document, files); });
    const auto is_lost = [&](const StackPlane& plane) {
        return plane.place.page >= files[plane.place.file].pages;
    };
    if (const auto lost = std::ranges::find_if(stack.planes, is_lost); lost != stack.planes.end()) {
        const std::size_t file = lost->place.file;
        allow_or_fail(recording.files[file],
                      "the file is truncated: its description promises more than its " +
                          counted(files[file].pages, "page"),
                      allow_damaged, stack.notes);
        std::erase_if(stack.planes, is_lost);
    }
    recording.stack = std::move(stack);
}

TiffRecording describe_ome(TiffFile& file, bool allow_damaged) {
    TiffRecording recording{.files = {file.path()}};
    const OmeDocument document = whole_ome(file, allow_damaged, recording);
    StackLayout layout{.frames = file.pages()};
    if (!document.images.empty()) {
        const OmeFile own{
            .name = file.path().filename().string(), .uuid = document.uuid, .pages = file.pages()};
        place_ome_planes(document, {&own, 1}, allow_damaged, recording);
        if (!recording.stack.planes.empty()) return recording;
        const OmeImage& image = document.images[0];
        layout = image.layout;
        if (!image.runs.empty()) {
            // A renamed part of a recording. Its own pages are in time order if nothing else varies.
            if (file.pages() > 1 && layout.channels * layout.slices > 1)
                throw Failure(
                    file.path(),
                    "it is one of several OME-TIFF files, and has been renamed; give it its old name, like " +
                        image.runs[0].file);
            layout = {.frames = file.pages(), .fps = layout.fps, .pixel_size = layout.pixel_size};
        } else if (document.images.size() > 1) {
            recording.stack.notes.push_back("the file holds " + std::to_string(document.images.size()) +
                                            " series; took the first");
        }
    }
    const std::vector<std::string> notes = recording.stack.notes;
    recording.stack = planes_in_order(file, layout, allow_damaged);
    if (document.images.size() > 1)
        std::erase_if(recording.stack.planes,
                      [&](const StackPlane& plane) { return plane.place.page >= layout.planes(); });
    std::ranges::copy(notes, std::back_inserter(recording.stack.notes));
    return recording;
}

std::optional<ScanImageSettings> scanimage_in(const TiffFile& file) {
    return parsed_from(file.path(), [&] { return parse_scanimage(file.software(), file.description()); });
}

void add_scans(TiffFile& file, std::size_t index, std::size_t channels, ScanImagePlanes& planes) {
    for (std::size_t page = 0; page < file.pages(); ++page) {
        check_interrupt();
        planes.add({.file = index, .page = page}, page % channels == 0 ? file.description_of(page) : "");
    }
}

std::optional<StackPlanes> micro_manager_planes(TiffFile& file) {
    if (file.private_tag(0, micro_manager_tag).empty()) return std::nullopt;
    MicroManagerPlanes planes;
    for (std::size_t page = 0; page < file.pages(); ++page) {
        check_interrupt();
        planes.add({.page = page}, file.private_tag(page, micro_manager_tag));
    }
    return planes.stack();
}

/// Pages past those of the layout are other positions or tiles.
StackPlanes confocal_planes(TiffFile& file, const StackLayout& layout, bool allow_damaged) {
    if (layout.writer.empty()) {
        StackPlanes stack = planes_in_order(file, {.frames = file.pages()}, allow_damaged);
        stack.notes.emplace_back(
            "it has other axes than x, y, channel, depth and time, and every page is taken as a frame; if "
            "that is wrong, save one series as TIFF in Fiji");
        return stack;
    }
    if (layout.planes() >= file.pages()) return planes_in_order(file, layout, allow_damaged);
    StackPlanes stack{.pixel_size = layout.pixel_size,
                      .notes = {"took the first " + counted(layout.planes(), "page") + " of " +
                                std::to_string(file.pages()) + ", since the others are further positions"}};
    for (std::size_t number = 0; number < layout.planes(); ++number)
        stack.planes.push_back(layout.plane_at(number));
    return stack;
}

/// For a stack without a description, from the tag that its microscope keeps to itself.
std::optional<StackPlanes> privately_tagged_planes(TiffFile& file, bool allow_damaged) {
    if (const std::string tag = file.private_tag(0, lsm_tag); !tag.empty()) {
        const LsmInfo info = parse_lsm_info(tag);
        StackPlanes stack = confocal_planes(file, info.layout, allow_damaged);
        const std::vector<double> seconds = parse_lsm_times(
            info.times_offset > 0 ? file.bytes_at(info.times_offset, lsm_times_bytes(info.layout.frames))
                                  : "");
        for (StackPlane& plane : stack.planes)
            plane.seconds = plane.frame < seconds.size() ? seconds[plane.frame] : NAN;
        return stack;
    }
    if (const std::string tag = file.private_tag(0, fluoview_tag); !tag.empty())
        return confocal_planes(file, parse_fluoview_header(tag), allow_damaged);
    return micro_manager_planes(file);
}

void note_lost_pages(const TiffFile& file, std::vector<std::string>& notes) {
    if (file.lost_pages())
        notes.push_back(file.path().filename().string() + " is truncated or corrupt after " +
                        counted(file.pages(), "page"));
}

bool are_several_tiffs(const std::vector<fs::path>& files) {
    return files.size() > 1 && std::ranges::all_of(files, has_tiff_extension);
}

}  // namespace

TiffRecording describe_tiff(TiffFile& file, bool allow_damaged) {
    TiffRecording recording{.files = {file.path()}};
    const auto layout =
        parsed_from(file.path(), [&] { return parse_stack_layout(file.description(), file.facts()); });
    if (is_ome_xml(file.description())) {
        recording = describe_ome(file, allow_damaged);
    } else if (const auto settings = layout ? std::nullopt : scanimage_in(file)) {
        ScanImagePlanes planes(*settings);
        add_scans(file, 0, settings->channels, planes);
        recording.stack = planes.stack();
    } else if (auto stack = layout ? std::nullopt : parsed_from(file.path(), [&] {
                   return privately_tagged_planes(file, allow_damaged);
               })) {
        recording.stack = std::move(*stack);
    } else {
        recording.stack =
            planes_in_order(file, layout.value_or(StackLayout{.frames = file.pages()}), allow_damaged);
        recording.palette_is_tint = layout && layout->writer == "ImageJ";
    }
    note_lost_pages(file, recording.stack.notes);
    return recording;
}

std::optional<TiffRecording> describe_ome_set(const std::vector<fs::path>& files, bool allow_damaged) {
    if (!are_several_tiffs(files)) return std::nullopt;
    TiffRecording recording{.files = files};
    OmeDocument document;
    try {
        const TiffFile first(files[0], allow_damaged);
        if (is_ome_xml(first.description())) document = whole_ome(first, allow_damaged, recording);
    } catch (const Failure&) {
        return std::nullopt;  // It may be a stray file. If it is not, opening it alone fails in the same way.
    }
    std::set<std::string_view> names, uuids;
    for (const OmeImage& image : document.images) {
        for (const OmeRun& run : image.runs) names.insert(run.file), uuids.insert(run.uuid);
    }
    if (std::max(names.size(), uuids.size()) < 2) return std::nullopt;

    std::vector<OmeFile> members;
    std::vector<std::string> notes;
    for (const fs::path& path : files) {
        const TiffFile file(path, allow_damaged);
        OmeFile& member =
            members.emplace_back(OmeFile{.name = path.filename().string(), .pages = file.pages()});
        note_lost_pages(file, notes);
        if (names.contains(member.name)) continue;
        if (is_ome_xml(file.description())) member.uuid = ome_in(file).uuid;
        if (member.uuid.empty() || !uuids.contains(member.uuid)) return std::nullopt;
    }
    place_ome_planes(document, members, allow_damaged, recording);
    std::ranges::copy(notes, std::back_inserter(recording.stack.notes));
    return recording;
}

std::optional<TiffRecording> describe_scanimage_set(const std::vector<fs::path>& files, bool allow_damaged) {
    if (!are_several_tiffs(files) || !starts_as_tiff(File(files[0], File::Mode::read).head(4)))
        return std::nullopt;
    const TiffFile first(files[0], allow_damaged);
    const auto settings = scanimage_in(first);
    if (!settings || first.description().starts_with("ImageJ=")) return std::nullopt;
    ScanImagePlanes planes(*settings);
    std::vector<std::string> notes;
    for (std::size_t index = 0; index < files.size(); ++index) {
        TiffFile file(files[index], allow_damaged);
        const auto own = scanimage_in(file);
        if (!own || own->channels != settings->channels ||
            own->scans_per_volume != settings->scans_per_volume)
            throw Failure(files[index], "it has other channels or slices than " +
                                            files[0].filename().string() +
                                            "; name the files of one recording");
        add_scans(file, index, settings->channels, planes);
        note_lost_pages(file, notes);
    }
    TiffRecording recording{.files = files, .stack = planes.stack()};
    recording.stack.notes = std::move(notes);
    return recording;
}

}  // namespace flowsplit::common
