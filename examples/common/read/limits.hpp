#pragma once

#include "base/errors.hpp"
#include "media/frame.hpp"

namespace flowsplit::common {

/// What is past these limits is refused before anything is allocated for it.
namespace limits {
inline constexpr std::size_t side = 65'535;
inline constexpr std::size_t pixels = std::size_t{16'000} * 16'000;
inline constexpr std::size_t channels = 256;
inline constexpr std::size_t frame_bytes = std::size_t{4} << 30;
inline constexpr std::size_t frames = 100'000'000;
inline constexpr std::size_t camera_header_bytes = std::size_t{16} << 20;
inline constexpr std::size_t ome_xml_bytes = std::size_t{256} << 20;
}  // namespace limits

/// Fails unless frames of this format have pixels and are within the limits.
void require_frame_size(const fs::path& file, const FrameFormat& format);
void require_frame_count(const fs::path& file, std::size_t frames);

/// All of a file of metadata. Fails if it is longer than `limit`.
std::string read_metadata(const fs::path& file, std::size_t limit);

}  // namespace flowsplit::common
