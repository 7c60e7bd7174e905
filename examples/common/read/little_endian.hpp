#pragma once

#include <cstdint>
#include <string_view>

namespace flowsplit::common {

/// The unsigned little-endian number of `size` bytes at `offset`.
inline std::uint64_t little_endian(std::string_view bytes, std::size_t offset, std::size_t size) {
    std::uint64_t number = 0;
    for (std::size_t i = size; i-- > 0;)
        number = number << 8 | static_cast<unsigned char>(bytes.at(offset + i));
    return number;
}

}  // namespace flowsplit::common
