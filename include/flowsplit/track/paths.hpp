#pragma once

#include <cstddef>
#include <functional>
#include <span>
#include <string>
#include <vector>

#include "flowsplit/core/result.hpp"
#include "flowsplit/core/tensor.hpp"
#include "flowsplit/track/doubts.hpp"

namespace flowsplit {

/// The time that a stage of `track` took.
struct StageTime {
    std::string name;
    double seconds = 0;
};

/// What `track` finds besides the displacements. Pictures are in the geometry of the reference frame.
template <Scalar Real>
struct PathSummary {
    /// One standard deviation of a sample of each path, in pixels, indexed (y, x, component). It is infinite
    /// where the picture cannot tell: in a plain area, or along an edge.
    xt::xtensor<Real, 3> uncertainty{};

    /// The RMS error of that part of a displacement which the picture can tell, indexed (y, x). On a slanting
    /// edge this is the motion across it. It is infinite in a plain area.
    xt::xtensor<Real, 2> visible_uncertainty{};

    /// The mean of the frames along the paths, indexed (y, x), with white as 1. NaN where masked. Detail
    /// keeps its contrast within 5% down to a period of 4 pixels, and is smoothed below that.
    xt::xtensor<Real, 2> mean{};

    /// For each frame, the share of the points in view that could be followed, from 0 to 1.
    std::vector<double> quality{};

    /// Cuts, dark frames and the like, by their first frame.
    std::vector<Event> events{};

    /// The frame that was asked for, or the nearest lit one if that was dark.
    std::size_t reference = 0;

    /// `converged` if the mean quality is at least a half, `cancelled`, or else `iteration_limit`.
    Status status = Status::iteration_limit;

    /// The RMS error that the frames still show along the paths, in pixels, indexed (y, x). It is a part of
    /// the uncertainty, and is NaN where that is infinite.
    xt::xtensor<Real, 2> leftover{};

    /// Where that is large, and why. The gravest come first, and there are at most 16.
    std::vector<Doubt> doubts{};

    /// Where the time went.
    std::vector<StageTime> stages{};

    /// What a user must be told besides the `event_warnings`: lost frames, the gravest doubts and the like.
    std::vector<std::string> warnings{};

    /// One standard deviation of one spatial derivative of one component of a path, in pixels per pixel,
    /// indexed (y, x). Neighbouring paths share their errors, so `uncertainty` does not tell it. It is
    /// infinite where either component of that is.
    xt::xtensor<Real, 2> slope_uncertainty{};

    /// The clip over cells of 4 pixels or more, which shows a beat that paths cannot follow. It is indexed
    /// (frame, row, column, quantity): the mean with white as 1, a rough step in x and in y from the frame
    /// before, and the mean where the paths have taken the cell. Any may be NaN. Pixel x lies in column
    /// ⌊x · columns / width⌋, and likewise for y. A longer clip has larger cells, so that all its frames have
    /// about half a million.
    xt::xtensor<Real, 4> coarse_frames{};
};

/// The path of the point at each pixel of the reference frame.
template <Scalar Real>
struct Paths : PathSummary<Real> {
    /// How far each point has moved, in pixels, indexed (frame, y, x, component) with the components (x
    /// right, y down). NaN while it is hidden, lost or out of view.
    Flow<Real> displacement{};
};

/// A clip that is fetched frame by frame, such as a file too large for memory.
struct ClipReader {
    Shape shape{};  ///< (frames, height, width).

    /// Fills one frame row by row, with white as 1. NaN marks a sample to ignore.
    std::function<void(std::size_t frame, std::span<double> samples)> read{};
};

/// Takes the displacements of one frame, indexed (y, x, component).
template <Scalar Real>
using PathWriter = std::function<void(std::size_t frame, std::span<const Real> displacement)>;

}  // namespace flowsplit
