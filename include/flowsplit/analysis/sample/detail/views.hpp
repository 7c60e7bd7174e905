#pragma once

#include <array>
#include <functional>
#include <type_traits>
#include <utility>
#include <vector>

#include "flowsplit/analysis/sample/detail/light.hpp"

namespace flowsplit::detail::sampled {

/// Four views of a sample, of which each sees what another misses. Only the paths are a measurement.
struct Views {
    Shot stretch{};
    Displacements paths{};

    /// These have no cells if the record has no coarse frames.
    Displacements flow{};  ///< It follows a texture that keeps changing, such as speckle.
    Histories picture{};   ///< It sees a heart fill and empty. The `light` has been taken off.
    Histories followed{};  ///< The same along the paths, where no drift or turn of the body hides it.
    Line light{};

    [[nodiscard]] std::array<const Histories*, 4> all() const {
        return {&paths.own, &flow.own, &picture, &followed};
    }
};

/// A beat outlasts frames that could not be followed, so the whole clip is used unless its clock is uneven.
template <Scalar Real>
Views views_of(const MotionRecord<Real>& record, std::size_t stride,
               const std::function<void(double)>& observer) {
    const auto [fields, height, width] = record.shape();
    const auto& coarse = record.coarse_frames;
    const CellGrid grid = coarse.size() > 0 ? CellGrid{height, width, coarse.shape(1), coarse.shape(2)}
                                            : CellGrid::for_clip(fields + 1, height, width);
    const Shot stretch = record.is_tracked() && record.timing.times.empty() ? Shot{0, fields} : record.shot();
    Histories paths = path_histories(record, grid, stretch, stride, observer);
    Histories picture = coarse_histories(coarse, 0, 1, grid, stretch),
              flow = summed(coarse_histories(coarse, 1, 2, grid, stretch));
    Histories followed = coarse_histories(coarse, 3, 1, grid, stretch);
    followed.is_material = true;
    for (Histories* view : {&paths, &flow, &picture, &followed}) {
        if (view->cells() == 0) continue;
        view->bridge();
        view->template even_out<std::common_type_t<Real, double>>(field_times(record));
    }
    flow.error = picture.error;
    Views views{stretch, split_off_common(std::move(paths)), split_off_common(std::move(flow)),
                std::move(picture), std::move(followed)};
    take_light(views.followed);
    views.light = take_light(views.picture);
    const std::vector<bool> jolts = jolts_of(views.flow.common);
    views.flow.own.skip(jolts), views.picture.skip(jolts);
    return views;
}

}  // namespace flowsplit::detail::sampled
