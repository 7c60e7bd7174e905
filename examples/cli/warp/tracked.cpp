#include "warp/tracked.hpp"

#include <algorithm>

#include "base/console.hpp"
#include "base/text.hpp"
#include "measure/parts.hpp"
#include "track/tracker.hpp"

namespace flowsplit::cli {

FieldFile::FieldFile(const fs::path& folder, const Shape& shape)
    : shape_(shape), file_(File::scratch(folder)) {
    require_disk_space(folder, static_cast<double>(shape[0] * shape[1] * shape[2]) * 2 * sizeof(float));
}

void FieldFile::write(std::size_t frame, std::size_t first_row, std::span<const float> rows) {
    file_.write((frame * shape_[1] + first_row) * shape_[2] * 2 * sizeof(float), std::as_bytes(rows));
}

FlowReader<float> FieldFile::reader() const {
    return {shape_, [this](std::size_t frame, std::size_t first_row, std::span<float> rows) {
                file_.read((frame * shape_[1] + first_row) * shape_[2] * 2 * sizeof(float),
                           std::as_writable_bytes(rows));
            }};
}

TrackedPaths::TrackedPaths(NewClip& job, const Tracking& options, const std::string& flag, double gain) {
    constexpr double least_visible_shift = 0.5;  // pixels
    if (const auto& other = job.request().flow_flag)
        throw UsageError(*other, "it does not apply with " + flag + ", which tracks points; leave one out");
    Clip& clip = job.clip();
    if (const PathFiles* given = job.request().flow ? job.result().paths() : nullptr) {
        displacement_ = given->displacement();
        uncertainty_ = given->visible_uncertainty();
    } else {
        if (job.request().flow)
            job.tell(flag + " needs paths, which decompose does not write; tracking the clip");
        FieldFile& file = own_.emplace(job.scratch_place(),
                                       Shape{clip.length(), clip.format().height, clip.format().width});
        const auto write = [&file](std::size_t t, std::span<const float> shifts) {
            file.write(t, 0, shifts);
        };
        PathSummary<float> summary = track_clip(clip, options, job.resources(), write);
        uncertainty_ = std::move(summary.visible_uncertainty);
        // What is too small to see in a new clip is no reason to doubt it.
        std::erase_if(summary.doubts,
                      [&](const Doubt& doubt) { return doubt.error * gain < least_visible_shift; });
        for (const std::string& warning : doubt_warnings(summary.doubts)) warn(warning);
        displacement_ = file.reader();
    }
    for (std::size_t t = 0; t < clip.length(); ++t) {
        const FlowField<float> shifts = field_of(displacement_, t);
        const auto count =
            std::ranges::count_if(shifts.storage(), [](float shift) { return !std::isnan(shift); });
        const auto shown =
            2 * (uncertainty_.size() - static_cast<std::size_t>(std::ranges::count(clip.mask(), 1)));
        known_.push_back(static_cast<double>(count) / static_cast<double>(shown));
    }
}

void TrackedPaths::warn_of_losses(const std::string& consequence) const {
    const auto is_lost = [](double share) { return share < 0.5; };
    if (const auto lost = std::ranges::count_if(known_, is_lost); lost > 0) {
        warn("most points are lost or out of view in " + counted(static_cast<std::size_t>(lost), "frame") +
             ", first in frame " + std::to_string(std::ranges::find_if(known_, is_lost) - known_.begin()) +
             ", " + consequence + "; take one view with --frames");
    }
}

}  // namespace flowsplit::cli
