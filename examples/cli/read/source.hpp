#pragma once

#include <algorithm>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "base/errors.hpp"
#include "media/frame.hpp"
#include "read/selection.hpp"

namespace flowsplit::cli {

/// What is past these limits is refused before anything is allocated for it.
namespace limits {
inline constexpr std::size_t side = 65'535;
inline constexpr std::size_t pixels = std::size_t{16'000} * 16'000;
inline constexpr std::size_t channels = 256;
inline constexpr std::size_t frame_bytes = std::size_t{4} << 30;
inline constexpr std::size_t frames = 100'000'000;
}  // namespace limits

/// Fails unless frames of this format have pixels and are within the limits.
void require_frame_size(const fs::path& file, const FrameFormat& format);
void require_frame_count(const fs::path& file, std::size_t frames);

struct SourceFacts {
    std::string kind{};
    FrameFormat
        format{};  ///< Upright. Single frames may differ from it in colour and depth, but not in size.
    std::optional<std::size_t> length{};  ///< Unknown only while a pipe is open.
    std::optional<double> fps{};
    std::vector<std::string> notes{};  ///< What the user should know: each is printed as a warning.
    std::vector<fs::path> files{};
    std::size_t decoder_memory = 0;  ///< What the decoder holds on to, in bytes.
};

/// The frames of an input, as they are stored.
class Source {
public:
    virtual ~Source() = default;

    [[nodiscard]] const SourceFacts& facts() const { return facts_; }

    /// The lesser of `count` and the number of frames.
    virtual std::size_t reach(std::size_t count) { return std::min(count, facts_.length.value_or(0)); }

    /// A frame, upright. `index` is below the number of frames.
    virtual Frame read(std::size_t index) = 0;

protected:
    /// Fails unless the frame has the size of the others.
    void require_same_size(const fs::path& file, const std::string& which, const FrameFormat& format) const;

    SourceFacts facts_;
};

/// Opens a folder, a list of files, or one file of any kind, which is told by its contents.
std::unique_ptr<Source> open_source(const std::vector<fs::path>& inputs, std::optional<std::size_t> slice);
std::unique_ptr<Source> open_file(const fs::path& file, std::optional<std::size_t> slice);

std::unique_ptr<Source> open_series(const std::vector<fs::path>& files, std::vector<std::string> notes,
                                    std::optional<std::size_t> slice);
std::unique_ptr<Source> open_npy(const fs::path& file);
std::unique_ptr<Source> open_tiff(const fs::path& file, std::optional<std::size_t> slice);
std::unique_ptr<Source> open_video(const fs::path& file);

/// Null unless `start`, the first bytes of the file, are those of a still image.
std::unique_ptr<Source> open_image(const fs::path& file, std::string_view start);

}  // namespace flowsplit::cli
