#pragma once

#include <algorithm>
#include <memory>
#include <span>
#include <vector>

#include "flowsplit/analysis/flow_source.hpp"

namespace flowsplit::detail {

/// The displacement that steps build up from the first frame on, with a field for each frame. It holds the
/// rows that it last gave and starts again for an earlier frame, so read it in order.
template <Scalar Real>
FlowReader<Real> running_sum(const FlowReader<Real>& steps) {
    struct Sum {
        std::size_t frame = 0, first_row = 0;
        std::vector<double> values{};
    };
    const auto read = [steps, sum = std::make_shared<Sum>()](std::size_t frame, std::size_t first_row,
                                                             std::span<Real> rows) {
        if (frame < sum->frame || first_row != sum->first_row || rows.size() != sum->values.size()) {
            sum->frame = 0, sum->first_row = first_row;
            sum->values.assign(rows.size(), 0);
        }
        for (; sum->frame < frame; ++sum->frame) {
            steps.read(sum->frame, first_row, rows);
            std::ranges::transform(sum->values, rows, sum->values.begin(), std::plus<double>{});
        }
        std::ranges::transform(sum->values, rows.begin(),
                               [](double value) { return static_cast<Real>(value); });
    };
    return {{steps.shape[0] + 1, steps.shape[1], steps.shape[2]}, read, steps.band_rows};
}

}  // namespace flowsplit::detail
