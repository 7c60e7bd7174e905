#pragma once

#include <array>
#include <mutex>
#include <optional>
#include <span>
#include <vector>

#include "flags/settings.hpp"
#include "flowsplit/analysis/relative.hpp"
#include "read/npy_file.hpp"
#include "result/part.hpp"

namespace flowsplit::cli {

/// The arrays that every result of `track` has.
inline constexpr std::array path_files{"displacement.npy", "uncertainty.npy", "visible_uncertainty.npy",
                                       "mean.npy"};

/// Results of earlier releases lack this one.
inline constexpr const char* leftover_file = "leftover.npy";

/// How paths are split into their two parts.
struct PathSplit {
    double cutoff = default_cutoff;
    Resources resources{};
};

/// The arrays of a folder that `track` wrote. The first call that needs the two parts splits the paths into
/// scratch files. Any thread may read.
class PathFiles {
public:
    /// Checks that the arrays are whole and fit together. `quality` is that of each frame, or empty.
    PathFiles(const fs::path& folder, std::vector<double> quality);

    [[nodiscard]] std::size_t frames() const { return displacement_.shape()[0]; }
    [[nodiscard]] std::size_t height() const { return displacement_.shape()[1]; }
    [[nodiscard]] std::size_t width() const { return displacement_.shape()[2]; }

    [[nodiscard]] const xt::xtensor<float, 3>& uncertainty() const { return uncertainty_; }
    [[nodiscard]] const xt::xtensor<float, 2>& visible_uncertainty() const { return visible_uncertainty_; }
    [[nodiscard]] const xt::xtensor<float, 2>& mean() const { return mean_; }

    /// It is empty if the folder has none.
    [[nodiscard]] const xt::xtensor<float, 2>& leftover() const { return leftover_; }

    /// It has a field for each frame, and refers to this object.
    [[nodiscard]] FlowReader<float> displacement() const;

    [[nodiscard]] const PathSplit& split() const { return split_; }

    /// Call before the parts are first read.
    void set_split(const PathSplit& split) { split_ = split; }

    /// Takes the rigid motion of a region off all that is read. Call before the parts are first read.
    void take_relative_to(const Region& still);

    /// That of each frame.
    [[nodiscard]] const std::vector<double>& quality() const { return quality_; }

    /// Fills whole rows with the steps of a part from one frame to the next. They are NaN for a point that
    /// cannot be measured: the picture is plain there, or the point is often unknown.
    void read_steps(Part part, std::size_t field, std::size_t first_row, std::span<float> rows) const;

    /// The steps of a part at the pixels where the points are in that frame, as `decompose` gives them.
    [[nodiscard]] FlowField<float> flow_in_frame(Part part, std::size_t field, std::size_t stride) const;

    /// How far the oscillation has carried what each pixel of a frame shows.
    [[nodiscard]] FlowField<float> swing_in_frame(std::size_t frame) const;

private:
    struct Parts {
        std::array<File, 2> places;  ///< Of each part, in every frame, with the gaps bridged.
        std::vector<char> measured;
    };

    void read_points(std::size_t frame, std::size_t first_pixel, std::span<float> shifts) const;
    [[nodiscard]] const Parts& parts() const;
    [[nodiscard]] Parts split_into_files() const;
    void read_places(Part part, std::size_t frame, std::size_t first_row, std::span<float> rows) const;

    NpyFile displacement_;
    xt::xtensor<float, 3> uncertainty_;
    xt::xtensor<float, 2> visible_uncertainty_;
    xt::xtensor<float, 2> mean_;
    xt::xtensor<float, 2> leftover_;
    std::vector<double> quality_;
    std::vector<RigidMotion> camera_;
    PathSplit split_;
    mutable std::once_flag splitting_;
    mutable std::optional<Parts> parts_;
};

}  // namespace flowsplit::cli
