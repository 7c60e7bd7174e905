#pragma once

#include <algorithm>
#include <cmath>
#include <filesystem>
#include <limits>
#include <span>
#include <vector>

#include "flowsplit/core/detail/require.hpp"
#include "flowsplit/core/tensor.hpp"
#include "flowsplit/io/detail/files.hpp"
#include "flowsplit/io/elements.hpp"

// The Middlebury format for one flow field: "PIEH", the width, the height and the vectors, all little-endian.
namespace flowsplit {
namespace detail {

inline constexpr std::string_view flo_magic = "PIEH";
inline constexpr bool flo_is_swapped = std::endian::native != std::endian::little;

/// The format marks a vector as unknown by a component above this.
inline constexpr float flo_unknown_above = 1e9F;

inline xt::xtensor<float, 3> parse_flo(std::istream& stream, std::uint64_t size) {
    const std::string header = read_bytes(stream, 12);
    if (header.empty()) throw InvalidInput("the file is empty");
    if (!header.starts_with(flo_magic)) throw InvalidInput("it does not start as a .flo file does");
    if (header.size() < 12) throw InvalidInput("the file is truncated inside its header");
    const auto extent = [&](std::size_t at) {
        return load_element<std::int32_t>(&std::as_bytes(std::span(header))[at], flo_is_swapped);
    };
    const std::string size_text = std::to_string(extent(4)) + " x " + std::to_string(extent(8));
    if (extent(4) < 1 || extent(8) < 1) throw InvalidInput("its header is corrupt: the size is " + size_text);
    const auto width = static_cast<std::size_t>(extent(4));
    const auto height = static_cast<std::size_t>(extent(8));
    if ((size - 12) / 8 / width < height)
        throw InvalidInput("the file is truncated: its header promises " + size_text + " vectors");

    auto field = xt::xtensor<float, 3>::from_shape({height, width, 2});
    const std::string bytes = read_bytes(stream, field.size() * sizeof(float));
    if (bytes.size() != field.size() * sizeof(float)) throw InvalidInput("the file is truncated");
    decode_elements({.swapped = flo_is_swapped}, std::as_bytes(std::span(bytes)).data(),
                    std::span(field.data(), field.size()));
    for (float* vector = field.data(); vector != field.data() + field.size(); vector += 2) {
        if (std::abs(vector[0]) <= flo_unknown_above && std::abs(vector[1]) <= flo_unknown_above) continue;
        vector[0] = vector[1] = std::numeric_limits<float>::quiet_NaN();
    }
    return field;
}

}  // namespace detail

/// The bytes of a .flo file with these (x, y) pairs, row by row. NaN is marked as unknown.
inline std::string format_flo(std::size_t height, std::size_t width, std::span<const float> vectors) {
    if (vectors.size() != 2 * height * width) {
        throw InvalidInput(std::to_string(vectors.size()) + " numbers are not a field of " +
                           detail::shape_text(Shape{height, width, 2}));
    }
    std::string bytes(detail::flo_magic);
    bytes.reserve(12 + vectors.size_bytes());
    const auto append = [&](auto number) {
        auto piece = std::bit_cast<std::array<char, 4>>(number);
        if (detail::flo_is_swapped) std::ranges::reverse(piece);
        bytes.append(piece.data(), piece.size());
    };
    append(static_cast<std::int32_t>(width));
    append(static_cast<std::int32_t>(height));
    for (const float component : vectors)
        append(std::isfinite(component) ? component : 10 * detail::flo_unknown_above);
    return bytes;
}

/// Reads one field, indexed (y, x, component). A vector that the file marks as unknown, by a component above
/// 1e9, is NaN in both. Throws InvalidInput, naming the file, if it cannot be used.
[[nodiscard]] inline xt::xtensor<float, 3> read_flo(const std::filesystem::path& path) {
    return detail::parse_file(path, detail::parse_flo);
}

/// Writes one field, such as `xt::view(flow, t)`, whole or not at all. NaN is marked as unknown.
template <class Field>
    requires std::floating_point<typename Field::value_type>
void write_flo(const std::filesystem::path& path, const xt::xexpression<Field>& expression) {
    const Field& field = expression.derived_cast();
    const std::vector<std::size_t> shape(field.shape().begin(), field.shape().end());
    if (shape.size() != 3 || shape[2] != 2 || field.size() == 0 ||
        std::max(shape[0], shape[1]) > std::numeric_limits<std::int32_t>::max()) {
        throw InvalidInput(path.string() + ": a field is height x width x 2, not " +
                           detail::shape_text(shape));
    }
    std::vector<float> vectors(field.size());
    std::transform(field.template cbegin<xt::layout_type::row_major>(),
                   field.template cend<xt::layout_type::row_major>(), vectors.begin(),
                   [](auto component) { return static_cast<float>(component); });
    detail::replace_file(path, {format_flo(shape[0], shape[1], vectors)});
}

}  // namespace flowsplit
