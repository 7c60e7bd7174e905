#pragma once

#include <memory>
#include <optional>
#include <vector>

#include "base/npy_file.hpp"
#include "flowsplit/core/timing.hpp"
#include "media/frame.hpp"
#include "media/soundtrack.hpp"
#include "media/tags.hpp"

namespace flowsplit::common {

/// What is to be written, and where.
struct ClipOutput {
    /// Its extension picks the format; without a known one it is a folder of PNG files. Without a path the
    /// clip becomes a nameless array, which needs the `length`.
    fs::path path{};

    FrameFormat format{};
    Timing timing{};                      ///< Videos play at 25 frames a second without a rate.
    std::optional<std::size_t> length{};  ///< The frames to come, if known, for the check of disk space.
    std::vector<fs::path> inputs{};       ///< Files and folders that must not be replaced.
    std::shared_ptr<Soundtrack> sound{};
    Tags tags{};
};

/// Throws now what opening a ClipWriter at `path` would throw for the place alone: call it before long work.
void check_output_place(const fs::path& path, const std::vector<fs::path>& inputs);

/// Writes a clip frame by frame, keeping as much of its colour and bit depth as the format can hold.
/// Nothing shows at the path until `commit`; without that, an earlier output stays as it was.
class ClipWriter {
public:
    explicit ClipWriter(const ClipOutput& output);
    ~ClipWriter();

    /// The format that write() takes without converting it.
    [[nodiscard]] const FrameFormat& stored_format() const;

    void write(const Frame& frame);

    /// Returns the array, if there is no path.
    std::shared_ptr<NpyFile> commit();

private:
    struct State;
    std::unique_ptr<State> state_;
};

}  // namespace flowsplit::common
