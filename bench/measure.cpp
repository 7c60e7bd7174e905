#include <malloc.h>

#include <algorithm>
#include <cmath>
#include <fstream>

#include "bench.hpp"

namespace flowsplit::bench {
namespace {

/// One of Linux's figures for this process's memory, in bytes.
double memory(const std::string& key) {
    std::ifstream status("/proc/self/status");
    std::string word;
    double kilobytes = 0;
    while (status >> word && word != key) {
    }
    status >> kilobytes;
    return 1024 * kilobytes;
}

/// Gives back freed memory, so that each run pays for its own pages, and returns what is in use.
double reset_peak_memory() {
    malloc_trim(0);
    std::ofstream("/proc/self/clear_refs") << 5;
    return memory("VmRSS:");
}

}  // namespace

void measure(const std::string& name, const std::string& clip, int runs, const Work& work,
             const Work& check) {
    const auto body = [=](benchmark::State& state) {
        const Frames* const frames = find_clip(clip);
        if (frames == nullptr) return state.SkipWithError("skipped: the clip is absent");
        while (state.KeepRunning()) {
            double best = HUGE_VAL;
            for (int run = 0; run < runs; ++run) {
                const double before = reset_peak_memory();
                best = std::min(best, seconds([&] { work(*frames, state.counters); }));
                state.counters["peak_bytes"] = memory("VmHWM:") - before;
            }
            state.SetIterationTime(best);
        }
        const std::size_t samples = frames->size() - frames->shape(1) * frames->shape(2);
        state.counters["samples"] = static_cast<double>(samples);
        if (check) check(*frames, state.counters);
    };
    benchmark::RegisterBenchmark((name + '/' + clip).c_str(), body)
        ->Iterations(1)
        ->UseManualTime()
        ->Unit(benchmark::kMillisecond);
}

}  // namespace flowsplit::bench
