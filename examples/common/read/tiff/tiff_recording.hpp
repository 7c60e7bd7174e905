#pragma once

#include "read/source.hpp"
#include "read/stack_planes.hpp"
#include "read/tiff/tiff_file.hpp"

// What the pages of TIFF files are, by the metadata of whichever program wrote them.
namespace flowsplit::common {

struct TiffRecording {
    std::vector<fs::path> files{};  ///< Those that the planes are in.
    std::optional<fs::path> metadata_file{};
    StackPlanes stack{};
    bool palette_is_tint = false;  ///< The stored values were measured, and a palette only shows them.
};

TiffRecording describe_tiff(TiffFile& file, bool allow_damaged);

/// Each gives nothing unless the files' own metadata make one recording of them all.
std::optional<TiffRecording> describe_ome_set(const std::vector<fs::path>& files, bool allow_damaged);
std::optional<TiffRecording> describe_scanimage_set(const std::vector<fs::path>& files, bool allow_damaged);

}  // namespace flowsplit::common
