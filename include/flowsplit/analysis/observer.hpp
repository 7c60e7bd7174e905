#pragma once

#include <functional>
#include <string_view>

namespace flowsplit {

/// Is told the stage that some long work has reached, such as "Finding modes", and the share of that stage
/// which is done. It is called on the caller's thread, and may stop the work by throwing.
using StageObserver = std::function<void(std::string_view stage, double fraction)>;

namespace detail {

/// The observer of one stage. It refers to `observer`.
inline std::function<void(double)> observing(const StageObserver& observer, std::string_view stage) {
    return [&observer, stage](double fraction) {
        if (observer) observer(stage, fraction);
    };
}

}  // namespace detail
}  // namespace flowsplit
