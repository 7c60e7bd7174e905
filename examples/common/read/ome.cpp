#include "read/ome.hpp"

#include <pugixml.hpp>

#include <algorithm>
#include <set>

#include "base/text.hpp"
#include "read/limits.hpp"
#include "read/units.hpp"

namespace flowsplit::common {
namespace {

/// The elements below `parent` that have this name, in any namespace.
std::vector<pugi::xml_node> children_named(pugi::xml_node parent, std::string_view name) {
    std::vector<pugi::xml_node> found;
    for (const pugi::xml_node child : parent.children()) {
        const std::string_view whole = child.name();
        if (whole.substr(whole.find(':') + 1) == name) found.push_back(child);
    }
    return found;
}

std::size_t ome_count(pugi::xml_node element, const char* name, std::size_t least) {
    const pugi::xml_attribute attribute = element.attribute(name);
    return attribute.empty() ? least : parse_plane_count(name, attribute.value(), least);
}

std::optional<double> ome_number(pugi::xml_node element, const std::string& name) {
    return to_number<double>(trimmed(element.attribute(name.c_str()).value()));
}

std::string_view ome_unit(pugi::xml_node element, const std::string& name, const char* fallback) {
    return element.attribute((name + "Unit").c_str()).as_string(fallback);
}

/// A file may name only its neighbours.
std::string without_folder(std::string_view name) {
    return std::string(name.substr(name.find_last_of("/\\") + 1));
}

StackLayout ome_layout(pugi::xml_node pixels, std::size_t samples) {
    const std::string_view order = pixels.attribute("DimensionOrder").value();
    if (!order.starts_with("XY") || !std::ranges::is_permutation(order.substr(2), std::string_view("CZT")))
        throw_corrupt_description("DimensionOrder is not valid");
    StackLayout layout{.writer = "OME",
                       .channels = std::max<std::size_t>(ome_count(pixels, "SizeC", 1) / samples, 1),
                       .slices = ome_count(pixels, "SizeZ", 1),
                       .frames = ome_count(pixels, "SizeT", 1),
                       .order = std::string(order.substr(2))};
    layout.require_countable();
    const auto interval =
        measured(ome_number(pixels, "TimeIncrement"), seconds_in(ome_unit(pixels, "TimeIncrement", "s")));
    if (interval) layout.fps = 1 / *interval;
    const auto length = [&](const std::string& name) {
        return measured(ome_number(pixels, name), metres_in(ome_unit(pixels, name, "um")));
    };
    if (const auto width = length("PhysicalSizeX"))
        layout.pixel_size = PixelSize{.width = *width, .height = length("PhysicalSizeY").value_or(*width)};
    return layout;
}

OmeImage ome_image(pugi::xml_node pixels, std::size_t samples) {
    OmeImage image{.layout = ome_layout(pixels, samples)};
    const StackLayout& layout = image.layout;
    const auto plane_of = [&](pugi::xml_node element,
                              const std::string& prefix) -> std::optional<std::size_t> {
        const auto index = [&](char axis) { return ome_count(element, (prefix + axis).c_str(), 0); };
        if (index('C') >= layout.channels || index('Z') >= layout.slices || index('T') >= layout.frames)
            return std::nullopt;
        return layout.plane(index('C'), index('Z'), index('T'));
    };
    for (const pugi::xml_node data : children_named(pixels, "TiffData")) {
        const auto plane = plane_of(data, "First");
        if (!plane) continue;
        OmeRun& run = image.runs.emplace_back(OmeRun{.plane = *plane, .page = ome_count(data, "IFD", 0)});
        if (!data.attribute("IFD").empty()) run.count = 1;
        for (const char* name : {"NumPlanes", "PlaneCount"}) {  // The first is the name of before 2008.
            if (!data.attribute(name).empty()) run.count = ome_count(data, name, 0);
        }
        for (const pugi::xml_node uuid : children_named(data, "UUID")) {
            run.file = without_folder(uuid.attribute("FileName").value());
            run.uuid = trimmed(uuid.text().get());
        }
    }
    for (const pugi::xml_node element : children_named(pixels, "Plane")) {
        const auto plane = plane_of(element, "The");
        const auto time = ome_number(element, "DeltaT"), unit = seconds_in(ome_unit(element, "DeltaT", "s"));
        if (plane && time && unit) image.seconds[*plane] = *time * *unit;
    }
    return image;
}

/// Finds the file of a run: by its name, or else by its UUID, since files get renamed.
class OmeFileIndex {
public:
    OmeFileIndex(const OmeDocument& document, std::span<const OmeFile> files) {
        for (std::size_t i = 0; i < files.size(); ++i) {
            by_name_.emplace(files[i].name, i);
            if (!files[i].uuid.empty()) by_uuid_.emplace(files[i].uuid, i);
        }
        std::set<std::pair<std::string_view, std::string_view>> named;
        for (const OmeImage& image : document.images) {
            for (const OmeRun& run : image.runs)
                named.emplace(run.file, run.file.empty() ? run.uuid : std::string_view());
        }
        only_one_ = named.size() == 1 && files.size() == 1;
    }

    [[nodiscard]] std::optional<std::size_t> find(const OmeRun& run) const {
        if (only_one_ || (run.file.empty() && run.uuid.empty())) return 0;
        if (const auto found = by_name_.find(run.file); found != by_name_.end()) return found->second;
        if (const auto found = by_uuid_.find(run.uuid); found != by_uuid_.end()) return found->second;
        return std::nullopt;
    }

private:
    std::map<std::string_view, std::size_t> by_name_, by_uuid_;
    bool only_one_ = false;
};

StackPlanes place_planes(const OmeImage& image, const OmeFileIndex& index, std::span<const OmeFile> files) {
    const StackLayout& layout = image.layout;
    StackPlanes stack{.fps = layout.fps, .pixel_size = layout.pixel_size};
    std::size_t pages = 0;
    for (const OmeFile& file : files) pages += file.pages;
    std::set<std::string_view> elsewhere;
    std::size_t placed = 0;
    for (const OmeRun& run : image.runs) {
        const auto file = index.find(run);
        if (!file) {
            elsewhere.insert(run.file);
            continue;
        }
        const std::size_t held = files[*file].pages - std::min(run.page, files[*file].pages);
        const std::size_t promised = run.count.value_or(image.runs.size() == 1 ? layout.planes() : held);
        // One plane past the file's end is enough to show that it is truncated.
        const std::size_t count = std::min({promised, layout.planes() - run.plane, held + 1});
        placed += std::min(count, held);
        if (placed > 2 * pages) throw_corrupt_description("it places planes over and over");
        for (std::size_t i = 0; i < count; ++i) {
            StackPlane& plane = stack.planes.emplace_back(layout.plane_at(run.plane + i));
            plane.place = {.file = *file, .page = run.page + i};
            if (const auto time = image.seconds.find(run.plane + i); time != image.seconds.end())
                plane.seconds = time->second;
        }
    }
    if (!elsewhere.empty()) {
        stack.notes.push_back("the recording has planes in " + counted(elsewhere.size(), "other file") +
                              ", such as " + std::string(*elsewhere.begin()) +
                              "; to read all of it, give the folder that holds them");
    }
    return stack;
}

}  // namespace

bool is_ome_xml(std::string_view text) {
    if (text.starts_with("\xef\xbb\xbf")) text.remove_prefix(3);
    return trimmed(text).starts_with('<') &&
           (text.find("<OME") != std::string_view::npos || text.find(":OME") != std::string_view::npos);
}

OmeDocument parse_ome(std::string_view text, std::size_t samples) {
    if (text.size() > limits::ome_xml_bytes)
        throw_corrupt_description("the XML is past the limit of 256 MiB");
    pugi::xml_document xml;
    if (const auto parsed = xml.load_buffer(text.data(), text.size()); !parsed)
        throw_corrupt_description(std::string("the XML is cut short or malformed (") + parsed.description() +
                                  ')');
    const pugi::xml_node root = xml.document_element();
    OmeDocument document{.uuid = root.attribute("UUID").value()};
    for (const pugi::xml_node link : children_named(root, "BinaryOnly"))
        document.metadata_file = without_folder(link.attribute("MetadataFile").value());
    std::vector<pugi::xml_node> parents = children_named(root, "Image");
    parents.push_back(root);
    for (const pugi::xml_node parent : parents) {
        for (const pugi::xml_node pixels : children_named(parent, "Pixels"))
            document.images.push_back(ome_image(pixels, samples));
    }
    return document;
}

StackPlanes ome_planes(const OmeDocument& document, std::span<const OmeFile> files) {
    const OmeFileIndex index(document, files);
    const auto is_at_hand = [&](const OmeImage& image) {
        return std::ranges::any_of(image.runs,
                                   [&](const OmeRun& run) { return index.find(run).has_value(); });
    };
    const auto first = std::ranges::find_if(document.images, is_at_hand);
    if (first == document.images.end()) return {};
    StackPlanes stack = place_planes(*first, index, files);
    if (const auto series = std::ranges::count_if(document.images, is_at_hand); series > 1) {
        stack.notes.push_back((files.size() > 1 ? "the files hold " : "the file holds ") +
                              std::to_string(series) + " series; took the first");
    }
    return stack;
}

}  // namespace flowsplit::common
