#pragma once

#include <functional>
#include <optional>

#include "flowsplit/analysis/record.hpp"
#include "flowsplit/analysis/warp.hpp"
#include "options/jobs.hpp"
#include "read/clip.hpp"
#include "result/result.hpp"

namespace flowsplit::common {

/// The input of `stabilize` or `amplify`, what is known of its motion, and the place for the new clip.
class NewClip {
public:
    /// Checks all that can be checked before the long work. `other_inputs` may not be replaced either.
    explicit NewClip(NewClipOptions options, const std::vector<fs::path>& other_inputs = {});

    [[nodiscard]] const NewClipOptions& options() const { return options_; }
    [[nodiscard]] Clip& clip() { return clip_; }
    [[nodiscard]] const std::vector<fs::path>& inputs() const { return inputs_; }
    [[nodiscard]] Timing timing() const;

    /// In frames: that of --flow or of --cutoff.
    [[nodiscard]] double cutoff() const;

    /// The result of --flow, or else the clip is split now.
    const Result& result();
    const MotionRecord<float>& record();

    [[nodiscard]] bool is_given_paths() const { return options_.flow && record_.is_tracked(); }

    /// The paths of --flow if `track` found that, or else they are tracked now. `flag` is what needs them.
    MotionRecord<float> paths(std::size_t reference, Preset preset, const std::string& flag);

    /// Writes the warped frames, each after `touch_up`. They are shown only once `before_commit` has run.
    std::shared_ptr<NpyFile> write(const Warps& warps,
                                   const std::function<void(Frame&, const Warp&)>& touch_up = {},
                                   const std::function<void()>& before_commit = {});

    /// Calls `action`, and blames the flow or the clip for what the library cannot use.
    template <std::invocable Action>
    auto blaming_input(const Action& action) {
        try {
            return action();
        } catch (const InvalidOption&) {
            throw;
        } catch (const InvalidInput& error) {
            throw Failure(blamed(), error.what() + std::string(result_ ? "; split the clip again" : ""));
        }
    }

private:
    [[nodiscard]] fs::path blamed() const {
        return options_.flow && result_ ? result_->name() : clip_.name();
    }
    void take(Result result);

    NewClipOptions options_;
    Clip clip_;
    std::vector<fs::path> inputs_;
    std::optional<Result> result_;
    MotionRecord<float> record_;  ///< Of that result.
};

}  // namespace flowsplit::common
