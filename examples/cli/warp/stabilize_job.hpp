#pragma once

#include "flowsplit/analysis/stabilize.hpp"
#include "warp/new_clip.hpp"

namespace flowsplit::cli {

struct StabilizeRequest {
    NewClipRequest clip;
    Motion motion = Motion::automatic;
    Border border = Border::repeat;
    bool still = false;
    std::optional<std::size_t> reference;
    std::optional<fs::path> mean;
    std::optional<fs::path> transforms;
};

void run_stabilize(const StabilizeRequest& request);

}  // namespace flowsplit::cli
