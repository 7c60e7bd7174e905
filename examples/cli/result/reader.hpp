#pragma once

#include <nlohmann/json.hpp>

#include <memory>
#include <optional>
#include <span>
#include <vector>

#include "base/errors.hpp"
#include "flowsplit/core/events.hpp"
#include "media/timing.hpp"
#include "read/npy_file.hpp"
#include "result/paths.hpp"

namespace flowsplit::cli {

class Clip;

using Json = nlohmann::ordered_json;

/// The `format` in the report.json that this version writes, and the newest that it reads.
inline constexpr int result_format = 1;

/// The JSON object in a file, or nothing if the file is missing or holds something else.
std::optional<Json> read_json(const fs::path& path);

/// The folder that `decompose` or `track` wrote. Fields are read from the disk as they are asked for, by any
/// thread. Those of `track` are the steps of the points of the reference frame.
class ResultReader {
public:
    /// Checks the format, and that both parts are whole and of one shape.
    explicit ResultReader(const fs::path& folder);

    [[nodiscard]] const fs::path& folder() const { return folder_; }
    [[nodiscard]] std::size_t fields() const { return shape_[0]; }
    [[nodiscard]] std::size_t height() const { return shape_[1]; }
    [[nodiscard]] std::size_t width() const { return shape_[2]; }
    [[nodiscard]] bool is_double() const { return !paths_ && parts_[0].element_bytes() == sizeof(double); }

    /// The arrays of `track`, or null.
    [[nodiscard]] const PathFiles* paths() const { return paths_.get(); }

    /// Each chooses the cut-off at which paths are split: that of a --cutoff flag, or the recorded one, or
    /// else the flow's default for pictures, and the clip's length for measuring. A flow refuses the flag.
    /// `auto` is the clip's length, and seconds go by `rate`, or else by the recorded one.
    void split_to_show(const std::optional<Cutoff>& cutoff, const Resources& resources,
                       std::optional<double> rate = {});
    void split_to_measure(const std::optional<Cutoff>& cutoff, const Resources& resources,
                          std::optional<double> rate = {});

    /// Takes the rigid motion of a region off all that is read. Call before anything is read.
    void take_relative_to(const Region& still);

    /// report.json, or an empty object if the folder holds only the two parts.
    [[nodiscard]] const Json& report() const { return report_; }

    /// The frame rate and the cut-off period, where the report has them.
    [[nodiscard]] std::optional<double> fps() const;
    [[nodiscard]] std::optional<double> cutoff() const;

    /// The frame in whose geometry things are measured: that which was tracked, or the first of the longest
    /// shot.
    [[nodiscard]] std::size_t reference() const;

    /// The rate, with the frames' own times and the rate of playback where the report has them.
    [[nodiscard]] Timing timing() const;

    /// The quality of each field, if the report has it, and the longest run of fields that can be trusted.
    [[nodiscard]] std::vector<double> quality() const;
    [[nodiscard]] Shot shot() const { return longest_shot(quality(), fields()); }

    /// Fills `flow` (float or double, indexed (y, x, component)) with whole rows of a field from `first_row`
    /// on.
    template <class Real>
    void read(Part part, std::size_t field, std::size_t first_row, std::span<Real> flow) const;

    /// Fails unless the result has the clip's frame size and, where that is known, its length.
    void require_match(const Clip& clip) const;

    /// The input as the report records it, if it is still there and still matches. It prints no warnings.
    [[nodiscard]] std::unique_ptr<Clip> reopen_clip() const;

    /// The result's files, which no output may replace.
    [[nodiscard]] std::vector<fs::path> files() const;

private:
    void open_parts();
    void split_at(const std::optional<Cutoff>& asked, double usual, const Resources& resources,
                  std::optional<double> rate);

    fs::path folder_;
    Json report_;
    std::vector<NpyFile> parts_;
    std::unique_ptr<PathFiles> paths_;
    Shape shape_{};
    std::array<std::vector<RigidMotion>, 2> camera_;  ///< For each part of a flow.
};

}  // namespace flowsplit::cli
