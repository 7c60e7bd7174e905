#pragma once

#include <algorithm>
#include <bit>
#include <charconv>
#include <cstddef>
#include <cstdint>
#include <limits>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "flowsplit/core/error.hpp"
#include "flowsplit/io/elements.hpp"

// The header of NumPy's .npy format, versions 1 to 3: a magic string, a length and a Python dictionary.
// With these, an array too large for memory can be read or written piece by piece.
namespace flowsplit {

/// What every .npy file starts with.
inline constexpr std::string_view npy_magic = "\x93NUMPY";

/// No header of a plain array comes near this length, so it is all that a reader need look at.
inline constexpr std::size_t npy_header_limit = 1 << 16;

struct NpyHeader {
    NpyType type{};
    bool fortran_order = false;
    std::vector<std::size_t> shape{};
    std::size_t elements = 1;     ///< The product of the extents.
    std::size_t data_offset = 0;  ///< In bytes from the start of the file.
};

namespace detail {

/// Reads the few Python literals that a header holds.
class NpyScanner {
public:
    explicit NpyScanner(std::string_view text) : rest_(text) {}

    bool accept(std::string_view token) {
        rest_.remove_prefix(std::min(rest_.find_first_not_of(" \t\r\n"), rest_.size()));
        if (!rest_.starts_with(token)) return false;
        rest_.remove_prefix(token.size());
        return true;
    }

    void expect(std::string_view token) {
        if (!accept(token)) fail();
    }

    std::string_view string() {
        const std::string_view quote = accept("'") ? "'" : accept("\"") ? "\"" : "";
        const std::size_t length = rest_.find(quote);
        if (quote.empty() || length == std::string_view::npos) fail();
        const std::string_view text = rest_.substr(0, length);
        rest_.remove_prefix(length + 1);
        return text;
    }

    bool boolean() {
        if (accept("True")) return true;
        expect("False");
        return false;
    }

    std::vector<std::size_t> tuple() {
        std::vector<std::size_t> numbers;
        expect("(");
        list_until(")", [&] {
            const auto [end, error] =
                std::from_chars(rest_.data(), rest_.data() + rest_.size(), numbers.emplace_back());
            if (error != std::errc{}) fail();
            rest_.remove_prefix(static_cast<std::size_t>(end - rest_.data()));
            accept("L");  // Python 2 wrote long integers so.
        });
        return numbers;
    }

    /// Calls `item` for each entry of a list with commas, the last of which is optional.
    template <class Item>
    void list_until(std::string_view close, const Item& item) {
        while (!accept(close)) {
            item();
            if (!accept(",")) return expect(close);
        }
    }

    [[noreturn]] static void fail() { throw InvalidInput("the .npy header is corrupt"); }

private:
    std::string_view rest_;
};

/// Parses a type such as "<f4".
inline NpyType parse_npy_type(std::string_view text) {
    NpyType type;
    std::string_view code = text;
    if (code.find_first_of("<>|=") == 0) {
        type.swapped = code[0] == (std::endian::native == std::endian::little ? '>' : '<');
        code.remove_prefix(1);
    }
    for (const std::string_view known :
         {"b1", "u1", "u2", "u4", "u8", "i1", "i2", "i4", "i8", "f2", "f4", "f8"}) {
        if (code != known) continue;
        type.kind = code[0];
        type.bytes = static_cast<std::size_t>(code[1] - '0');
        return type;
    }
    throw InvalidInput("the array's type is '" + std::string(text.substr(0, 20)) +
                       "', not an integer or a float of up to 64 bits");
}

inline NpyHeader parse_npy_dictionary(std::string_view text) {
    std::optional<NpyType> type;
    std::optional<bool> fortran_order;
    std::optional<std::vector<std::size_t>> shape;
    NpyScanner scanner(text);
    scanner.expect("{");
    scanner.list_until("}", [&] {
        const std::string_view key = scanner.string();
        scanner.expect(":");
        if (key == "descr") {
            if (scanner.accept("[")) throw InvalidInput("the array holds records, not plain numbers");
            type = parse_npy_type(scanner.string());
        } else if (key == "fortran_order") {
            fortran_order = scanner.boolean();
        } else if (key == "shape") {
            shape = scanner.tuple();
        } else {
            NpyScanner::fail();
        }
    });
    if (!type || !fortran_order || !shape) NpyScanner::fail();
    return {.type = *type, .fortran_order = *fortran_order, .shape = *shape};
}

}  // namespace detail

/// Parses the `start` of a file of `file_size` bytes. Throws InvalidInput if the header is corrupt, or
/// promises more elements than the file holds.
inline NpyHeader parse_npy_header(std::string_view start, std::uint64_t file_size) {
    if (start.empty()) throw InvalidInput("the file is empty");
    if (!start.starts_with(npy_magic)) throw InvalidInput("it does not start as a .npy file does");
    if (start.size() < 12) throw InvalidInput("the file is truncated inside its header");
    const auto byte = [&](std::size_t at) { return std::size_t{static_cast<unsigned char>(start[at])}; };
    if (byte(6) < 1 || byte(6) > 3) {
        throw InvalidInput("it is in version " + std::to_string(byte(6)) + " of the .npy format, not 1 to 3");
    }
    const std::size_t prefix = byte(6) == 1 ? 10 : 12;
    std::size_t length = 0;
    for (std::size_t at = prefix; at-- > 8;) length = length << 8 | byte(at);
    if (length > start.size() - prefix) throw InvalidInput("the .npy header is truncated or corrupt");

    NpyHeader header = detail::parse_npy_dictionary(start.substr(prefix, length));
    header.data_offset = prefix + length;
    // Even an empty array must have extents whose product can be counted, as NumPy demands too.
    constexpr auto most = static_cast<std::size_t>(std::numeric_limits<std::ptrdiff_t>::max());
    bool countable = true;
    for (const std::size_t extent : header.shape) {
        countable = countable && extent <= most / header.elements;
        if (countable && extent > 0) header.elements *= extent;
    }
    if (std::ranges::count(header.shape, std::size_t{0}) > 0) header.elements = 0;
    if (!countable || header.elements > (file_size - header.data_offset) / header.type.bytes) {
        throw InvalidInput("the file is truncated: its header promises more than it holds");
    }
    return header;
}

/// The header of an array in C order and this machine's byte order. Its length does not depend on the first
/// extent, so a file that grows along that axis can have its header written last.
inline std::string format_npy_header(const NpyType& type, const std::vector<std::size_t>& shape) {
    const char order = type.bytes == 1 ? '|' : std::endian::native == std::endian::little ? '<' : '>';
    std::string text = std::string("{'descr': '") + order + type.kind + std::to_string(type.bytes) +
                       "', 'fortran_order': False, 'shape': (";
    for (const std::size_t extent : shape) text += std::to_string(extent) + ", ";
    text += ")}";
    if (!shape.empty()) text.append(20 - std::to_string(shape[0]).size(), ' ');
    const std::size_t prefix = npy_magic.size() + 4;
    text.append(63 - (prefix + text.size()) % 64, ' ') += '\n';
    return std::string(npy_magic) + '\1' + '\0' + static_cast<char>(text.size() & 0xff) +
           static_cast<char>(text.size() >> 8) + text;
}

}  // namespace flowsplit
