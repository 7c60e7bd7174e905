#pragma once

#include <map>
#include <span>
#include <string_view>

#include "read/stack_layout.hpp"
#include "read/stack_planes.hpp"

// The XML of OME-TIFF. The functions throw InvalidInput if it is corrupt.
namespace flowsplit::common {

/// A TiffData element, which puts a run of planes on a run of pages.
struct OmeRun {
    std::size_t plane = 0;
    std::size_t page = 0;
    std::optional<std::size_t> count{};  ///< Without one, as many as there are.
    std::string file{};                  ///< Without its folder. Empty for the file that holds the XML.
    std::string uuid{};
};

struct OmeImage {
    StackLayout layout{};
    std::vector<OmeRun> runs{};
    std::map<std::size_t, double> seconds{};  ///< By plane.
};

struct OmeDocument {
    std::string uuid{};
    std::string metadata_file{};  ///< Where the rest is, if this document only points there.
    std::vector<OmeImage> images{};
};

/// A TIFF file at hand, to which runs may refer.
struct OmeFile {
    std::string name{};
    std::string uuid{};
    std::size_t pages = 0;
};

bool is_ome_xml(std::string_view text);

/// The pages have `samples` samples a pixel.
OmeDocument parse_ome(std::string_view text, std::size_t samples);

/// The planes that lie in `files`, of the first image that has any there. The document is that of the first
/// file. Some planes may name pages that their file does not have.
StackPlanes ome_planes(const OmeDocument& document, std::span<const OmeFile> files);

}  // namespace flowsplit::common
