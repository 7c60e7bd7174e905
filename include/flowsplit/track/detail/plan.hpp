#pragma once

#include <algorithm>
#include <string>

#include "flowsplit/detail/plane.hpp"
#include "flowsplit/track/options.hpp"

namespace flowsplit::detail::paths {

/// What a preset spends on a block.
struct Schedule {
    int fewest_steps;  ///< Of Gauss-Newton. Outlines move after each but the last.
    int most_steps;    ///< While the paths have not settled.
    int splitting;     ///< The first steps, after which new layers are looked for.
};

constexpr Schedule schedule_of(Preset preset) {
    if (preset == Preset::fast) return {.fewest_steps = 2, .most_steps = 2, .splitting = 0};
    if (preset == Preset::accurate) return {.fewest_steps = 7, .most_steps = 10, .splitting = 4};
    return {.fewest_steps = 3, .most_steps = 6, .splitting = 2};
}

/// The clip cut into blocks of nearly equal length that fit the memory.
struct Plan {
    Index frames;
    Index blocks;
    int threads;

    // Counted in numbers for each pixel, margins included.
    static constexpr double per_frame = 4.6, per_thread = 22, once = 90;
    // Longer blocks would gain little, and their cost grows faster than their length.
    static constexpr double longest = 256, shortest = 4;

    static double bytes_of_a_plane(Size size, std::size_t bytes_per_number) {
        return static_cast<double>((size.width + 32) * (size.height + 16)) *
               static_cast<double>(bytes_per_number);
    }

    /// The memory in which the blocks are as long as in any larger one.
    static double ample_memory(Index length, Size size, std::size_t bytes_per_number) {
        const auto all = static_cast<double>(length);
        const double block = std::ceil(all / std::ceil(all / longest));
        return (once + per_thread + per_frame * (shortest + block * 4 / 3)) *
               bytes_of_a_plane(size, bytes_per_number);
    }

    Plan(Index length, Size size, const Tracking& options, std::size_t bytes_per_number) : frames(length) {
        constexpr double allowed_by_default = 4.0 * (1 << 30);
        const double bytes = bytes_of_a_plane(size, bytes_per_number);
        const double least =
            (once + per_thread + per_frame * std::min(shortest, static_cast<double>(length))) * bytes;
        const double memory =
            options.memory ? static_cast<double>(*options.memory) : std::max(allowed_by_default, 2 * least);
        if (memory < least) {
            throw InvalidOption("memory",
                                "is too small for frames of this size; allow " +
                                    std::to_string(static_cast<long long>((least - memory) / (1 << 20)) + 1) +
                                    " MiB more, or take a part of the frames");
        }
        // The threads' share is set aside whatever their number, so that the result does not depend on it.
        const double spare = (memory - least) / bytes;
        const double further_threads = std::min(std::floor(spare / 4 / per_thread), 63.0);
        const double fitting =
            std::min(shortest + std::floor((spare - further_threads * per_thread) / per_frame), longest);
        threads = std::min(thread_count(options.threads), 1 + static_cast<int>(further_threads));
        blocks = static_cast<Index>(std::ceil(static_cast<double>(length) / fitting));
    }

    [[nodiscard]] Index start(Index block) const { return block * frames / blocks; }

    [[nodiscard]] Index block_of(Index frame) const { return ((frame + 1) * blocks - 1) / frames; }
};

}  // namespace flowsplit::detail::paths
