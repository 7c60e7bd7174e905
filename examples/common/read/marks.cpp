#include "read/marks.hpp"

#include "base/file.hpp"
#include "media/colour.hpp"
#include "media/samples.hpp"
#include "read/source.hpp"

namespace flowsplit::common {

Frame read_mask_picture(const fs::path& path) {
    const auto file = open_file(path, {});
    if (file->reach(2) != 1)
        throw Failure(path, "a mask is one picture for all frames; give a single image or an H x W array");
    return file->read(0);
}

std::vector<double> marks_of(Frame picture, const fs::path& path) {
    if (!has_fixed_levels(picture.format.type)) picture.format.black = 0;
    std::vector<double> marked(picture.format.pixels());
    to_grey<double>(picture, std::nullopt, marked);
    // JPEG rings round the edges of what was painted.
    const bool lossy = extension_of(path).starts_with(".jp");
    for (double& value : marked) value = (lossy ? value > 0.5 : value != 0) ? 1 : 0;
    return marked;
}

}  // namespace flowsplit::common
