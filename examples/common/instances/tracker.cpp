#include "instances/tracker.hpp"

#include "flowsplit/track/track.hpp"

namespace flowsplit {

template PathSummary<float> track<float>(const ClipReader&, const PathWriter<float>&, const Tracking&,
                                         const Observer&);

PathSummary<float> common::track_frames(const ClipReader& clip, const PathWriter<float>& write,
                                        const Tracking& options, const Observer& observer) {
    return track(clip, write, options, observer);
}

}  // namespace flowsplit
