#include <algorithm>

#include "bench.hpp"
#include "flowsplit/paper/decompose.hpp"
#include "flowsplit/paper/energy.hpp"
#include "flowsplit/paper/fixed_point.hpp"

namespace flowsplit::bench {
namespace {

Problem<float> default_problem(const Frames& frames) {
    return {frames, Paper{}, detail::default_diffusivity<Charbonnier>({})};
}

void solve_paper(const Frames& frames, Counters& counters) {
    const auto flow = decompose(frames, Paper{});
    counters["iterations"] = flow.iterations;
    counters["energy"] = flow.energy;
}

void find_gap(const Frames& frames, Counters& counters) {
    counters["gap"] = counters["energy"] / decompose(frames, Paper{.tolerance = 1e-6}).energy - 1;
}

void run_fixed_point(const Frames& frames, Counters& counters) {
    static const double goal =
        decompose(frames, Paper{}).energy;  // from the first run, which is not the best
    const Solver<float, Charbonnier, FixedPoint> solver(Paper{.tolerance = 0, .max_iterations = 10'000'000});
    counters["iterations"] =
        solver.solve(frames, [](const Progress& now) { return now.energy > goal; }).iterations;
}

/// The bytes a second that all threads stream through a += b, counting what is read and what is written.
double memory_bandwidth() {
    constexpr detail::Index count = 1 << 26;
    constexpr detail::Index chunk = 1 << 20;
    const detail::Buffer<float> a(count), b(count);
    std::fill_n(b.data(), count, 1.0F);
    const auto add = [&](detail::Index task, int) {
        detail::BestTarget::run<float>([&]<class P>() FLOWSPLIT_INLINE {
            for (detail::Index i = task * chunk; i < (task + 1) * chunk; i += P::lanes) {
                (P::load(a.data() + i) + P::load(b.data() + i)).store(a.data() + i);
            }
        });
    };
    double best = 0;
    for (int run = 0; run < 5; ++run) {
        best = std::max(best,
                        3.0 * sizeof(float) * count / seconds([&] { parallel_for(0, count / chunk, add); }));
    }
    return best;
}

/// Each pass of an iteration: the floats a sample that it must move, over what memory could in that time.
void time_kernels(const Frames& frames, Counters& counters) {
    const Problem<float> problem = default_problem(frames);
    const detail::ReducedEnergy<float, Charbonnier, detail::BestTarget> objective(problem);
    const double bandwidth = counters["bandwidth"] = memory_bandwidth();
    const auto samples = static_cast<double>(problem.shape()[0] * problem.shape()[1] * problem.shape()[2]);
    const auto share = [&](const char* name, double floats, const std::function<void()>& pass) {
        counters[name] =
            std::max(counters[name].value, sizeof(float) * floats * samples / seconds(pass) / bandwidth);
    };
    for (int iteration = 0; iteration < 4; ++iteration) {
        share("evaluate", 6, [&] { objective.evaluate(); });
        share("gradient", 23, [&] { benchmark::DoNotOptimize(objective.find_gradient()); });
        share("step", 15.5, [&] { objective.turn(0, 1); });
    }
}

}  // namespace

void register_paper() {
    for (const char* clip : {"vga", "taxi", "crossing", "walking"}) {
        measure("paper", clip, 5, solve_paper, find_gap);
        measure_peer("dis_medium", clip, 5);
    }
    for (const char* clip : {"base", "long", "wide", "crop", "vga_short", "uhd", "hd_pair"})
        measure("paper", clip, 3, solve_paper);
    const auto kept = std::make_shared<Workspace>();
    measure(
        "paper_workspace", "crossing", 6,
        [kept](const Frames& frames, Counters&) { benchmark::DoNotOptimize(Solver().solve(frames, *kept)); },
        [kept](const Frames&, Counters&) { kept->clear(); });
    measure("paper_fixed_point", "crop", 2, run_fixed_point);
    for (const char* clip : {"base", "hd_pair"})
        measure("paper_one_thread", clip, 3, [](const Frames& frames, Counters&) {
            benchmark::DoNotOptimize(decompose(frames, Paper{.threads = 1}));
        });
    measure("paper_scalar", "base", 2, [](const Frames& frames, Counters&) {
        benchmark::DoNotOptimize(detail::multigrid<detail::ScalarTarget, float>(
            default_problem(frames), nullptr, {}, {Paper{}.tolerance, Multigrid::default_max_iterations}));
    });
    measure("paper_kernels", "vga", 1, time_kernels);
}

}  // namespace flowsplit::bench
