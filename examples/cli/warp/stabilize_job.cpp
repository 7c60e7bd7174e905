#include "warp/stabilize_job.hpp"

#include <numbers>

#include "base/console.hpp"
#include "base/text.hpp"
#include "measure/parts.hpp"
#include "media/colour.hpp"
#include "warp/mean_picture.hpp"
#include "warp/survey.hpp"
#include "warp/tracked.hpp"
#include "write/side_file.hpp"

namespace flowsplit::cli {
namespace {

void check_flags(const StabilizeRequest& request) {
    if (request.reference && !request.still) throw UsageError("--reference", "it applies only with --still");
    if (request.mean && !request.still) throw UsageError("--mean", "it applies only with --still");
    if (request.transforms && request.motion == Motion::all)
        throw UsageError("--transforms",
                         "--motion all has none, as it moves each point by itself; leave one out");
    if (request.mean) MeanPicture::require_format(*request.mean);
    const auto whole = [](const fs::path& path) { return fs::weakly_canonical(fs::absolute(path)); };
    for (const auto& [flag, file] :
         {std::pair("--mean", request.mean), std::pair("--transforms", request.transforms)}) {
        if (file && whole(*file) == whole(request.clip.output))
            throw UsageError(flag, "it names the output too");
    }
    if (request.mean && request.transforms && whole(*request.mean) == whole(*request.transforms))
        throw UsageError("--mean", "it names the file of --transforms too");
}

/// The oscillating part of the paper's models marks oscillation without measuring it.
bool has_unmeasured_flow(NewClip& job) {
    if (!job.request().flow) return job.request().settings.model != Model::coherent;
    return job.result().report().value("settings", Json::object()).value("model", Json("coherent")) !=
           "coherent";
}

std::vector<Transform> steady_views(NewClip& job, const Survey& survey, bool cutoff_given) {
    // Long enough for the sway of a walk, at about one to two hertz.
    const double usual = std::clamp(2 * job.timing().fps.value_or(0), 60.0, 1e6);
    std::vector<Transform> views = job.request().flow && !has_unmeasured_flow(job)
                                       ? survey.camera.views_as_split(job.cutoff())
                                       : survey.camera.views(cutoff_given ? job.cutoff() : usual);
    for (Transform& view : views) view = survey.enlargement * view * survey.enlargement.inverse();
    return views;
}

/// A frame in which no point is known keeps the view of the one before.
std::vector<Transform> still_views(const TrackedPaths& paths) {
    std::vector<Transform> views;
    for (std::size_t t = 0; t < paths.known().size(); ++t) {
        check_interrupt();
        views.push_back(camera_view(field_of(paths.displacement(), t), paths.uncertainty())
                            .value_or(t > 0 ? views.back() : Transform{}));
    }
    return views;
}

double zoom_to_fill(const NewClip& job, const Warps& warps, std::size_t length) {
    constexpr double most_zoom = 4;
    ProgressBar bar("Finding the zoom", job.resources().quiet);
    double zoom = 1;
    warps([&](std::size_t t, const Warp& warp) {
        zoom = std::max(zoom, warp.least_zoom());
        if (zoom > most_zoom) {
            throw UsageError("--border", "frame " + std::to_string(t) + " would need a zoom of more than " +
                                             number_text(most_zoom) +
                                             "; choose black, or take fewer --frames");
        }
        bar.update(static_cast<double>(t + 1) / static_cast<double>(length));
    });
    return zoom;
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

/// Each view as a shift of the centre, with a turn, a scale and a skew about it.
std::string transforms_csv(const std::vector<Transform>& views, const FrameFormat& format, double zoom) {
    const std::complex<double> centre(static_cast<double>(format.width - 1) / 2,
                                      static_cast<double>(format.height - 1) / 2);
    std::string text = "frame,dx,dy,degrees,scale,stretch,shear\n";
    for (std::size_t t = 0; t < views.size(); ++t) {
        const std::complex<double> shift = views[t](centre) - centre, skew = views[t].skew / views[t].factor;
        std::array<char, 160> row{};
        std::snprintf(row.data(), row.size(), "%zu,%.8g,%.8g,%.8g,%.8g,%.8g,%.8g\n", t, shift.real(),
                      shift.imag(), std::arg(views[t].factor) * 180 / std::numbers::pi,
                      std::abs(views[t].factor) / zoom, skew.real(), skew.imag());
        text += row.data();
    }
    return text;
}

/// What is taken off each frame.
class Steadying {
public:
    Steadying(NewClip& job, const StabilizeRequest& request) : job_(job) {
        Motion motion = request.transforms ? Motion::camera : request.motion;
        if (request.still) track(request, motion);
        std::optional<Survey> survey;
        if (motion == Motion::automatic) {
            motion = has_unmeasured_flow(job)
                         ? Motion::all
                         : survey.emplace(survey_camera(job)).camera.motion(request.still);
            job.tell(motion == Motion::camera ? "chose --motion camera: the picture is moved as a whole"
                                              : "chose --motion all: each point's own motion is taken off");
        }
        if (motion == Motion::all) return;
        if (paths_) {
            views_ = still_views(*paths_);
            return;
        }
        const Survey found = survey ? std::move(*survey) : survey_camera(job);
        for (const std::string& warning : found.warnings) warn(warning);
        views_ = steady_views(job, found, request.clip.settings.cutoff.has_value());
    }

    /// Empty for --motion all.
    [[nodiscard]] const std::vector<Transform>& views() const { return views_; }

    [[nodiscard]] Warps warps() {
        if (views_.empty() && !paths_)
            return job_.oscillation_warps({.gain = 0, .threads = job_.resources().threads});
        return [this, format = job_.clip().format(), length = job_.clip().length()](const WarpTaker& take) {
            for (std::size_t t = 0; t < length; ++t) {
                take(t, views_.empty() && paths_ ? holding_warp(field_of(paths_->displacement(), t))
                                                 : Warp(format.height, format.width, views_[t]));
            }
        };
    }

private:
    void track(const StabilizeRequest& request, Motion motion) {
        if (request.reference && request.clip.flow && job_.result().paths() != nullptr)
            throw UsageError("--reference",
                             "the paths of --flow have theirs; give it to track, or leave it out");
        // One transform needs no fine detail.
        const bool quick = motion == Motion::camera && !request.clip.preset_given;
        const Tracking options{.reference = request.reference.value_or(0),
                               .preset = quick ? Preset::fast : request.clip.settings.coherent.preset};
        paths_.emplace(job_, options, "--still", motion == Motion::camera ? 0 : 1)
            .warn_of_losses("which may not be held still");
    }

    NewClip& job_;
    std::optional<TrackedPaths> paths_;
    std::vector<Transform> views_;
};

}  // namespace

void run_stabilize(const StabilizeRequest& request) {
    check_flags(request);
    NewClip job(request.clip);
    const FrameFormat& format = job.clip().format();
    std::optional<SideFile> mean_file, transforms_file;
    if (request.mean) mean_file.emplace(*request.mean, job.inputs());
    if (request.transforms) transforms_file.emplace(*request.transforms, job.inputs());

    Steadying steadying(job, request);
    Warps warps = steadying.warps();
    const double zoom = request.border == Border::zoom ? zoom_to_fill(job, warps, job.clip().length()) : 1;
    if (request.border == Border::zoom) {
        job.tell("zoomed in " + number_text(zoom) + " times");
        warps = [whole = warps, zoom](const WarpTaker& take) {
            whole([&](std::size_t t, const Warp& warp) { take(t, warp.zoomed(zoom)); });
        };
    }
    MeanPicture mean;
    const auto touch_up = [&](Frame& frame, const Warp& warp) {
        if (mean_file) mean.add(frame, warp);
        if (request.border == Border::black) blacken_border(frame, warp);
    };
    job.write(warps, touch_up, [&] {
        if (mean_file) mean.write(*mean_file);
        if (transforms_file)
            write_file(transforms_file->draft(), transforms_csv(steadying.views(), format, zoom));
    });
    if (mean_file) mean_file->commit();
    if (transforms_file) transforms_file->commit();
}

}  // namespace flowsplit::cli
