#include "flowsplit/track/track.hpp"

#include "bench.hpp"

namespace flowsplit::bench {

void register_track() {
    const auto with = [](const Tracking& options) {
        return
            [options](const Frames& frames, Counters&) { benchmark::DoNotOptimize(track(frames, options)); };
    };
    for (const char* clip : {"swing", "swing_long", "swing_wide"}) measure("track", clip, 1, with({}));
    measure("track_fast", "swing", 2, with({.preset = Preset::fast}));
    measure("track_accurate", "swing", 1, with({.preset = Preset::accurate}));
    measure("track_one_thread", "swing", 1, with({.threads = 1}));
    measure_peer("dis_medium", "swing", 3);
}

}  // namespace flowsplit::bench
