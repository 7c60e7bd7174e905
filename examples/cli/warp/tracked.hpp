#pragma once

#include "base/file.hpp"
#include "flowsplit/track/options.hpp"
#include "warp/new_clip.hpp"

namespace flowsplit::cli {

/// One field for each frame, in a nameless file.
class FieldFile {
public:
    /// Fails if the disk has no room for them.
    FieldFile(const fs::path& folder, const Shape& shape);

    void write(std::size_t frame, std::size_t first_row, std::span<const float> rows);

    /// It refers to this object.
    [[nodiscard]] FlowReader<float> reader() const;

private:
    Shape shape_;
    File file_;
};

/// The paths of a clip: those of --flow if `track` wrote that, or else they are tracked now.
class TrackedPaths {
public:
    /// `flag` is what needs the paths, for messages. The new clip shows their errors `gain` times as large.
    TrackedPaths(NewClip& job, const Tracking& options, const std::string& flag, double gain = 1);
    TrackedPaths(const TrackedPaths&) = delete;
    TrackedPaths& operator=(const TrackedPaths&) = delete;

    [[nodiscard]] const FlowReader<float>& displacement() const { return displacement_; }
    [[nodiscard]] const xt::xtensor<float, 2>& uncertainty() const { return uncertainty_; }

    /// For each frame, the share of the reference frame's points that are known in it.
    [[nodiscard]] const std::vector<double>& known() const { return known_; }

    /// Warns if most points are unknown in some frames, with what follows from that.
    void warn_of_losses(const std::string& consequence) const;

private:
    std::optional<FieldFile> own_;
    FlowReader<float> displacement_;
    xt::xtensor<float, 2> uncertainty_;
    std::vector<double> known_;
};

}  // namespace flowsplit::cli
