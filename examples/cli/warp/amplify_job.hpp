#pragma once

#include <string>
#include <utility>
#include <vector>

#include "warp/new_clip.hpp"

namespace flowsplit::cli {

struct AmplifyRequest {
    NewClipRequest clip;
    double gain = 0;
    std::optional<std::pair<double, double>> band;  ///< In hertz.
    std::optional<std::size_t> mode;
    std::vector<std::string> regions;  ///< Each is "X,Y,W,H" or a mask file.
};

void run_amplify(const AmplifyRequest& request);

}  // namespace flowsplit::cli
