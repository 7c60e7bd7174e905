// Estimates what more cores would gain. A solve is cut up as for so many, but runs on one, where each piece
// is timed and then dealt to the core that would be free first. Memory is taken to keep up.
#include <algorithm>
#include <cmath>
#include <cstdio>
#include <functional>
#include <vector>

#include "bench.hpp"
#include "flowsplit/detail/parallel.hpp"

namespace rehearsal {

using flowsplit::bench::seconds;
using flowsplit::detail::Index;

struct Tally {
    Index cores = 1;
    double in_pieces = 0;
    double on_cores = 0;  ///< What the pieces would take.
    double longest = 0;   ///< The sum of each round's longest piece.
    bool inside = false;
} tally;

void timed_pieces(Index pieces, const std::function<void(Index)>& body) {
    if (tally.inside || pieces <= 1) return flowsplit::detail::for_each_piece(pieces, body);
    constexpr double meeting = 10e-6;  // assumed for starting and joining a round
    [[maybe_unused]] const flowsplit::detail::FlushSubnormals flush;
    std::vector<double> busy(static_cast<std::size_t>(tally.cores));
    double longest = 0;
    tally.inside = true;
    for (Index piece = 0; piece < pieces; ++piece) {
        const double own = seconds([&] { body(piece); });
        *std::ranges::min_element(busy) += own;
        tally.in_pieces += own;
        longest = std::max(longest, own);
    }
    tally.inside = false;
    tally.on_cores += std::ranges::max(busy) + meeting;
    tally.longest += longest;
}

void timed_parallel_for(int /*threads*/, Index tasks, const std::function<void(Index, int)>& body) {
    timed_pieces(tasks, [&](Index task) { body(task, 0); });
}

Index rehearsed_hands() { return tally.inside ? 1 : tally.cores; }

}  // namespace rehearsal

#define for_each_piece ::rehearsal::timed_pieces
#define parallel_for ::rehearsal::timed_parallel_for
#define hands ::rehearsal::rehearsed_hands
#include "flowsplit/coherent/decompose.hpp"
#include "flowsplit/paper/decompose.hpp"
#undef for_each_piece
#undef parallel_for
#undef hands

namespace rehearsal {

void estimate(const char* name, const std::function<void()>& solve) {
    double alone = HUGE_VAL;
    for (const Index cores : {1, 1, 1, 2, 16, 64}) {
        tally = {.cores = cores};
        const double all = seconds(solve), serial = all - tally.in_pieces;
        if (cores == 1) {
            alone = std::min(alone, all);
            continue;
        }
        std::printf("%s, %td cores: serial share %.3f, critical path %.3f, estimated speed-up %.1f\n", name,
                    cores, serial / all, (serial + tally.longest) / all, alone / (serial + tally.on_cores));
    }
}

}  // namespace rehearsal

int main() try {
    using namespace flowsplit;
    const bench::Frames &pair = *bench::find_clip("hd_pair"), &clip = *bench::find_clip("vga");
    rehearsal::estimate("Coherent, hd_pair",
                        [&] { benchmark::DoNotOptimize(decompose(pair, {.threads = 1})); });
    rehearsal::estimate("Paper, vga",
                        [&] { benchmark::DoNotOptimize(decompose(clip, Paper{.threads = 1})); });
    return 0;
} catch (const std::exception& error) {
    std::puts(error.what());
    return 1;
}
