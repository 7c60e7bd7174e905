#pragma once

#include <nlohmann/json.hpp>

#include <array>
#include <memory>
#include <optional>
#include <vector>

#include "base/npy_file.hpp"
#include "flowsplit/core/timing.hpp"
#include "flowsplit/core/version.hpp"

namespace flowsplit::common {

class Clip;

using Json = nlohmann::ordered_json;

/// The `format` in the report.json that this version writes, and the newest that it reads.
inline constexpr int result_format = 1;

/// The `version` in it.
inline const std::string version_text = std::to_string(FLOWSPLIT_VERSION_MAJOR) + '.' +
                                        std::to_string(FLOWSPLIT_VERSION_MINOR) + '.' +
                                        std::to_string(FLOWSPLIT_VERSION_PATCH);

/// The arrays of `decompose`, and those of `track`. Earlier releases of `track` wrote only the first
/// `required_path_files` of them, or some more.
inline constexpr std::array part_files{"steady.npy", "oscillating.npy"};
inline constexpr std::array path_files{"displacement.npy", "uncertainty.npy", "visible_uncertainty.npy",
                                       "mean.npy",         "leftover.npy",    "slope_uncertainty.npy",
                                       "coarse_frames.npy"};
inline constexpr std::size_t required_path_files = 4;

/// The JSON object in a file, or nothing if the file is missing or holds something else.
std::optional<Json> read_json(const fs::path& path);

/// What `decompose` or `track` found, in memory or in a folder. Its arrays are read as they are asked for, by
/// any thread, and its copies share them.
class Result {
public:
    /// Checks the format, and that the arrays are whole and fit together.
    explicit Result(const fs::path& folder);

    /// One that a job has just made.
    Result(Json report, Arrays arrays);

    /// It is empty unless the result was opened from there.
    [[nodiscard]] const fs::path& folder() const { return folder_; }

    /// Whether it was opened from a folder, which has not been given another result since.
    [[nodiscard]] bool is_in(const fs::path& folder) const;

    /// What errors call it.
    [[nodiscard]] fs::path name() const { return folder_.empty() ? "the result" : folder_; }

    [[nodiscard]] bool is_tracked() const { return arrays_.contains(path_files[0]); }
    [[nodiscard]] bool is_double() const {
        return !is_tracked() && motion().element_bytes() == sizeof(double);
    }

    /// Paths have a field for each step from one frame to the next.
    [[nodiscard]] std::size_t fields() const { return motion().shape()[0] - (is_tracked() ? 1 : 0); }
    [[nodiscard]] std::size_t height() const { return motion().shape()[1]; }
    [[nodiscard]] std::size_t width() const { return motion().shape()[2]; }

    [[nodiscard]] const Arrays& arrays() const { return arrays_; }

    /// What report.json holds. It is an empty object for a folder with only the arrays.
    [[nodiscard]] const Json& report() const { return report_; }

    /// A number above 0 at a place in the report, such as "/input/fps".
    [[nodiscard]] std::optional<double> recorded(const char* place) const;

    /// The rate, with the frames' own times and the rate of playback where the report has them.
    [[nodiscard]] Timing timing() const;

    /// That of each frame of paths, or of each field of a flow. It is empty if the report has none.
    [[nodiscard]] std::vector<double> quality() const;

    /// The mean of each frame of paths. It is empty unless the report has them all.
    [[nodiscard]] std::vector<double> brightness() const;

    /// The frame in whose geometry things are measured: that which was tracked, or the first of the longest
    /// shot.
    [[nodiscard]] std::size_t reference() const;

    /// A diverged flow may be looked at, but nothing may be measured or warped by it.
    void require_usable(const fs::path& blamed) const;

    /// Fails unless the result has the clip's frame size and, where that is known, its length.
    void require_match(const Clip& clip) const;

    /// The input as the report records it, if it is still there and still matches. It gives no warnings.
    [[nodiscard]] std::unique_ptr<Clip> reopen_clip() const;

    /// The files in its folder, which no output may replace.
    [[nodiscard]] std::vector<fs::path> files() const;

private:
    [[nodiscard]] const NpyFile& motion() const {
        return *arrays_.at(is_tracked() ? path_files[0] : part_files[0]);
    }
    void open_paths();
    void open_parts();

    fs::path folder_;
    Json report_;
    Arrays arrays_;
};

}  // namespace flowsplit::common
