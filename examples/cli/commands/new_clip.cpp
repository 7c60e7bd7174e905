#include "commands/new_clip.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <vector>

#include "base/console.hpp"
#include "commands/arguments.hpp"
#include "flowsplit/analysis/amplify.hpp"
#include "measure/parts.hpp"
#include "solve/flow.hpp"
#include "write/clip_writer.hpp"

namespace flowsplit::cli {
namespace {

/// Warps the frame in place. No channel leaves the range that it had: overshoot could pass the white of a
/// 10-bit video, or take a float below 0.
void warp_channels(Frame& frame, const FlowField<float>& displacement, const Amplify& options) {
    const std::size_t channels = frame.format.channels;
    std::vector<double> plane(frame.format.pixels());
    std::vector<double> low(channels, std::numeric_limits<double>::infinity()), high(channels, -low[0]);
    auto samples = xt::xtensor<double, 3>::from_shape({frame.format.height, frame.format.width, channels});
    for (std::size_t c = 0; c < channels; ++c) {
        frame.get_channel(c, std::span(plane));
        for (std::size_t i = 0; i < plane.size(); ++i) {
            samples.data()[i * channels + c] = plane[i];
            low[c] = std::min(low[c], plane[i]);
            high[c] = std::max(high[c], plane[i]);
        }
    }
    samples = amplify_frame(samples, displacement, options);
    for (std::size_t c = 0; c < channels; ++c) {
        for (std::size_t i = 0; i < plane.size(); ++i) {
            plane[i] = std::min(std::max(samples.data()[i * channels + c], low[c]), high[c]);
        }
        frame.set_channel(c, std::span<const double>(plane));
    }
}

void write_new_clip(const NewClipJob& job) {
    Amplify options{.gain = job.gain, .threads = job.settings.resources.threads};
    options.validate();
    Clip clip(job.selection);
    std::vector<fs::path> inputs = clip.files();
    if (job.flow) std::ranges::copy(ResultReader(*job.flow).files(), std::back_inserter(inputs));
    check_output_place(job.output, inputs);

    ResultReader result = flow_of(clip, job.flow, job.settings, job.output);
    if (job.flow) result.split_to_show(job.settings.cutoff, job.settings.resources, clip.fps());
    require_usable(result, job.flow.value_or(clip.name()));
    if (const auto cutoff = result.cutoff()) options.cutoff = std::clamp(*cutoff, 2.0, 1e6);
    options.quality = result.quality();
    const std::size_t length = clip.length();
    ClipWriter writer({.path = job.output,
                       .format = clip.format(),
                       .timing = clip.fps() || !result.fps() ? clip.timing() : result.timing(),
                       .length = length,
                       .inputs = inputs,
                       .sound = clip.sound(),
                       .tags = clip.tags()});
    ProgressBar bar("Warping", job.settings.resources.quiet);
    const auto write_frame = [&](std::size_t t, const FlowField<float>& displacement) {
        Frame frame = clip.read(t);
        warp_channels(frame, displacement, options);
        writer.write(frame);
        bar.update(static_cast<double>(t + 1) / static_cast<double>(length));
    };
    try {
        if (result.paths()) {
            for (std::size_t t = 0; t < length; ++t) write_frame(t, result.paths()->swing_in_frame(t));
        } else {
            track_displacement(part_reader<float>(result, Part::steady),
                               part_reader<float>(result, Part::oscillating), length, options, write_frame);
        }
    } catch (const InvalidInput& error) {
        throw Failure(job.flow.value_or(clip.name()), error.what() + std::string("; split the clip again"));
    }
    writer.commit();
}

}  // namespace

void set_up_new_clip(CLI::App& command, const std::shared_ptr<NewClipJob>& job) {
    add_input_flags(command, job->selection);
    add_clip_output_flag(command, job->output);
    add_value(command, "--flow", "DIR",
              "The result of track or decompose for this input (default: split it now)",
              [job](const auto&, const auto& text) { job->flow = text; });
    add_solve_flags(command, job->settings);
    command.callback([job, &command] {
        check_solve_flags(command, job->settings, job->flow.has_value());
        write_new_clip(*job);
    });
}

}  // namespace flowsplit::cli
