#include "instances/analysis.hpp"
#include "jobs/jobs.hpp"
#include "measure/record.hpp"
#include "measure/regions.hpp"
#include "measure/stored_modes.hpp"
#include "warp/new_clip.hpp"

namespace flowsplit::common {
namespace {

Mask union_of_regions(const std::vector<std::string>& regions, const Clip& clip) {
    if (regions.empty()) return {};
    const std::size_t height = clip.format().height, width = clip.format().width;
    Mask all({height, width}, false);
    for (const std::string& region : regions) {
        if (is_region_file(region)) {
            const std::vector<unsigned char> marked = clip.marked_pixels(region);
            if (std::ranges::count(marked, 1) == 0)
                throw Failure(region, "it is black all over; paint the region white");
            for (std::size_t i = 0; i < marked.size(); ++i) all.data()[i] |= marked[i] != 0;
            continue;
        }
        const Region box = read_region("--region", region, height, width);
        for (std::size_t y = box.y; y < box.y + box.height; ++y) std::fill_n(&all(y, box.x), box.width, true);
    }
    return all;
}

Band band_in_frames(const std::pair<double, double>& hertz, const Timing& timing) {
    if (!timing.fps)
        throw UsageError("--band", "it needs the frame rate, which the input does not give; add --fps");
    if (hertz.first >= *timing.fps / 2) {
        throw UsageError("--band", number_text(*timing.fps) + " frames a second show nothing above " +
                                       number_text(*timing.fps / 2) +
                                       " Hz; if the clip was recorded faster than it plays, add --fps");
    }
    return {hertz.first / *timing.fps, hertz.second / *timing.fps};
}

void choose_mode(std::vector<Mode<float>> modes, std::size_t number, Amplify& options) {
    options.band = band_of_mode(modes, number);
    options.shape = std::move(modes[number].shape);
}

/// The middle frame has most in common with the others.
MotionRecord<float> paths_from_middle(NewClip& job, const std::string& flag) {
    return job.paths(job.clip().length() / 2, job.options().settings.coherent.preset, flag);
}

/// Paths, which know their errors, if one frame's points can be followed throughout. Else the flow.
MotionRecord<float> record_of_oscillation(NewClip& job, double gain) {
    if (std::abs(gain) <= 1 || job.options().flow || job.options().flow_flag) return job.record();
    std::string obstacle = "the scene changes too much";
    try {
        if (MotionRecord<float> paths = paths_from_middle(job, "amplify"); covers_every_frame(paths))
            return paths;
    } catch (const InvalidOption& error) {
        if (error.option() != "memory") throw;
        obstacle = "--memory is too small";
    }
    tell(obstacle + " to track the clip; amplifying its flow, and so its noise too");
    return job.record();
}

}  // namespace

NewFrames run_amplify(const AmplifyOptions& options, const Context& context) {
    const InContext inside(context);
    Amplify change{.gain = options.gain, .threads = context.threads};
    change.validate();
    if (options.mode && options.band) throw UsageError("--band", "--mode has its own band; leave one out");
    if (options.mode && !options.clip.flow)
        throw UsageError("--mode",
                         "it needs --flow DIR, the folder in which flowsplit analyze found the modes");
    if (options.clip.settings.cutoff && (options.mode || options.band))
        throw UsageError("--cutoff", "it does not apply with --band or --mode; leave it out");
    std::vector<fs::path> masks;
    std::ranges::copy_if(options.regions, std::back_inserter(masks), is_region_file);
    NewClip job(options.clip, masks);
    change.region = union_of_regions(options.regions, job.clip());
    if (options.band) change.band = band_in_frames(*options.band, job.timing());
    if (options.mode)
        choose_mode(modes_with_shape(job.result(), *options.mode, options.may_find_modes), *options.mode,
                    change);

    const MotionRecord<float> record = change.band
                                           ? paths_from_middle(job, options.mode ? "--mode" : "--band")
                                           : record_of_oscillation(job, options.gain);
    change.cutoff = job.cutoff();
    const Amplifying plan = job.blaming_input([&] {
        return amplifying(record, job.clip().length(), change, stores_beside(options.clip.output),
                          stage_observer());
    });
    for (const std::string& warning : plan.warnings) warn(warning);
    for (const std::string& advice : plan.advice) tell(advice);
    return job.write(plan.warps);
}

}  // namespace flowsplit::common
