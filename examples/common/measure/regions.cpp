#include "measure/regions.hpp"

#include "options/values.hpp"
#include "read/marks.hpp"

namespace flowsplit::common {

bool is_region_file(const std::string& text) {
    std::error_code missing;
    return text.find_first_not_of("0123456789,.+- ") != std::string::npos ||
           fs::is_regular_file(text, missing);
}

Region read_region(const std::string& flag, const std::string& text, std::size_t height, std::size_t width) {
    if (!is_region_file(text)) {
        const Crop box = parse_crop(flag, text);
        if (box.x + box.width > width || box.y + box.height > height)
            throw UsageError(flag, text + " reaches outside the " + dimensions_text(width, height) +
                                       " frames; it counts pixels after --crop and --scale");
        return {box.x, box.y, box.width, box.height};
    }
    const Frame picture = read_mask_picture(text);
    if (picture.format.height != height || picture.format.width != width) {
        throw Failure(text, "it is " + dimensions_text(picture.format.width, picture.format.height) +
                                " pixels, but the result is " + dimensions_text(width, height) +
                                "; draw it on a frame after any --crop and --scale");
    }
    Region region{.mask = Mask::from_shape({height, width})};
    std::ranges::transform(marks_of(picture, text), region.mask.data(), [](double mark) { return mark > 0; });
    if (std::ranges::count(region.mask.storage(), true) == 0)
        throw Failure(text, "it is black all over; paint the region white");
    return region;
}

}  // namespace flowsplit::common
