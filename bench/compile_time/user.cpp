// What a user pays with it. MODEL is Coherent or Paper.
#include <cstdint>
#include <flowsplit/flowsplit.hpp>

#ifndef MODEL
#define MODEL Coherent
#endif

flowsplit::Decomposition<float> split(const xt::xtensor<std::uint8_t, 3>& frames) {
    return flowsplit::decompose(frames, flowsplit::MODEL{});
}
