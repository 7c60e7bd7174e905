#include "report/encoding.hpp"

#include <bit>

#include <cstdint>
#include <string_view>

#include "draw/footage.hpp"
#include "draw/sheet.hpp"
#include "write/sink.hpp"

namespace flowsplit::common {

std::string base64(std::span<const std::byte> bytes) {
    constexpr std::string_view digits = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";
    std::string text((bytes.size() + 2) / 3 * 4, '=');
    for (std::size_t first = 0; first < bytes.size(); first += 3) {
        const std::size_t count = std::min<std::size_t>(3, bytes.size() - first);
        std::uint32_t bits = 0;
        for (std::size_t k = 0; k < count; ++k)
            bits |= std::to_integer<std::uint32_t>(bytes[first + k]) << (16 - 8 * k);
        for (std::size_t k = 0; k <= count; ++k) text[first / 3 * 4 + k] = digits[bits >> (18 - 6 * k) & 63];
    }
    return text;
}

std::string floats_base64(std::span<const float> values) {
    std::vector<std::byte> bytes;
    for (const float value : values) {
        for (const unsigned shift : {0U, 8U, 16U, 24U})
            bytes.push_back(static_cast<std::byte>(std::bit_cast<std::uint32_t>(value) >> shift));
    }
    return base64(bytes);
}

std::string picture_base64(const Picture& picture, int quantiser) {
    return base64(page_picture(frame_of(picture), quantiser));
}

std::size_t shrinking_at(int coarseness) { return std::size_t{1} << std::max(coarseness - 2, 0); }

std::string coarse_picture_base64(const Picture& picture, int coarseness) {
    return picture_base64(shrink(picture, shrinking_at(coarseness)), 3 << std::min(coarseness, 2));
}

}  // namespace flowsplit::common
