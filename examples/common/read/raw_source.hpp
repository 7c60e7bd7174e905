#pragma once

#include <functional>

#include "base/file.hpp"
#include "read/little_endian.hpp"
#include "read/source.hpp"

// Cameras that write their frames uncompressed: each format's parser says where and how.
namespace flowsplit::common {

struct RawRecording {
    std::string kind{};
    std::size_t height = 0;
    std::size_t width = 0;
    std::size_t channels = 1;
    unsigned bits = 8;       ///< That a sample takes up: 8 or 16, or 10 or 12 packed with the high bit first.
    unsigned used_bits = 0;  ///< The low bits that the sensor fills, if they are fewer.
    std::size_t row_padding = 0;  ///< In bytes.
    bool big_endian = false;
    bool blue_first = false;
    bool bottom_up = false;
    std::string_view mosaic{};  ///< The colour filter from the top left, for `demosaiced`.
    Orientation orientation{};

    std::size_t frames = 0;        ///< As the header promises.
    std::size_t whole_frames = 0;  ///< As the file holds.
    std::function<std::uint64_t(const File&, std::size_t frame)> offset{};
    std::vector<double> stamps{};  ///< Seconds, if each frame has its time.
    double tick = 0;               ///< The precision of the stamps.
    std::vector<double> stated_rates{};
    std::vector<fs::path> other_files{};

    [[nodiscard]] std::size_t row_bits() const { return width * channels * bits + 8 * row_padding; }
    [[nodiscard]] std::size_t frame_bytes() const { return (height * row_bits() + 7) / 8; }

    /// Fails unless the size and the number of the frames are within the limits.
    void require_limits(const fs::path& file) const;

    /// Sets `offset` and `whole_frames` for frames that follow each other from `start` on.
    void place_in_a_row(std::uint64_t start, std::uint64_t file_size);
};

/// Vision Research's Phantom .cine.
RawRecording parse_cine(const File& file);

/// The .ser of astronomy and machine-vision cameras.
RawRecording parse_ser(const File& file);

std::unique_ptr<Source> open_raw(const fs::path& file, RawRecording recording, bool allow_damaged);

}  // namespace flowsplit::common
