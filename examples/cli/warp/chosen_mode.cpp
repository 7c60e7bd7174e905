#include "warp/chosen_mode.hpp"

#include <algorithm>

#include "result/stored_modes.hpp"

namespace flowsplit::cli {

void choose_mode(const ResultReader& result, std::size_t mode, Amplify& options) {
    const auto modes = stored_modes(result.folder());
    if (!modes) throw Failure(result.folder(), "it has no modes; run flowsplit analyze on the folder");
    options.shape = stored_shape(result, mode, modes->size());
    std::vector<double> frequencies(modes->size());
    std::ranges::transform(*modes, frequencies.begin(),
                           [](const auto& one) { return std::min(1 / one.period, 0.5); });

    // Wide enough for a mode that dies away, but only halfway to its neighbours.
    const double own = frequencies[mode];
    double reach = own / 3;
    for (std::size_t other = 0; other < frequencies.size(); ++other) {
        if (other != mode) reach = std::min(reach, std::abs(frequencies[other] - own) / 2);
    }
    reach = std::max(reach, own / 20);
    options.band = Band{own - reach, own + reach};
}

}  // namespace flowsplit::cli
