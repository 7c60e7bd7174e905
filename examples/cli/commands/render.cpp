#include <memory>
#include <optional>
#include <vector>

#include "base/console.hpp"
#include "base/machine.hpp"
#include "base/pipeline.hpp"
#include "commands/arguments.hpp"
#include "commands/commands.hpp"
#include "draw/footage.hpp"
#include "draw/sheet.hpp"
#include "flags/values.hpp"
#include "flowsplit/analysis/mode_picture.hpp"
#include "flowsplit/analysis/travel.hpp"
#include "measure/mode_search.hpp"
#include "measure/parts.hpp"
#include "media/colour.hpp"
#include "write/clip_writer.hpp"

namespace flowsplit::cli {
namespace {

struct RenderJob {
    fs::path folder;
    fs::path output;
    Style style = Style::wheel;
    std::vector<Part> parts{Part::steady, Part::oscillating};
    std::optional<double> max_speed;
    double min_speed = 0;
    std::optional<std::size_t> arrow_spacing;
    bool hide_under_steady = false;
    bool bare = false;
    std::optional<std::size_t> mode;
    std::optional<double> fps;
    std::optional<Cutoff> cutoff;
    Resources resources;
};

/// What one picture shows: a field for each of the job's parts, and what lies under them.
struct Shown {
    std::vector<FlowField<float>> fields;
    FlowField<float> hiding{};  ///< The steady part, for --hide-under-steady.
    Picture frame{};
};

Shown parts_of(const ResultReader& result, const RenderJob& job, std::size_t t) {
    Shown shown;
    for (const Part part : job.parts) shown.fields.push_back(shown_field(result, part, t));
    return shown;
}

/// Reading and writing take a third of the time, so more would only wait.
int frames_at_once(const ResultReader& result, const RenderJob& job) {
    constexpr std::size_t most = 4, bytes_per_pixel = 64;
    const std::size_t room =
        job.resources.memory_budget() / (bytes_per_pixel * result.height() * result.width());
    return std::min(thread_count(job.resources.threads),
                    static_cast<int>(std::clamp<std::size_t>(room, 1, most)));
}

/// One scale for every field of the parts that are shown.
double scale_of(const ResultReader& result, const RenderJob& job) {
    ProgressBar bar("Finding the scale", job.resources.quiet);
    SpeedScale scale;
    run_pipeline(
        0, result.fields(), std::min(frames_at_once(result, job), 2),
        [&](std::size_t t) { return parts_of(result, job, t); }, [](Shown shown) { return shown; },
        [&](std::size_t t, const Shown& shown) {
            for (const FlowField<float>& field : shown.fields) scale.add(field);
            bar.update(static_cast<double>(t + 1) / static_cast<double>(result.fields()));
        });
    return scale.max_speed();
}

std::vector<Panel> draw_parts(Shown shown, const RenderJob& job, const Drawing& drawing) {
    std::vector<Panel> panels;
    for (const Part part : job.parts) {
        FlowField<float>& field = shown.fields[panels.size()];
        if (part == Part::oscillating && job.hide_under_steady)
            field = hide(field, travel_mask(shown.hiding, drawing.min_speed));
        panels.push_back({part == Part::steady ? "steady" : "oscillating",
                          draw_flow(field, job.style, drawing, shown.frame)});
    }
    return panels;
}

/// The frame that a mode is drawn on: the tracked mean picture or grey, if the input is gone.
Picture still_picture(const ResultReader& result, Clip* clip) {
    if (clip != nullptr) return Footage(*clip).picture(result.reference());
    Picture picture({result.height(), result.width(), 3}, 128);
    if (result.paths() == nullptr) return picture;
    const auto& mean = result.paths()->mean().storage();
    float low = HUGE_VALF, high = -HUGE_VALF;
    for (const float grey : mean) low = std::fmin(low, grey), high = std::fmax(high, grey);
    for (std::size_t i = 0; i < picture.size(); ++i) {
        if (const float share = (mean[i / 3] - low) / (high - low); std::isfinite(share))
            picture.data()[i] = static_cast<std::uint8_t>(255 * share);
    }
    return picture;
}

/// One cycle, which loops, at the size and the pace of the report's animation.
void render_mode(const RenderJob& job, std::size_t number) {
    ResultReader result(job.folder);
    result.split_to_measure(std::nullopt, job.resources);
    require_usable(result, job.folder);
    const std::unique_ptr<Clip> clip = result.reopen_clip();
    std::vector<fs::path> inputs = result.files();
    if (clip) std::ranges::copy(clip->files(), std::back_inserter(inputs));
    check_output_place(job.output, inputs);
    const Mode<float> mode = numbered_mode(result, number, job.resources);
    const Picture still = still_picture(result, clip.get());
    const double reach = static_cast<double>(std::max(result.height(), result.width())) / 30;
    const std::string caption = "mode " + std::to_string(number) + ", " + rounded_text(mode.period) +
                                " frames, x " + rounded_text(reach / mode.amplitude);
    constexpr std::size_t steps = 30;
    std::optional<ClipWriter> writer;
    for (std::size_t step = 0; step < steps; ++step) {
        check_interrupt();
        const Picture bent =
            draw_mode(still, mode, 2 * std::numbers::pi * static_cast<double>(step) / steps, reach);
        const Frame frame = frame_of(job.bare ? bent : draw_sheet({{caption, bent}}, 1, std::nullopt));
        if (!writer) {
            writer.emplace(ClipOutput{.path = job.output,
                                      .format = frame.format,
                                      .timing = {.fps = job.fps.value_or(15)},
                                      .length = steps,
                                      .inputs = inputs});
        }
        writer->write(frame);
        if (step + 1 == steps) writer->commit();
    }
}

void render(const RenderJob& job) {
    Drawing drawing{.max_speed = job.max_speed.value_or(1), .min_speed = job.min_speed, .threads = 1};
    drawing.validate();
    if (job.hide_under_steady && job.min_speed == 0) {
        throw UsageError("--hide-under-steady", "would hide everything; give --min-speed too, such as 0.18");
    }
    if (job.arrow_spacing && job.style != Style::arrows) {
        throw UsageError("--arrow-spacing", "applies to arrows only; add --style arrows");
    }
    ResultReader result(job.folder);
    result.split_to_show(job.cutoff, job.resources);
    const std::unique_ptr<Clip> clip = job.style == Style::arrows ? result.reopen_clip() : nullptr;
    if (job.style == Style::arrows && !clip) {
        warn(job.folder.string() + ": its input is gone or has changed, so the arrows are drawn on grey");
    }
    std::vector<fs::path> inputs = result.files();
    if (clip) std::ranges::copy(clip->files(), std::back_inserter(inputs));
    check_output_place(job.output, inputs);

    keep_free_memory();
    if (!job.max_speed) drawing.max_speed = scale_of(result, job);
    drawing.arrow_spacing = job.arrow_spacing.value_or(std::max(drawing.arrow_spacing, result.width() / 40));
    const Panel legend = draw_legend(job.style, drawing, result.width());
    const auto footage = clip ? std::make_unique<Footage>(*clip) : nullptr;

    ProgressBar bar("Drawing", job.resources.quiet);
    const auto fetch = [&](std::size_t t) {
        Shown shown = parts_of(result, job, t);
        if (job.hide_under_steady) shown.hiding = shown_field(result, Part::steady, t);
        if (footage) shown.frame = footage->picture(t);
        return shown;
    };
    const auto draw = [&](Shown shown) {
        const auto panels = draw_parts(std::move(shown), job, drawing);
        return frame_of(job.bare ? side_by_side(panels) : draw_sheet(panels, panels.size(), legend));
    };
    const Frame first = draw(fetch(0));
    ClipWriter writer({.path = job.output,
                       .format = first.format,
                       .timing = job.fps ? Timing{.fps = job.fps} : result.timing(),
                       .length = result.fields(),
                       .inputs = inputs});
    const auto write = [&](std::size_t t, const Frame& frame) {
        writer.write(frame);
        bar.update(static_cast<double>(t + 1) / static_cast<double>(result.fields()));
    };
    write(0, first);
    run_pipeline(
        1, result.fields(), frames_at_once(result, job), fetch,
        [&, format = writer.stored_format()](Shown shown) { return convert(draw(std::move(shown)), format); },
        write);
    writer.commit();
}

}  // namespace

void add_render(CLI::App& app) {
    const auto job = std::make_shared<RenderJob>();
    CLI::App& command =
        *app.add_subcommand("render", "Draw the two parts, or a mode, as pictures or a video");
    add_result_argument(command, job->folder);
    add_clip_output_flag(command, job->output);
    add_value(command, "--style", "STYLE", "wheel (the Middlebury colours; default), magnitude or arrows",
              [job](const auto& flag, const auto& text) {
                  job->style = static_cast<Style>(parse_choice(flag, text, {"wheel", "magnitude", "arrows"}));
              });
    add_value(command, "--part", "PART", "steady, oscillating or both (default)",
              [job](const auto& flag, const auto& text) {
                  const std::size_t choice = parse_choice(flag, text, {"steady", "oscillating", "both"});
                  if (choice < 2) job->parts = {static_cast<Part>(choice)};
              });
    add_value(command, "--max-speed", "V", "Pixels per frame at full colour (default: from the whole clip)",
              [job](const auto& flag, const auto& text) { job->max_speed = parse_number(flag, text); });
    add_value(command, "--min-speed", "V", "Hide vectors slower than this (default 0)",
              [job](const auto& flag, const auto& text) { job->min_speed = parse_number(flag, text); });
    command.add_flag("--hide-under-steady", job->hide_under_steady,
                     "Hide the oscillating part where the steady one shows");
    add_value(
        command, "--arrow-spacing", "N",
        "Pixels between arrows (default: 40 arrows a row, 16 pixels at least)",
        [job](const auto& flag, const auto& text) { job->arrow_spacing = parse_count(flag, text, 4, 1000); });
    command.add_flag("--bare", job->bare, "Leave out the captions, margins and legend");
    add_value(command, "--fps", "F", "The frame rate of the video (default: the input's)",
              [job](const auto& flag, const auto& text) { job->fps = parse_fps(flag, text); });
    add_path_cutoff_flag(command, job->cutoff, "track's, or 20");
    add_resource_flags(command, job->resources);
    CLI::Option* const mode = add_value(
        command, "--mode", "K", "Animate this mode of analyze, counted from 0",
        [job](const auto& flag, const auto& text) { job->mode = parse_count(flag, text, 0, 1000); });
    for (const char* flag : {"--style", "--part", "--max-speed", "--min-speed", "--hide-under-steady",
                             "--arrow-spacing", "--cutoff"})
        mode->excludes(flag);
    command.callback([job] { job->mode ? render_mode(*job, *job->mode) : render(*job); });
}

}  // namespace flowsplit::cli
