#pragma once

#include <string>
#include <vector>

#include "base/errors.hpp"

namespace flowsplit::common {

/// The files that make up a clip, in order, and what is worth saying about the choice.
struct Listing {
    std::vector<fs::path> files{};
    std::vector<std::string> notes{};
};

bool has_image_extension(const fs::path& file);
bool has_tiff_extension(const fs::path& file);

/// The ordinary files of a folder that are not hidden.
std::vector<fs::path> files_in(const fs::path& folder);

/// The one series of images among these files of a folder. Fails if there is none, or no telling which is
/// meant.
Listing list_folder(const fs::path& folder, const std::vector<fs::path>& files);

/// Files named on the command line. A numbered series is put in natural order, since a shell sorts frame10
/// before frame2. Other lists keep the order given.
Listing list_files(const std::vector<fs::path>& files);

}  // namespace flowsplit::common
