#pragma once

#include <algorithm>
#include <filesystem>
#include <limits>
#include <span>
#include <type_traits>

#include "flowsplit/core/detail/require.hpp"
#include "flowsplit/core/tensor.hpp"
#include "flowsplit/io/detail/files.hpp"
#include "flowsplit/io/npy_header.hpp"

namespace flowsplit {

/// What a .npy file can hold: bool, or an integer or float of up to 64 bits.
template <class T>
concept NpyElement = std::is_arithmetic_v<T> && sizeof(T) <= 8;

namespace detail {

/// Whether a T can stand for every stored value. Floats take any number, if need be rounded.
template <NpyElement T>
bool can_hold(const NpyType& stored) {
    constexpr NpyType wanted = npy_type_of<T>;
    if (wanted.kind == 'f' || stored.kind == 'b') return true;
    return stored.kind == wanted.kind ? stored.bytes <= wanted.bytes
                                      : stored.kind == 'u' && stored.bytes < wanted.bytes;
}

template <NpyElement T, std::size_t Rank>
xt::xtensor<T, Rank> parse_npy(std::istream& stream, std::uint64_t size) {
    const NpyHeader header = parse_npy_header(read_bytes(stream, npy_header_limit), size);
    if (header.shape.size() != Rank) {
        throw InvalidInput("the array has the shape (" + shape_text(header.shape) + "), not one of " +
                           std::to_string(Rank) + " axes");
    }
    if (!can_hold<T>(header.type)) {
        throw InvalidInput(std::string("its elements (") + header.type.kind +
                           std::to_string(header.type.bytes) +
                           ") do not fit the type that was asked for; read it as double");
    }
    std::array<std::size_t, Rank> shape{};
    std::ranges::copy(header.shape, shape.begin());
    if (header.fortran_order) std::ranges::reverse(shape);
    auto tensor = xt::xtensor<T, Rank>::from_shape(shape);

    constexpr std::size_t at_once = 1 << 16;
    stream.seekg(static_cast<std::streamoff>(header.data_offset));
    for (std::size_t done = 0; done < header.elements; done += at_once) {
        const std::span<T> piece(tensor.data() + done, std::min(at_once, header.elements - done));
        const std::string bytes = read_bytes(stream, piece.size() * header.type.bytes);
        if (bytes.size() != piece.size() * header.type.bytes) throw InvalidInput("the file is truncated");
        decode_elements(header.type, std::as_bytes(std::span(bytes)).data(), piece);
    }
    if (!header.fortran_order) return tensor;

    std::ranges::reverse(shape);
    auto reordered = xt::xtensor<T, Rank>::from_shape(shape);
    for (std::size_t i = 0; i < header.elements; ++i) {
        std::size_t stored = 0;
        for (std::size_t axis = Rank, rest = i; axis-- > 0; rest /= shape[axis])
            stored = stored * shape[axis] + rest % shape[axis];
        reordered.data()[i] = tensor.data()[stored];
    }
    return reordered;
}

}  // namespace detail

/// Reads NumPy's format, in any version, byte order and axis order. Values are converted but never scaled,
/// and an integer T must be able to hold the file's type. Throws InvalidInput, naming the file, if it cannot
/// be used.
template <NpyElement T, std::size_t Rank>
[[nodiscard]] xt::xtensor<T, Rank> read_npy(const std::filesystem::path& path) {
    return detail::parse_file(path, detail::parse_npy<T, Rank>);
}

/// Writes a tensor whole or not at all. Throws InvalidInput, naming the file, if it cannot.
template <NpyElement T, std::size_t Rank>
void write_npy(const std::filesystem::path& path, const xt::xtensor<T, Rank>& tensor) {
    detail::replace_file(path,
                         {format_npy_header(npy_type_of<T>, {tensor.shape().begin(), tensor.shape().end()}),
                          {reinterpret_cast<const char*>(tensor.data()), tensor.size() * sizeof(T)}});
}

/// The same for any other container, view or expression.
template <class Expression>
    requires NpyElement<typename Expression::value_type>
void write_npy(const std::filesystem::path& path, const xt::xexpression<Expression>& expression) {
    using T = std::remove_cv_t<typename Expression::value_type>;
    const Expression& values = expression.derived_cast();
    auto flat = xt::xtensor<T, 1>::from_shape({values.size()});
    std::copy(values.template cbegin<xt::layout_type::row_major>(),
              values.template cend<xt::layout_type::row_major>(), flat.data());
    detail::replace_file(path,
                         {format_npy_header(npy_type_of<T>, {values.shape().begin(), values.shape().end()}),
                          {reinterpret_cast<const char*>(flat.data()), flat.size() * sizeof(T)}});
}

}  // namespace flowsplit
