#include "flowsplit/analysis/stabilize.hpp"

#include "flowsplit/analysis/quick_survey.hpp"
#include "instances/solvers.hpp"
#include "jobs/jobs.hpp"
#include "measure/record.hpp"
#include "media/colour.hpp"
#include "result/table_formats.hpp"
#include "warp/mean_picture.hpp"
#include "warp/new_clip.hpp"
#include "write/side_file.hpp"

namespace flowsplit::common {
namespace {

/// A clip that needs more has left its view, and would be all blur.
constexpr double most_zoom = 4;

void check_options(const StabilizeOptions& request) {
    if (request.reference && !request.still) throw UsageError("--reference", "it applies only with --still");
    if (request.mean && !request.still) throw UsageError("--mean", "it applies only with --still");
    if (request.transforms && request.motion == Motion::all)
        throw UsageError("--transforms",
                         "--motion all has none, as it moves each point by itself; leave one out");
    if (request.mean) MeanPicture::require_format(*request.mean);
    const auto whole = [](const fs::path& path) { return fs::weakly_canonical(fs::absolute(path)); };
    for (const auto& [flag, file] :
         {std::pair("--mean", request.mean), std::pair("--transforms", request.transforms)}) {
        if (file && !request.clip.output.empty() && whole(*file) == whole(request.clip.output))
            throw UsageError(flag, "it names the output too");
    }
    if (request.mean && request.transforms && whole(*request.mean) == whole(*request.transforms))
        throw UsageError("--mean", "it names the file of --transforms too");
}

/// The oscillating part of the paper's models marks oscillation without measuring it.
bool has_unmeasured_flow(NewClip& job) {
    if (!job.options().flow) return job.options().settings.model != Model::coherent;
    return job.result().report().value("settings", Json::object()).value("model", Json("coherent")) !=
           "coherent";
}

ClipSurvey survey_of(NewClip& job) {
    Clip& clip = job.clip();
    const NewClipOptions& options = job.options();
    const auto read = [&clip](std::size_t t, std::span<float> grey) {
        clip.read_grey(t, grey);
        for (std::size_t i = 0; i < clip.mask().size(); ++i) grey[i] = clip.mask()[i] != 0 ? NAN : grey[i];
    };
    if (options.flow || options.flow_flag) {
        const MotionRecord<float>& record = job.record();
        return survey_camera(read, clip.length(), record, context().threads, stores_beside(options.output),
                             stage_observer());
    }
    const QuickSurvey quick{
        .cutoff = job.cutoff(),
        .preset = options.preset_given ? std::optional(options.settings.coherent.preset) : std::nullopt,
        .memory = context().memory_beside(clip.working_memory()),
        .threads = context().threads};
    return quick_survey(read, {clip.length(), clip.format().height, clip.format().width}, quick,
                        stage_observer());
}

MotionRecord<float> paths_to_hold(NewClip& job, const StabilizeOptions& request, Motion motion) {
    if (request.reference && job.is_given_paths())
        throw UsageError("--reference", "the paths of --flow have theirs; give it to track, or leave it out");
    // One transform needs no fine detail.
    const bool quick = motion == Motion::camera && !request.clip.preset_given;
    return job.paths(request.reference.value_or(0),
                     quick ? Preset::fast : request.clip.settings.coherent.preset, "--still");
}

Steadying steadying_of(NewClip& job, const StabilizeOptions& request) {
    const Motion asked = request.transforms ? Motion::camera : request.motion;
    const bool is_unmeasured = has_unmeasured_flow(job);
    Stabilize options{.motion = asked == Motion::automatic && is_unmeasured ? Motion::all : asked,
                      .border = request.border,
                      .threads = context().threads,
                      .most_zoom = most_zoom};
    if (!request.clip.flow || is_unmeasured)
        options.camera_cutoff =
            request.clip.settings.cutoff ? job.cutoff() : walking_cutoff(job.timing().fps);

    const MotionRecord<float> paths =
        request.still ? paths_to_hold(job, request, asked) : MotionRecord<float>{};
    Clip& clip = job.clip();
    const auto without_oscillation = [&] {
        const MotionRecord<float>& record = job.record();
        return amplifying(record, clip.length(),
                          {.gain = 0, .cutoff = job.cutoff(), .threads = context().threads},
                          stores_beside(request.clip.output), stage_observer());
    };
    const ShakyClip<float> shaky{{clip.length(), clip.format().height, clip.format().width},
                                 request.still ? &paths : nullptr,
                                 [&] { return survey_of(job); },
                                 without_oscillation};
    Steadying plan = job.blaming_input([&] { return steadying(shaky, options, stage_observer()); });
    if (asked == Motion::automatic) {
        tell(plan.motion == Motion::camera ? "chose --motion camera: the picture is moved as a whole"
                                           : "chose --motion all: each point's own motion is taken off");
    }
    for (const std::string& warning : plan.warnings) warn(warning);
    if (request.border == Border::zoom) tell("zoomed in " + number_text(plan.zoom) + " times");
    return plan;
}

void blacken_border(Frame& frame, const Warp& warp) {
    FrameFormat one = frame.format;
    one.height = one.width = 1;
    const Frame black = convert(Frame({.height = 1, .width = 1}), one);
    for (std::size_t y = 0; y < frame.format.height; ++y) {
        for (std::size_t x = 0; x < frame.format.width; ++x) {
            if (!warp.shows(x, y))
                std::ranges::copy(black.bytes,
                                  &frame.bytes[(y * frame.format.width + x) * black.bytes.size()]);
        }
    }
}

}  // namespace

NewFrames run_stabilize(const StabilizeOptions& options, const Context& context) {
    const InContext inside(context);
    check_options(options);
    NewClip job(options.clip);
    const FrameFormat& format = job.clip().format();
    std::optional<SideFile> mean_file, transforms_file;
    if (options.mean) mean_file.emplace(*options.mean, job.inputs());
    if (options.transforms) transforms_file.emplace(*options.transforms, job.inputs());

    const Steadying plan = steadying_of(job, options);
    MeanPicture mean;
    const auto touch_up = [&](Frame& frame, const Warp& warp) {
        if (mean_file) mean.add(frame, warp);
        if (options.border == Border::black) blacken_border(frame, warp);
    };
    NewFrames frames = job.write(plan.warps, touch_up, [&] {
        if (mean_file) mean.write(*mean_file);
        if (transforms_file)
            write_csv(view_table(plan, format.height, format.width), transforms_file->draft());
    });
    if (mean_file) mean_file->commit();
    if (transforms_file) transforms_file->commit();
    return frames;
}

}  // namespace flowsplit::common
