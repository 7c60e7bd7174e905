#pragma once

#include <algorithm>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "base/context.hpp"
#include "flowsplit/core/timing.hpp"
#include "media/frame.hpp"
#include "media/geometry.hpp"
#include "media/soundtrack.hpp"
#include "media/tags.hpp"
#include "read/limits.hpp"

namespace flowsplit::common {

/// The flags that a reader needs.
struct ReadOptions {
    std::optional<std::size_t> slice{};
    bool allow_damaged = false;
};

struct SourceFacts {
    std::string kind{};
    FrameFormat
        format{};  ///< Upright. Single frames may differ from it in colour and depth, but not in size.
    std::optional<std::size_t> length{};  ///< Unknown only while a pipe is open.
    Timing timing{};
    std::optional<PixelSize> pixel_size{};
    std::vector<std::string> notes{};  ///< What the user should know: each is printed as a warning.
    std::vector<fs::path> files{};
    std::size_t decoder_memory = 0;  ///< What the decoder holds on to, in bytes.
    bool has_sound = false;
    bool has_subtitles_or_chapters = false;
    Tags tags{};
    std::optional<std::size_t> keyframe_interval{};  ///< In frames, if a lossy video has a regular one.
    std::optional<std::size_t> anchor_interval{};    ///< The same for the frames that B frames lie between.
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

    /// The sound of the frames from `begin` up to `end`, if it can be told. It refers to this source.
    virtual std::unique_ptr<Soundtrack> sound(std::size_t /*begin*/, std::size_t /*end*/) { return nullptr; }

    /// Takes the frame rate from a camera's header file, which is thereby an input too.
    void set_recorded_rate(double fps, const fs::path& header);

    void add_note(std::string note) { facts_.notes.push_back(std::move(note)); }

protected:
    /// Also notes if the frames are unevenly spaced.
    void set_timing(Timing timing);

    /// For a file of which only the first `frames` are whole. Fails without `allow_damaged`.
    void keep_first_frames(const fs::path& file, const std::string& problem, std::size_t frames,
                           bool allow_damaged);

    /// Fails unless the frame has the size of the others.
    void require_same_size(const fs::path& file, const std::string& which, const FrameFormat& format) const;

    SourceFacts facts_;
};

/// Opens a folder, a list of files, or one file of any kind, which is told by its contents.
std::unique_ptr<Source> open_source(const std::vector<fs::path>& inputs, const ReadOptions& options);
std::unique_ptr<Source> open_file(const fs::path& file, const ReadOptions& options);

/// Whether an input can be opened again, as a pipe cannot.
bool is_stored_input(const fs::path& input);

std::unique_ptr<Source> open_series(const std::vector<fs::path>& files, std::vector<std::string> notes,
                                    const ReadOptions& options);
std::unique_ptr<Source> open_npy(const fs::path& file);
std::unique_ptr<Source> open_array(const fs::path& name, const LentArray& array);
std::unique_ptr<Source> open_tiff(const fs::path& file, const ReadOptions& options);
std::unique_ptr<Source> open_video(const fs::path& file, bool allow_damaged);

/// The pages of a TIFF file, as far as they can be read.
std::size_t tiff_pages(const fs::path& file);

/// Each is null unless the files' own metadata make one recording of them all.
std::unique_ptr<Source> open_ome_set(const std::vector<fs::path>& files,
                                     const std::vector<std::string>& notes, const ReadOptions& options);
std::unique_ptr<Source> open_scanimage_set(const std::vector<fs::path>& files,
                                           const std::vector<std::string>& notes, const ReadOptions& options);

/// Without the name of a data set, the file must hold just one that can be a clip.
std::unique_ptr<Source> open_hdf5(const fs::path& file, const std::string& data_set);

/// Null unless `start`, the first bytes of the file, are those of a still image.
std::unique_ptr<Source> open_image(const fs::path& file, std::string_view start);

}  // namespace flowsplit::common
