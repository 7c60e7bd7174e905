#include "instances/tracker.hpp"

#include "flowsplit/track/track.hpp"

namespace flowsplit::common {

PathSummary<float> track_frames(const ClipReader& clip, const PathWriter<float>& write,
                                const Tracking& options, const Observer& observer) {
    return track(clip, write, options, observer);
}

}  // namespace flowsplit::common
