#pragma once

#include <algorithm>
#include <array>
#include <bit>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <cstring>
#include <limits>
#include <span>
#include <type_traits>

// Numbers as files store them.
namespace flowsplit {

/// How a file stores a number, as NumPy describes it: 1, 2, 4 or 8 bytes, and at least 2 for a float.
struct NpyType {
    char kind = 'f';  ///< NumPy's letter: b for bool, u and i for integers, f for floats.
    std::size_t bytes = 4;
    bool swapped = false;  ///< The byte order is not this machine's.
};

/// How this machine stores a T.
template <class T>
    requires std::is_arithmetic_v<T>
inline constexpr NpyType npy_type_of{.kind = std::is_same_v<T, bool>       ? 'b'
                                             : std::is_floating_point_v<T> ? 'f'
                                             : std::is_signed_v<T>         ? 'i'
                                                                           : 'u',
                                     .bytes = sizeof(T)};

namespace detail {

template <class T>
T load_element(const std::byte* at, bool swapped) {
    std::array<std::byte, sizeof(T)> bytes;
    std::memcpy(bytes.data(), at, sizeof(T));
    if (swapped) std::ranges::reverse(bytes);
    return std::bit_cast<T>(bytes);
}

/// The value of an IEEE 754 number of 16 bits.
inline float half_to_float(std::uint16_t bits) {
    const int exponent = bits >> 10 & 31;
    const auto fraction = static_cast<float>(bits & 1023);
    float size = exponent == 0 ? std::ldexp(fraction, -24) : std::ldexp(1024 + fraction, exponent - 25);
    if (exponent == 31) {
        size =
            fraction == 0 ? std::numeric_limits<float>::infinity() : std::numeric_limits<float>::quiet_NaN();
    }
    return bits >> 15 != 0 ? -size : size;
}

}  // namespace detail

/// Fills `values` from as many stored elements at `bytes`. T must be floating-point if they are.
template <class T>
    requires std::is_arithmetic_v<T>
void decode_elements(const NpyType& type, const std::byte* bytes, std::span<T> values) {
    const auto decode = [&]<class Stored>(Stored, auto value_of) {
        for (std::size_t i = 0; i < values.size(); ++i) {
            const auto stored = detail::load_element<Stored>(bytes + i * sizeof(Stored), type.swapped);
            values[i] = static_cast<T>(value_of(stored));  // NOLINT(bugprone-signed-char-misuse): a number
        }
    };
    const auto same = [](auto value) { return value; };
    const auto integers = [&]<class Signed>(Signed zero) {
        type.kind == 'i' ? decode(zero, same) : decode(std::make_unsigned_t<Signed>{}, same);
    };
    if (type.kind == 'b') return decode(std::uint8_t{}, [](std::uint8_t flag) { return flag != 0; });
    if (type.kind == 'f' && type.bytes == 2) return decode(std::uint16_t{}, detail::half_to_float);
    if (type.kind == 'f') return type.bytes == 4 ? decode(float{}, same) : decode(double{}, same);
    if (type.bytes == 1) return integers(std::int8_t{});
    if (type.bytes == 2) return integers(std::int16_t{});
    return type.bytes == 4 ? integers(std::int32_t{}) : integers(std::int64_t{});
}

}  // namespace flowsplit
