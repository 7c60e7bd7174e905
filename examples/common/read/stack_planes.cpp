#include "read/stack_planes.hpp"

#include <algorithm>
#include <set>
#include <tuple>

#include "base/text.hpp"

namespace flowsplit::common {
namespace {

std::vector<std::size_t> values_along(const std::vector<StackPlane>& planes, std::size_t StackPlane::* axis) {
    std::set<std::size_t> values;
    for (const StackPlane& plane : planes) values.insert(plane.*axis);
    return {values.begin(), values.end()};
}

void keep_one_slice(const fs::path& file, std::vector<StackPlane>& planes, std::optional<std::size_t> slice) {
    const std::size_t times = values_along(planes, &StackPlane::frame).size();
    // Many programs call the pages of a plain stack slices, whatever they are.
    if (times == 1 && !slice) {
        for (StackPlane& plane : planes) std::swap(plane.frame, plane.slice);
    }
    const std::vector<std::size_t> slices = values_along(planes, &StackPlane::slice);
    const std::string range = "from 0 to " + std::to_string(slices.size() - 1);
    if (slices.size() > 1 && !slice) {
        throw Failure(file, "it has " + counted(slices.size(), "slice") + " in depth at each of " +
                                counted(times, "time") + "; choose one with --slice, " + range);
    }
    if (slice >= slices.size()) throw UsageError("--slice", "must be " + range + " for " + file.string());
    std::erase_if(planes, [&](const StackPlane& plane) { return plane.slice != slices[slice.value_or(0)]; });
}

/// `firsts` has one plane of each frame.
void time_frames(const std::vector<StackPlane>& firsts, const StackPlanes& stack, StackFrames& frames) {
    std::vector<double> stamps, numbers;
    for (const StackPlane& plane : firsts) {
        stamps.push_back(plane.seconds);
        numbers.push_back(static_cast<double>(plane.frame));
    }
    if (timing_of(stamps, stack.tick, {}).fps) {
        frames.timing = timing_of(std::move(stamps), stack.tick, {stack.fps.value_or(0)});
    } else if (stack.fps) {
        for (double& number : numbers) number /= *stack.fps;
        frames.timing = timing_of(std::move(numbers), 0, {*stack.fps});
    } else {
        frames.timing.playback_fps = stack.playback_fps;
        if (!timing_of(std::move(numbers), 0, {}).times.empty())
            frames.notes.emplace_back(
                "some times are missing, and the motion across a gap will be too large");
    }
}

}  // namespace

StackFrames pick_frames(const fs::path& file, StackPlanes stack, std::optional<std::size_t> slice) {
    std::vector<StackPlane>& planes = stack.planes;
    if (planes.empty()) throw damaged(file, "it holds no frames");
    keep_one_slice(file, planes, slice);
    const auto position = [](const StackPlane& plane) { return std::pair(plane.frame, plane.channel); };
    std::ranges::sort(planes, {}, [&](const StackPlane& plane) {
        return std::tuple(position(plane), plane.place.file, plane.place.page);
    });
    planes.erase(std::ranges::unique(planes, {}, position).begin(), planes.end());

    StackFrames frames{.channels = values_along(planes, &StackPlane::channel).size(), .notes = stack.notes};
    std::vector<StackPlane> firsts;
    std::size_t incomplete = 0;
    for (auto begin = planes.begin(), end = begin; begin != planes.end(); begin = end) {
        end = std::find_if(begin, planes.end(),
                           [&](const StackPlane& plane) { return plane.frame != begin->frame; });
        if (static_cast<std::size_t>(end - begin) < frames.channels) {
            ++incomplete;
            continue;
        }
        firsts.push_back(*begin);
        for (auto plane = begin; plane != end; ++plane) frames.places.push_back(plane->place);
    }
    if (firsts.empty())
        throw Failure(file, "its channels were never all taken at one time; export one channel");
    if (incomplete > 0)
        frames.notes.push_back("left out " + counted(incomplete, "time") + " at which a channel is missing");
    time_frames(firsts, stack, frames);
    return frames;
}

}  // namespace flowsplit::common
