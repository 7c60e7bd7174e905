#include <memory>
#include <optional>
#include <vector>

#include "base/pipeline.hpp"
#include "draw/sheet.hpp"
#include "flowsplit/analysis/flow_in_frames.hpp"
#include "flowsplit/analysis/mode_picture.hpp"
#include "flowsplit/analysis/travel.hpp"
#include "jobs/jobs.hpp"
#include "measure/record.hpp"
#include "measure/stored_modes.hpp"
#include "media/colour.hpp"
#include "report/backdrop.hpp"
#include "write/clip_writer.hpp"

namespace flowsplit::common {
namespace {

/// What one picture shows: a field for each of the parts, and what lies under them.
struct Shown {
    std::vector<FlowField<float>> fields;
    FlowField<float> hiding{};  ///< The steady part, for --hide-under-steady.
    Picture frame{};
};

std::vector<Part> shown_parts(const RenderOptions& job) {
    if (job.parts == RenderOptions::Parts::both) return {Part::steady, Part::oscillating};
    return {job.parts == RenderOptions::Parts::steady ? Part::steady : Part::oscillating};
}

Shown parts_of(const FlowInFrames<float>& flow, const RenderOptions& job, std::size_t t) {
    Shown shown;
    for (const Part part : shown_parts(job)) shown.fields.push_back(flow.field(part, t));
    return shown;
}

/// Reading and writing take a third of the time, so more would only wait.
int frames_at_once(const Result& result) {
    constexpr std::size_t most = 4, bytes_per_pixel = 64;
    const std::size_t room = context().memory_budget() / (bytes_per_pixel * result.height() * result.width());
    return std::min(thread_count(context().threads),
                    static_cast<int>(std::clamp<std::size_t>(room, 1, most)));
}

/// One scale for every field of the parts that are shown.
double scale_of(const Result& result, const FlowInFrames<float>& flow, const RenderOptions& job) {
    Stage stage("Finding the scale");
    SpeedScale scale;
    run_pipeline(
        0, result.fields(), std::min(frames_at_once(result), 2),
        [&](std::size_t t) { return parts_of(flow, job, t); }, [](Shown shown) { return shown; },
        [&](std::size_t t, const Shown& shown) {
            for (const FlowField<float>& field : shown.fields) scale.add(field);
            stage.update(t + 1, result.fields());
        });
    return scale.max_speed();
}

std::vector<Panel> draw_parts(Shown shown, const RenderOptions& job, const Drawing& drawing) {
    std::vector<Panel> panels;
    for (const Part part : shown_parts(job)) {
        FlowField<float>& field = shown.fields[panels.size()];
        if (part == Part::oscillating && job.hide_under_steady)
            field = hide(field, travel_mask(shown.hiding, drawing.min_speed));
        panels.push_back({part == Part::steady ? "steady" : "oscillating",
                          draw_flow(field, job.style, drawing, shown.frame)});
    }
    return panels;
}

/// The files that the output may not replace. Fails if it would, or cannot be written.
std::vector<fs::path> protected_files(const Result& result, const Clip* clip, const fs::path& output) {
    std::vector<fs::path> inputs = result.files();
    if (clip != nullptr) std::ranges::copy(clip->files(), std::back_inserter(inputs));
    check_output_place(output, inputs);
    return inputs;
}

/// One cycle, which loops, at the size and the pace of the report's animation.
NewFrames render_mode(const Result& result, const RenderOptions& job, std::size_t number) {
    result.require_usable(result.name());
    const std::unique_ptr<Clip> clip = result.reopen_clip();
    const std::vector<fs::path> inputs = protected_files(result, clip.get(), job.output);
    const Mode<float> mode = modes_with_shape(result, number, true)[number];
    const Picture still = Backdrop(result, clip.get()).picture(result.reference());
    const double reach = static_cast<double>(std::max(result.height(), result.width())) / 30;
    const std::string caption = "mode " + std::to_string(number) + ", " + rounded_text(mode.period) +
                                " frames, x " + rounded_text(reach / mode.amplitude);
    constexpr std::size_t steps = 30;
    const auto draw = [&](std::size_t step) {
        check_interrupt();
        const Picture bent =
            draw_mode(still, mode, 2 * std::numbers::pi * static_cast<double>(step) / steps, reach);
        return frame_of(job.bare ? bent : draw_sheet({{caption, bent}}, 1, std::nullopt));
    };
    const Frame first = draw(0);
    ClipWriter writer({.path = job.output,
                       .format = first.format,
                       .timing = {.fps = job.fps.value_or(15)},
                       .length = steps,
                       .inputs = inputs});
    for (std::size_t step = 0; step < steps; ++step) writer.write(step == 0 ? first : draw(step));
    return writer.commit();
}

NewFrames render_parts(const Result& result, const RenderOptions& job) {
    Drawing drawing{.max_speed = job.max_speed.value_or(1), .min_speed = job.min_speed, .threads = 1};
    drawing.validate();
    if (job.hide_under_steady && job.min_speed == 0) {
        throw UsageError("--hide-under-steady", "would hide everything; give --min-speed too, such as 0.18");
    }
    if (job.arrow_spacing && job.style != Style::arrows) {
        throw UsageError("--arrow-spacing", "applies to arrows only; add --style arrows");
    }
    MotionRecord<float> record = record_of<float>(result);
    apply_cutoff(record, job.cutoff);
    const std::unique_ptr<Clip> clip = job.style == Style::arrows ? result.reopen_clip() : nullptr;
    if (job.style == Style::arrows && !clip) {
        warn(result.name().string() + ": its input is gone or has changed, so the arrows are drawn on grey");
    }
    const std::vector<fs::path> inputs = protected_files(result, clip.get(), job.output);

    const FlowInFrames<float> flow(record, 1, context().threads, stores_beside(job.output), stage_observer());
    if (!job.max_speed) drawing.max_speed = scale_of(result, flow, job);
    drawing.arrow_spacing = job.arrow_spacing.value_or(std::max(drawing.arrow_spacing, result.width() / 40));
    const Panel legend = draw_legend(job.style, drawing, result.width());
    const auto footage = clip ? std::make_unique<Footage>(*clip) : nullptr;

    Stage stage("Drawing");
    const auto fetch = [&](std::size_t t) {
        Shown shown = parts_of(flow, job, t);
        if (job.hide_under_steady) shown.hiding = flow.field(Part::steady, t);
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
                       .timing = job.fps ? Timing{.fps = job.fps} : record.timing,
                       .length = result.fields(),
                       .inputs = inputs});
    const auto write = [&](std::size_t t, const Frame& frame) {
        writer.write(frame);
        stage.update(t + 1, result.fields());
    };
    write(0, first);
    run_pipeline(
        1, result.fields(), frames_at_once(result), fetch,
        [&, format = writer.stored_format()](Shown shown) { return convert(draw(std::move(shown)), format); },
        write);
    return writer.commit();
}

}  // namespace

NewFrames run_render(const Result& result, const RenderOptions& options, const Context& context) {
    const InContext inside(context);
    return options.mode ? render_mode(result, options, *options.mode) : render_parts(result, options);
}

}  // namespace flowsplit::common
