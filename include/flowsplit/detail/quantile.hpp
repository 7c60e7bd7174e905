#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <vector>

namespace flowsplit::detail {

/// The value that `share` of these lie below, or 0 if there are none. It reorders them.
template <class Number>
Number quantile(std::vector<Number>& values, double share) {
    if (values.empty()) return 0;
    const auto place = values.begin() + std::llround(share * static_cast<double>(values.size() - 1));
    std::nth_element(values.begin(), place, values.end());
    return *place;
}

}  // namespace flowsplit::detail
