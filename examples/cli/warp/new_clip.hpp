#pragma once

#include <functional>
#include <optional>

#include "flags/settings.hpp"
#include "flowsplit/analysis/amplify.hpp"
#include "read/clip.hpp"
#include "result/reader.hpp"

namespace flowsplit::cli {

/// What `stabilize` and `amplify` are both told.
struct NewClipRequest {
    Selection selection;
    std::optional<fs::path> flow;
    fs::path output;
    SolveSettings settings;
    bool preset_given = false;
    std::optional<std::string> flow_flag;  ///< A flag that was given and that only a flow can heed.
};

using WarpTaker = std::function<void(std::size_t frame, const Warp&)>;

/// Hands out the warp of each frame in order, as often as it is called.
using Warps = std::function<void(const WarpTaker&)>;

/// The input, what is known of its motion, and the place for the new clip.
class NewClip {
public:
    /// Checks all that can be checked before the long work. `other_inputs` may not be replaced either.
    explicit NewClip(const NewClipRequest& request, const std::vector<fs::path>& other_inputs = {});

    [[nodiscard]] const NewClipRequest& request() const { return request_; }
    [[nodiscard]] const Resources& resources() const { return request_.settings.resources; }
    [[nodiscard]] Clip& clip() { return clip_; }
    [[nodiscard]] const std::vector<fs::path>& inputs() const { return inputs_; }
    [[nodiscard]] Timing timing() const;

    /// A folder on the disk of the output, for nameless files.
    [[nodiscard]] fs::path scratch_place() const;

    /// In frames: that of --flow or of --cutoff.
    [[nodiscard]] double cutoff() const;

    /// The result of --flow, or else the clip is split now.
    const ResultReader& result();

    /// Those that move each point by its oscillation in `result`.
    Warps oscillation_warps(Amplify options);

    /// Writes the warped frames, each after `touch_up`. They are shown only once `before_commit` has run.
    void write(const Warps& warps, const std::function<void(Frame&, const Warp&)>& touch_up = {},
               const std::function<void()>& before_commit = {});

    /// Prints unless --quiet.
    void tell(const std::string& message) const;

    /// Blames the flow for what the library cannot use.
    [[nodiscard]] Failure flow_failure(const InvalidInput& error) const;

private:
    NewClipRequest request_;
    Clip clip_;
    std::vector<fs::path> inputs_;
    std::optional<ResultReader> result_;
};

}  // namespace flowsplit::cli
