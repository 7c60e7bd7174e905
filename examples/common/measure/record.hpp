#pragma once

#include <memory>
#include <optional>

#include "flowsplit/analysis/field_store.hpp"
#include "flowsplit/analysis/record.hpp"
#include "options/values.hpp"
#include "result/events.hpp"
#include "result/result.hpp"

// A result, as the library takes it.
namespace flowsplit::common {

template <Scalar Real>
FlowReader<Real> reader_of(const std::shared_ptr<const NpyFile>& array) {
    const Shape shape{array->shape()[0], array->shape()[1], array->shape()[2]};
    return {shape, [array, shape](std::size_t field, std::size_t first_row, std::span<Real> rows) {
                array->read((field * shape[1] + first_row) * shape[2] * 2, rows);
            }};
}

/// `fps` takes the place of the recorded timing.
template <Scalar Real>
MotionRecord<Real> record_of(const Result& result, std::optional<double> fps = {}) {
    const Arrays& arrays = result.arrays();
    MotionRecord<Real> record{.quality = result.quality(),
                              .cutoff = result.recorded("/settings/cutoff"),
                              .timing = fps ? Timing{.fps = fps} : result.timing(),
                              .warnings = recorded_warnings(result.report())};
    const auto interval = [&](const char* place) {
        const std::optional<double> frames = result.recorded(place);
        return frames ? std::optional(static_cast<std::size_t>(std::min(*frames, 1e9))) : std::nullopt;
    };
    record.keyframe_interval = interval("/input/keyframe_interval");
    record.anchor_interval = interval("/input/anchor_interval");
    if (!result.is_tracked()) {
        record.steady = reader_of<Real>(arrays.at("steady.npy"));
        record.oscillating = reader_of<Real>(arrays.at("oscillating.npy"));
        return record;
    }
    const auto load = [&](const char* name, auto& map) {
        if (!arrays.contains(name)) return;
        map.resize(arrays.at(name)->shape());
        arrays.at(name)->read(0, std::span(map.data(), map.size()));
    };
    record.displacement = reader_of<Real>(arrays.at("displacement.npy"));
    load("uncertainty.npy", record.uncertainty);
    load("visible_uncertainty.npy", record.visible_uncertainty);
    load("leftover.npy", record.leftover);
    load("slope_uncertainty.npy", record.slope_uncertainty);
    load("coarse_frames.npy", record.coarse_frames);
    load("mean.npy", record.mean);
    record.brightness = result.brightness();
    record.doubts = recorded_doubts(result.report());
    if (record.cutoff) record.cutoff = std::clamp(*record.cutoff, 2.0, 1e6);
    return record;
}

/// Has paths split at a --cutoff, if there is one. `auto` is the clip's length. A flow refuses it.
template <Scalar Real>
void apply_cutoff(MotionRecord<Real>& record, const std::optional<Cutoff>& cutoff) {
    if (!cutoff) return;
    if (!record.is_tracked()) {
        throw UsageError(
            "--cutoff",
            "it does not apply to a result of decompose, as the split is already made; leave it out");
    }
    record.cutoff = cutoff->frames(record.timing.fps).value_or(measuring_cutoff(record.shape()[0] + 1));
}

/// A store in memory if it is small beside the budget, and else in a nameless file in `folder`.
inline FieldStore<float> field_store(const Shape& shape, const fs::path& folder = {}) {
    const auto array = std::make_shared<NpyFile>(NpyFile::nameless(
        npy_type_of<float>, {shape[0], shape[1], shape[2], 2}, context().memory_beside(0) / 8, folder));
    const auto write = [array, shape](std::size_t field, std::size_t first_row, std::span<const float> rows) {
        array->write((field * shape[1] + first_row) * shape[2] * 2, rows);
    };
    return {write, reader_of<float>(array)};
}

/// Makes such stores on the disk of an `output`, which may be empty.
inline StoreMaker<float> stores_beside(const fs::path& output) {
    return [folder = scratch_beside(output)](const Shape& shape) { return field_store(shape, folder); };
}

}  // namespace flowsplit::common
