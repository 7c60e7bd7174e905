#pragma once

#include <algorithm>
#include <cstddef>
#include <vector>

namespace flowsplit::detail {

/// The value that `share` of these lie below, or 0 if there are none. It reorders them.
template <class Number>
Number quantile(std::vector<Number>& values, double share) {
    if (values.empty()) return 0;
    const auto place =
        values.begin() + static_cast<std::ptrdiff_t>(share * static_cast<double>(values.size() - 1) + 0.5);
    std::nth_element(values.begin(), place, values.end());
    return *place;
}

}  // namespace flowsplit::detail
