#pragma once

#include <cstdint>
#include <map>
#include <optional>
#include <string>

#include "read/stack_planes.hpp"

// Micro-Manager tags each page with its place, in JSON. That is all there is to go by in its NDTiff files,
// and in a stack whose recording broke off before the OME metadata were written.
namespace flowsplit::common {

inline constexpr std::uint32_t micro_manager_tag = 51123;

class MicroManagerPlanes {
public:
    /// Call it for every page in order.
    void add(PagePlace place, std::string_view tag);

    /// The planes of the first stage position. Nothing unless every page has a place of its own.
    [[nodiscard]] std::optional<StackPlanes> stack() const;

private:
    /// Before they are counted from 0: slices may be negative, and channels have names.
    struct Page {
        PagePlace place{};
        std::int64_t time = 0;
        std::int64_t depth = 0;
        std::size_t channel = 0;
        std::size_t series = 0;
        double seconds = NAN;
    };

    std::vector<Page> pages_;
    std::map<std::string, std::size_t> channels_, series_;
    std::optional<PixelSize> pixel_size_;
    bool all_placed_ = true;
};

}  // namespace flowsplit::common
