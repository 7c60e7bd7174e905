#pragma once

#include <cstdint>
#include <filesystem>
#include <fstream>
#include <initializer_list>
#include <ios>
#include <random>
#include <string>
#include <string_view>

#include "flowsplit/core/error.hpp"

namespace flowsplit::detail {

/// Reads up to `count` more bytes.
inline std::string read_bytes(std::istream& stream, std::size_t count) {
    std::string bytes(count, '\0');
    stream.read(bytes.data(), static_cast<std::streamsize>(count));
    bytes.resize(static_cast<std::size_t>(stream.gcount()));
    stream.clear();
    return bytes;
}

/// Returns `parse(stream, size)` for the file, with its name in front of any complaint.
template <class Parse>
auto parse_file(const std::filesystem::path& path, const Parse& parse) {
    try {
        std::error_code error;
        const std::uint64_t size = std::filesystem::file_size(path, error);
        if (error) throw InvalidInput("cannot open it: " + error.message());
        std::ifstream stream(path, std::ios::binary);
        if (!stream) throw InvalidInput("cannot open it for reading");
        return parse(stream, size);
    } catch (const InvalidInput& error) {
        throw InvalidInput(path.string() + ": " + error.what());
    }
}

/// Writes beside the file and then renames, so that a failure leaves an earlier file as it was.
inline void replace_file(const std::filesystem::path& path, std::initializer_list<std::string_view> pieces) {
    namespace fs = std::filesystem;
    std::error_code error;
    const fs::path target = fs::is_symlink(path, error) ? fs::weakly_canonical(path, error) : path;
    if (fs::exists(target, error) && !fs::is_regular_file(target, error)) {
        throw InvalidInput(path.string() + ": cannot write it: it is not a plain file");
    }
    const fs::path partial = target.parent_path() / (".flowsplit-" + std::to_string(std::random_device{}()));
    std::ofstream stream(partial, std::ios::binary);
    for (const std::string_view piece : pieces)
        stream.write(piece.data(), static_cast<std::streamsize>(piece.size()));
    stream.close();
    if (stream) fs::rename(partial, target, error);
    if (stream && !error) return;
    fs::remove(partial, error);
    throw InvalidInput(path.string() + ": cannot write it; check its folder and the free space");
}

}  // namespace flowsplit::detail
