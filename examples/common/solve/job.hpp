#pragma once

#include <functional>

#include "options/settings.hpp"
#include "read/clip.hpp"
#include "result/result.hpp"

namespace flowsplit::common {

/// Where a clip's two parts are written.
struct JobPlace {
    fs::path folder{};  ///< A WorkFolder. Without one the parts have no names, and nothing can be resumed.
    fs::path shown{};   ///< What errors call it.

    /// The disk space that the caller will need afterwards, for each vector of each part.
    std::size_t extra_bytes_per_vector = 0;

    /// Told whether the folder now holds windows that a later run could take over.
    std::function<void(bool)> resumable = [](bool) {};
};

/// Splits the clip window by window into steady.npy and oscillating.npy. All ranks call it, and the first
/// gets the result; that of the others is empty. Warns if a solve did not converge.
Result run_job(Clip& clip, const SolveSettings& settings, const JobPlace& place);

}  // namespace flowsplit::common
