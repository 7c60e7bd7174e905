#pragma once

#include "read/raw_source.hpp"

// Photron's cameras keep their frames in a .mraw, and all about them in a .cih (text) or .cihx (XML).
namespace flowsplit::common {

struct PhotronHeader {
    std::optional<double> fps{};  ///< Of the frames that were saved, which may be every nth.
    bool is_mraw = false;         ///< Otherwise the frames are in images or a video.
    RawRecording raw{};           ///< For a .mraw, but for the places of the frames.
};

bool has_photron_extension(const fs::path& file);

/// The header of the same name as `file`, if there is one.
std::optional<fs::path> photron_header_beside(const fs::path& file);

/// `file` is the name for errors.
PhotronHeader parse_photron_header(const fs::path& file, std::string_view bytes);
PhotronHeader read_photron_header(const fs::path& file);

std::unique_ptr<Source> open_mraw(const fs::path& header_file, const PhotronHeader& header,
                                  bool allow_damaged);

}  // namespace flowsplit::common
