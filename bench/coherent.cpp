#include "bench.hpp"
#include "flowsplit/coherent/decompose.hpp"

namespace flowsplit::bench {

void register_coherent() {
    const auto with = [](const Coherent& options) {
        return [options](const Frames& frames, Counters&) {
            benchmark::DoNotOptimize(decompose(frames, options));
        };
    };
    for (const char* clip : {"vga", "taxi", "crossing", "walking"}) {
        measure("fast", clip, 5, with({.preset = Preset::fast}));
        measure("balanced", clip, 3, with({}));
        measure_peer("deepflow", clip, 1);
    }
    measure("accurate", "vga", 1, with({.preset = Preset::accurate}));
    measure_peer("dis_full", "vga", 1);
    for (const char* clip : {"base", "long", "wide", "hd_pair", "vga_short", "uhd"})
        measure("balanced", clip, 3, with({}));
    for (const char* clip : {"base", "hd_pair"})
        measure("balanced_one_thread", clip, 3, with({.threads = 1}));
    measure("balanced_scalar", "base", 1, [](const Frames& frames, Counters&) {
        const detail::StandardFrames<float> standard(frames, {}, 0);
        benchmark::DoNotOptimize(detail::CoherentSolve<float, detail::ScalarTarget>(standard, {}).run({}));
    });
}

}  // namespace flowsplit::bench
