// Linked with main.cpp, this shows that the headers define nothing twice. It also instantiates what main.cpp
// leaves out, since most warnings come only then.
#include <cstdint>
#include <flowsplit/flowsplit.hpp>

flowsplit::Picture use_the_rest(const xt::xtensor<std::uint8_t, 3>& frames) {
    using namespace flowsplit;
    const auto flow = decompose<double>(frames, Paper{});
    const auto slow = Solver<double, Charbonnier, FixedPoint>().solve(stabilize(frames, flow));
    const auto field = hide(xt::view(slow.oscillating, 0), travel_mask(xt::view(flow.steady, 0)));
    const double strongest = oscillation_maps(flow.oscillating).amplitude(0, 0);
    return draw_arrows(field, draw_wheel(field), {.max_speed = strongest});
}
