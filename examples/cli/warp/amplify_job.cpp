#include "warp/amplify_job.hpp"

#include "base/console.hpp"
#include "base/text.hpp"
#include "flags/regions.hpp"
#include "flowsplit/analysis/amplify_paths.hpp"
#include "measure/parts.hpp"
#include "warp/chosen_mode.hpp"
#include "warp/tracked.hpp"

namespace flowsplit::cli {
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

/// `motion_to_amplify` of some rows, through the whole clip.
Flow<float> motion_of_rows(const TrackedPaths& paths, std::size_t first, std::size_t count,
                           const Amplify& options) {
    const auto [frames, height, width] = paths.displacement().shape;
    auto strip = Flow<float>::from_shape({frames, count, width, 2});
    auto uncertainty = xt::xtensor<float, 2>::from_shape({count, width});
    std::copy_n(&paths.uncertainty()(first, 0), uncertainty.size(), uncertainty.data());
    for (std::size_t t = 0; t < frames; ++t)
        paths.displacement().read(t, first, {&strip(t, 0, 0, 0), 2 * count * width});
    return motion_to_amplify(strip, uncertainty, options);
}

/// Writes the motion to amplify. False if there is none.
bool pick_motion(const NewClip& job, const TrackedPaths& paths, const Amplify& options, FieldFile& file) {
    const auto [frames, height, width] = paths.displacement().shape;
    const std::size_t room =
        std::min<std::size_t>(job.resources().memory_budget() / 8, std::size_t{32} << 20);
    const std::size_t rows = std::max<std::size_t>(room / (frames * width * 2 * sizeof(float)), 1);
    ProgressBar bar("Filtering", job.resources().quiet);
    bool any = false;
    for (std::size_t first = 0; first < height; first += rows) {
        const std::size_t count = std::min(rows, height - first);
        const Flow<float> motion = motion_of_rows(paths, first, count, options);
        for (std::size_t t = 0; t < frames; ++t)
            file.write(t, first, {&motion(t, 0, 0, 0), 2 * count * width});
        any = any || std::ranges::any_of(motion.storage(), [](float shift) { return shift != 0; });
        bar.update(static_cast<double>(first + count) / static_cast<double>(height));
    }
    return any;
}

/// Says so if the cutoff leaves out most of the swing, by a sample of the rows.
void tell_of_slower_swing(const NewClip& job, const TrackedPaths& paths, const Amplify& options) {
    const auto [frames, height, width] = paths.displacement().shape;
    const auto energy = [&, rows = height](double cutoff) {
        double sum = 0;
        for (std::size_t y = rows / 32; y < rows; y += rows / 16 + 1) {
            for (const float shift :
                 motion_of_rows(paths, y, 1, {.cutoff = cutoff, .threads = options.threads}))
                sum += shift * shift;
        }
        return sum;
    };
    const double longest = std::min(static_cast<double>(frames), 1e6);
    if (longest > 2 * job.cutoff() && energy(longest) > 2 * energy(job.cutoff())) {
        job.tell("most of the swing is slower than the cutoff of " + number_text(job.cutoff()) +
                 " frames; to amplify that too, give --cutoff " + number_text(longest) + " or a --band");
    }
}

void amplify_paths(NewClip& job, const TrackedPaths& paths, const Amplify& options) {
    paths.warn_of_losses("where they are not amplified");
    if (!options.band) tell_of_slower_swing(job, paths, options);
    FieldFile file(job.scratch_place(), paths.displacement().shape);
    if (!pick_motion(job, paths, options, file)) {
        warn("nothing is amplified, as no motion " +
             (options.band ? "in the band" : "with a period under " + number_text(job.cutoff()) + " frames") +
             " is above its uncertainty; try another --band");
    }
    job.write([&](const WarpTaker& take) {
        for (std::size_t t = 0; t < paths.known().size(); ++t)
            take(t, amplifying_warp(field_of(paths.displacement(), t), field_of(file.reader(), t), options));
    });
}

/// The middle frame has most in common with the others.
Tracking tracking_for(NewClip& job) {
    return {.reference = job.clip().length() / 2, .preset = job.request().settings.coherent.preset};
}

/// Paths, which know their errors, if one frame's points can be followed throughout. Else the flow.
void amplify_oscillation(NewClip& job, const Amplify& options) {
    constexpr double least_known = 0.8;
    const bool given_paths = job.request().flow && job.result().paths() != nullptr;
    const bool may_track = !job.request().flow && !job.request().flow_flag;
    if (std::abs(options.gain) > 1 && (given_paths || may_track)) {
        std::optional<TrackedPaths> paths;
        try {
            paths.emplace(job, tracking_for(job), "amplify", std::abs(options.gain));
        } catch (const InvalidOption& error) {
            if (error.option() != "memory") throw;
        }
        if (paths && (given_paths || std::ranges::min(paths->known()) >= least_known))
            return amplify_paths(job, *paths, options);
        job.tell(std::string(paths ? "the scene changes too much" : "--memory is too small") +
                 " to track the clip; amplifying its flow, and so its noise too");
    }
    job.write(job.oscillation_warps(options));
}

}  // namespace

void run_amplify(const AmplifyRequest& request) {
    Amplify options{.gain = request.gain, .threads = request.clip.settings.resources.threads};
    options.validate();
    if (request.mode && request.band) throw UsageError("--band", "--mode has its own band; leave one out");
    if (request.mode && !request.clip.flow)
        throw UsageError("--mode",
                         "it needs --flow DIR, the folder in which flowsplit analyze found the modes");
    if (request.clip.settings.cutoff && (request.mode || request.band))
        throw UsageError("--cutoff", "it does not apply with --band or --mode; leave it out");
    std::vector<fs::path> masks;
    std::ranges::copy_if(request.regions, std::back_inserter(masks), is_region_file);
    NewClip job(request.clip, masks);
    options.region = union_of_regions(request.regions, job.clip());
    options.cutoff = job.cutoff();
    if (request.band) options.band = band_in_frames(*request.band, job.timing());
    if (request.mode) choose_mode(job.result(), *request.mode, options);
    if (!options.band) return amplify_oscillation(job, options);

    if (!job.timing().times.empty())
        warn("the frames are unevenly spaced, so the band is right only where they come at their mean rate");
    amplify_paths(
        job, TrackedPaths(job, tracking_for(job), request.mode ? "--mode" : "--band", std::abs(options.gain)),
        options);
}

}  // namespace flowsplit::cli
