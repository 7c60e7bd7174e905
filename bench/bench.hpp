#pragma once

#include <benchmark/benchmark.h>

#include <chrono>
#include <cstdint>
#include <functional>
#include <string>

#include "flowsplit/core/tensor.hpp"

namespace flowsplit::bench {

using Frames = xt::xtensor<std::uint8_t, 3>;

/// A clip by name, made when it is first asked for. Null if it is real footage, and that is absent.
///
/// Generated: "vga" is 41 frames of 640 × 480, "base" 41 of 320 × 240, "long" has ten times its frames and
/// "wide" ten times its pixels, and "crop" is 11 of 64 × 48. "swing" is 200 frames of 320 × 240 in which
/// nothing leaves, with a "swing_long" and a "swing_wide". "hd_pair" is 2 of 1920 × 1080, and "uhd" and
/// "vga_short" are 9 of 3840 × 2160 and of 640 × 480. Real: "taxi", "crossing" (41 frames of 640 × 360) and
/// "walking" (2 of 640 × 480).
const Frames* find_clip(const std::string& name);

using Counters = benchmark::UserCounters;
using Work = std::function<void(const Frames&, Counters&)>;

/// Registers "name/clip". It reports the best of `runs` times, the samples, and the peak memory that
/// `work` added. `check` runs afterwards, untimed.
void measure(const std::string& name, const std::string& clip, int runs, const Work& work,
             const Work& check = {});

/// The seconds that `work` takes.
inline double seconds(const std::function<void()>& work) {
    const auto start = std::chrono::steady_clock::now();
    work();
    return std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count();
}

/// Registers one of OpenCV's flows, run on each pair of frames: "dis_medium", "dis_full" or "deepflow". The
/// clip is also saved in the folder that FLOWSPLIT_BENCH_CLIPS names, for another build of OpenCV.
void measure_peer(const std::string& name, const std::string& clip, int runs);

void register_paper();
void register_coherent();
void register_track();

}  // namespace flowsplit::bench
