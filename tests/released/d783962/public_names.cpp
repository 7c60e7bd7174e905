// Uses each public header of release d783962, and each name that it added to a1ad124. Its users' programs
// must keep working. Do not adapt it to a change: if it breaks, the change is at fault.
#include <algorithm>
#include <array>
#include <cmath>
#include <complex>
#include <cstddef>
#include <cstdint>
#include <cstdio>
#include <exception>
#include <flowsplit/analysis/activity.hpp>
#include <flowsplit/analysis/amplify.hpp>
#include <flowsplit/analysis/amplify_paths.hpp>
#include <flowsplit/analysis/arrows.hpp>
#include <flowsplit/analysis/beats.hpp>
#include <flowsplit/analysis/camera.hpp>
#include <flowsplit/analysis/cutoff.hpp>
#include <flowsplit/analysis/displacement.hpp>
#include <flowsplit/analysis/flow_source.hpp>
#include <flowsplit/analysis/mode.hpp>
#include <flowsplit/analysis/mode_picture.hpp>
#include <flowsplit/analysis/modes.hpp>
#include <flowsplit/analysis/oscillation.hpp>
#include <flowsplit/analysis/path_steps.hpp>
#include <flowsplit/analysis/picture.hpp>
#include <flowsplit/analysis/region.hpp>
#include <flowsplit/analysis/region_trace.hpp>
#include <flowsplit/analysis/relative.hpp>
#include <flowsplit/analysis/stabilize.hpp>
#include <flowsplit/analysis/transform.hpp>
#include <flowsplit/analysis/travel.hpp>
#include <flowsplit/analysis/warp.hpp>
#include <flowsplit/coherent/decompose.hpp>
#include <flowsplit/coherent/options.hpp>
#include <flowsplit/core/clip.hpp>
#include <flowsplit/core/error.hpp>
#include <flowsplit/core/events.hpp>
#include <flowsplit/core/grid.hpp>
#include <flowsplit/core/result.hpp>
#include <flowsplit/core/tensor.hpp>
#include <flowsplit/core/threads.hpp>
#include <flowsplit/core/version.hpp>
#include <flowsplit/diffusivity/charbonnier.hpp>
#include <flowsplit/diffusivity/concept.hpp>
#include <flowsplit/diffusivity/quadratic.hpp>
#include <flowsplit/flowsplit.hpp>
#include <flowsplit/io/elements.hpp>
#include <flowsplit/io/flo.hpp>
#include <flowsplit/io/npy.hpp>
#include <flowsplit/io/npy_header.hpp>
#include <flowsplit/operators/derivatives.hpp>
#include <flowsplit/operators/gradient.hpp>
#include <flowsplit/operators/primitives.hpp>
#include <flowsplit/paper/decompose.hpp>
#include <flowsplit/paper/energy.hpp>
#include <flowsplit/paper/fixed_point.hpp>
#include <flowsplit/paper/multigrid.hpp>
#include <flowsplit/paper/options.hpp>
#include <flowsplit/paper/problem.hpp>
#include <flowsplit/paper/solver.hpp>
#include <flowsplit/paper/workspace.hpp>
#include <flowsplit/stream/stream.hpp>
#include <flowsplit/stream/windowing.hpp>
#include <flowsplit/stream/windows.hpp>
#include <flowsplit/track/carry.hpp>
#include <flowsplit/track/options.hpp>
#include <flowsplit/track/paths.hpp>
#include <flowsplit/track/split.hpp>
#include <flowsplit/track/track.hpp>
#include <limits>
#include <numbers>
#include <optional>
#include <span>
#include <string>
#include <utility>
#include <vector>

namespace released_d783962 {

using namespace flowsplit;
using Frames = xt::xtensor<float, 3>;
using Map = xt::xtensor<float, 2>;
using Point = std::complex<double>;

static_assert(FLOWSPLIT_VERSION_NUMBER >= 100 &&
              FLOWSPLIT_VERSION_NUMBER ==  // NOLINT(misc-redundant-expression)
                  FLOWSPLIT_VERSION_MAJOR * 10000 + FLOWSPLIT_VERSION_MINOR * 100 + FLOWSPLIT_VERSION_PATCH);
static_assert(Windowable<Coherent, float> && Windowable<Paper, float> && Windowable<Solver<>, float>);
static_assert(default_cutoff == 20 && least_quality == 0.5 && measuring_cutoff(100) == 100);
static_assert(FixedPoint::bytes_per_sample > 0 && npy_header_limit >= 1 << 16);

// The whole picture swings along x.
constexpr std::size_t length = 25, height = 16, width = 20;
constexpr Shape clip_shape{length, height, width};
constexpr double swing = 0.4, period = 8;
constexpr float unknown = std::numeric_limits<float>::quiet_NaN();

double shift_at(std::size_t t) {
    return swing * std::sin(2 * std::numbers::pi * static_cast<double>(t) / period);
}

Frames swinging(double gain = 1, std::size_t count = length) {
    auto frames = Frames::from_shape({count, height, width});
    for (std::size_t t = 0; t < count; ++t) {
        for (std::size_t j = 0; j < height; ++j) {
            for (std::size_t i = 0; i < width; ++i) {
                const double x = static_cast<double>(i) - gain * shift_at(t), y = static_cast<double>(j);
                frames(t, j, i) = static_cast<float>(0.5 + 0.2 * std::sin(0.7 * x + 0.2 * y) +
                                                     0.2 * std::sin(0.8 * y - 0.3 * x));
            }
        }
    }
    return frames;
}

FlowField<float> uniform(double x) {
    FlowField<float> field({height, width, 2}, 0.F);
    for (std::size_t i = 0; i < field.size(); i += 2) field.data()[i] = static_cast<float>(x);
    return field;
}

/// The true flow of the clip.
Decomposition<float> known_flow() {
    Flow<float> steps({length - 1, height, width, 2}, 0.F);
    for (std::size_t t = 0; t + 1 < length; ++t)
        std::ranges::copy(uniform(shift_at(t + 1) - shift_at(t)).storage(), &steps(t, 0, 0, 0));
    return {.steady = Flow<float>(steps.shape(), 0.F),
            .oscillating = steps,
            .status = Status::converged,
            .cutoff = 40,
            .gap = 0,
            .quality = std::vector(length - 1, 1.0),
            .events = {}};
}

bool close(Point value, Point truth, double slack = 0.05) { return std::abs(value - truth) < slack; }

/// Pixels near the borders are made up, and so are left out.
bool has_gain(const Frames& frames, double gain) {
    const Frames truth = swinging(gain);
    bool alike = frames.shape() == truth.shape();
    for (std::size_t t = 8; t < 16; ++t) {
        for (std::size_t x = 4; x + 4 < width; ++x)
            alike = alike && close(frames(t, 8, x), truth(t, 8, x), 0.02);
    }
    return alike;
}

bool core_works() {
    using Kind = Event::Kind;
    std::string names;
    for (const Kind kind : {Kind::cut, Kind::dark, Kind::flash, Kind::fade, Kind::unmatched, Kind::repeat})
        names.append(to_string(kind)) += ' ';
    const std::vector<double> quality{1, 0, 1, 1, 1, 1};
    const Shot shot = longest_shot(quality, 6), same{.first_field = 2, .fields = 4};
    return names == "cut dark flash fade unmatched repeat " &&
           Event{.kind = Kind::dark, .first_frame = 3, .frames = 2} == Event{Kind::dark, 3, 2} &&
           shot.first_field == same.first_field && shot.fields == same.fields && thread_count(0) >= 1;
}

bool files_work() {
    const NpyType type{.kind = 'f', .bytes = 4, .swapped = false};
    const std::string start = format_npy_header(npy_type_of<float>, {1, 2});
    const NpyHeader read = parse_npy_header(start, start.size() + 8);
    const NpyHeader truth{
        .type = type, .fortran_order = false, .shape = {1, 2}, .elements = 2, .data_offset = start.size()};
    const std::array<float, 2> stored{1.5F, -2};
    std::array<float, 2> values{};
    decode_elements(read.type, std::as_bytes(std::span(stored)).data(), std::span<float>(values));
    const std::string flo = format_flo(1, 1, stored);
    return start.starts_with(npy_magic) && read.type.kind == type.kind && read.type.bytes == type.bytes &&
           !read.type.swapped && !read.fortran_order && read.shape == truth.shape &&
           read.elements == truth.elements && read.data_offset == truth.data_offset && values == stored &&
           flo.starts_with("PIEH") && flo.size() == 20;
}

bool models_work() {
    const Frames frames = swinging(1, 4);
    const Solver<> solver = Solver<>().with({.cutoff = 4, .threads = 1});
    [[maybe_unused]] const Multigrid& scheme = solver.scheme();
    Workspace workspace;
    const Decomposition<float> first = solver.solve(frames, workspace);
    const Decomposition<float> again = solver.solve(frames, first, workspace, Observer{});
    workspace.clear();
    // Braces that would fit either model mean the coherent one, which alone gives a quality.
    const Decomposition<float> coherent = decompose(frames, {.cutoff = 20});
    return first.gap && again.status == Status::converged && workspace.bytes() == 0 &&
           equivalent_cutoff(solver.options()) == 4 && coherent.quality.size() == 3 &&
           coherent.events.empty() && with_auto_cutoff(frames).cutoff == default_cutoff &&
           with_auto_cutoff<float>(frames, {.cutoff = 30}).cutoff == 30;
}

bool windows_work() {
    const Frames frames = swinging(1, 4);
    const WindowPlan plan{.frames = 9, .margin = 2, .derivatives = Derivatives::midpoint};
    const Window second = plan.at(1, 13);
    const bool planned = plan.stride() == 4 && plan.frames_to_decide(0) == 10 && plan.count(13) == 2 &&
                         second.first_frame == 4 && second.frames == 9 && second.first_field == 6 &&
                         second.fields == 6 && second.last;

    const Windows<>::Reach reach = [](std::size_t count) { return std::min<std::size_t>(count, 4); };
    const Scratch unused{.write = [](std::uint64_t, std::span<const std::byte>) {},
                         .read = [](std::uint64_t, std::span<std::byte>) {}};
    Windows windows(height, width, Coherent{}, {.memory = 1 << 30}, reach, unused);
    for (std::size_t t = 0; t < 4; ++t) windows.put(t, xt::view(frames, t));
    double step = 0;
    const Windows<>::Sink sink = [&](std::size_t field, std::size_t y, std::size_t x,
                                     std::span<const float> steady, std::span<const float> oscillating) {
        if (field == 0 && y == 8 && x == 0) step = steady[20] + oscillating[20];
    };
    const Window whole{.first_frame = 0, .frames = 4, .first_field = 0, .fields = 3, .last = true};
    WindowSummary sum{.status = Status::converged,
                      .iterations = 0,
                      .energy = 0,
                      .residual = 0,
                      .gap = std::nullopt,
                      .tiles = 0,
                      .cramped = false,
                      .quality = {},
                      .events = {}};
    sum.add(windows.solve(whole, sink, Observer{}));
    windows.clear();

    Stream stream(height, width, Solver<>(Paper{.cutoff = 4}), {.window = 6});
    for (std::size_t t = 0; t < 4; ++t) stream.push(xt::view(frames, t));
    stream.finish();
    const SplitField<float> blank{.index = 0, .steady = {}, .oscillating = {}, .quality = 1};
    return planned && close(step, shift_at(1), 0.1) && sum.tiles == 1 && sum.quality.size() == 3 &&
           windows.plan().count(4) == 1 && !windows.tiled() && !windows.advised_window() &&
           stream.summary().tiles == 1 && !stream.pop().value_or(blank).quality;
}

bool tracking_works(const Frames& frames, const Paths<float>& paths) {
    const ClipReader reader{.shape = {4, height, width},
                            .read = [&](std::size_t t, std::span<double> samples) {
                                std::copy_n(&frames(t, 0, 0), samples.size(), samples.begin());
                            }};
    std::array<double, 4> shifts{};
    const PathWriter<float> write = [&](std::size_t t, std::span<const float> field) {
        shifts.at(t) = field[2 * (8 * width + 10)];
    };
    const Tracking options{.reference = 2,
                           .preset = Preset::fast,
                           .mask = Mask({height, width}, false),
                           .memory = 1 << 30,
                           .threads = 1};
    options.validate();
    const PathSummary<float> summary = track(reader, write, options, [](const Progress&) { return true; });
    const Paths<float> copy{{.uncertainty = paths.uncertainty,
                             .visible_uncertainty = paths.visible_uncertainty,
                             .mean = paths.mean,
                             .quality = paths.quality,
                             .events = paths.events,
                             .reference = paths.reference,
                             .status = paths.status},
                            paths.displacement};
    return summary.reference == 2 && close(shifts[0], -swing) && copy.status == Status::converged &&
           copy.reference == 0 && copy.events.empty() && copy.quality.size() == length &&
           close(copy.displacement(2, 8, 10, 0), swing) && close(copy.displacement(2, 8, 10, 1), 0) &&
           copy.uncertainty(8, 10, 0) < 0.1 && copy.visible_uncertainty(8, 10) < 0.1 &&
           close(copy.mean(8, 10), frames(0, 8, 10));
}

bool paths_work(const Paths<float>& paths) {
    const SplitPaths<float> parts = split_paths(paths.displacement, 40, 1);
    const SplitPaths<float> same{.steady = parts.steady,
                                 .oscillating = split_paths(paths.displacement).oscillating};
    Flow<float> broken({3, 1, 1, 2}, 0.F);
    broken(1, 0, 0, 0) = unknown, broken(2, 0, 0, 0) = 2;
    bridge_gaps(broken);
    const Region block{.x = 6, .y = 5, .width = 8, .height = 6, .mask = {}};
    std::array<float, 2> moved{3, 0};
    RigidMotion{.turn = 1, .shift = 1}.take_off(std::span<float>(moved), 0, width);
    const std::vector<RigidMotion> motions = rigid_motions(paths.displacement, block, paths.uncertainty);
    return close(same.steady(10, 8, 10, 0), 0) && close(same.oscillating(10, 8, 10, 0), swing) &&
           broken(1, 0, 0, 0) == 1 &&
           measurable(paths.displacement, paths.quality, paths.visible_uncertainty)(8, 10) &&
           close(carry(uniform(3), uniform(1))(8, 10, 0), 3) &&
           step_quality(paths.quality).size() == length - 1 &&
           close(path_steps(paths)(8, 8, 10, 0), shift_at(1)) &&
           close(path_steps(paths, 40)(8, 8, 10, 0), shift_at(1)) &&
           Region{1, 2, 2, 1}.pixels(height, width) == std::vector{2 * width + 1, 2 * width + 2} &&
           close(trace(paths, block)(2, 0), swing) && close(trace(path_steps(paths), block)(2, 0), swing) &&
           moved[0] == 2 && close(motions[2].turn, 1) && close(motions[2].shift, swing) &&
           close(rigid_motions(paths.displacement, block)[2].shift, swing) &&
           close(relative_to(paths, block).displacement(2, 8, 10, 0), 0);
}

bool modes_work(const Paths<float>& paths, const Decomposition<float>& flow) {
    const ModeSearch search{.min_amplitude = 0.01, .uncertainty = {}, .first_frame = 0, .threads = 1};
    search.validate();
    const std::vector<Mode<float>> found = modes(paths);
    const Mode<float>& first = found.at(0);
    const Mode<float> mode{.period = first.period,
                           .amplitude = first.amplitude,
                           .x = first.x,
                           .y = first.y,
                           .amplitude_uncertainty = first.amplitude_uncertainty,
                           .damping = first.damping,
                           .start = first.start,
                           .harmonic_of = first.harmonic_of,
                           .shape = first.shape};
    const Picture grey({height, width, 3}, std::uint8_t{128});
    return close(mode.period, period, 0.2) && close(mode.amplitude, swing) && !mode.harmonic_of &&
           close(Point(mode.shape(8, 10, 0)), {0, -swing}, 0.1) && draw_mode(grey, mode, 0, 2) != grey &&
           close(modes(flow.oscillating).at(0).period, period, 0.2) &&
           close(modes(within(flow.oscillating, {0, 20}), search, [](double) {}).at(0).amplitude, swing);
}

bool measures_work(const Decomposition<float>& flow) {
    const Activity found = activity(oscillation_maps(flow));
    const Activity truth{.share = 1,
                         .periods = {period, period, period},
                         .groups = {Activity::Group{.period = period, .share = 1}}};
    const SlowMotion none{.period = 0, .amplitude = 0, .cutoff = 0};
    const SlowMotion slow = slow_motion(flow.oscillating, flow.steady).value_or(none);
    return found.share == truth.share && close(found.periods[1], truth.periods[1], 0.2) &&
           close(found.groups.at(0).period, period, 0.2) && found.groups.at(0).share == 1 &&
           close(oscillation_maps(flow, {.threads = 1}).amplitude(8, 10), swing) && !slow_motion(flow) &&
           close(slow.period, period, 0.5) && close(slow.amplitude, swing, 0.1) && slow.cutoff > period;
}

bool beats_work() {
    Map pulses({80, 2}, 0.F);
    for (std::size_t t = 0; t < 80; ++t)
        pulses(t, 0) = static_cast<float>(std::exp(-std::pow(static_cast<double>(t % 20) - 10, 2) / 8));
    const Beats found = beats(pulses);
    const Beat& second = found.each.at(1);
    const Beats one{.each = {{.frame = second.frame,
                              .interval = second.interval,
                              .peak = second.peak,
                              .out_speed = second.out_speed,
                              .back_speed = second.back_speed,
                              .time_to_peak = second.time_to_peak,
                              .width_50 = second.width_50,
                              .width_90 = second.width_90}},
                    .direction = found.direction};
    return found.each.size() == 4 && close(found.period(), 20, 0.2) && close(one.median(&Beat::peak), 1) &&
           close(second.frame, 30, 0.2) && close(one.direction[0], 1) && std::isnan(Beat::unknown) &&
           beats(pulses, 2).each.empty();
}

bool warps_work(const Frames& frames) {
    const Transform view{.factor = {0, 2}, .shift = 1, .skew = 0.1};
    const Warp slid(height, width, Transform{1, 2}), pulled(uniform(2));
    const Map frame = xt::view(frames, 0);
    return close(view(1), {1.1, 2}) && close((view * view.inverse())(3), 3) &&
           close(slid.origin(3, 4), {5, 4}) && close(pulled.origin(3, 4), {5, 4}) && slid.shows(0, 0) &&
           !slid.shows(width - 1, 0) && slid.zoomed(slid.least_zoom()).shows(width - 1, 0) &&
           Warp(height, width).least_zoom() == 1 && close(slid(frame)(8, 10), frame(8, 12), 1e-3) &&
           close(pulled(frame, 1)(8, 10), frame(8, 12), 1e-3) &&
           close(holding_warp(uniform(2)).origin(3, 4), {5, 4}) &&
           close(camera_view(uniform(2), Map({height, width}, 0.01F)).value_or(Transform{}).shift, 2);
}

bool amplifying_works(const Frames& frames, const Paths<float>& paths, const Decomposition<float>& flow) {
    const Amplify twice{.gain = 2, .cutoff = 40};
    const Amplify in_mode{.gain = 2,
                          .cutoff = 40,
                          .threads = 1,
                          .quality = {},
                          .region = Mask({height, width}, true),
                          .band = Band{.low = 0.05, .high = 0.25},
                          .shape = modes(paths).at(0).shape};
    const ClipView view(frames.data(), clip_shape);
    return has_gain(amplify(frames, paths, twice), 2) && has_gain(amplify(view, paths, in_mode), 2) &&
           has_gain(amplify(frames, paths, {.gain = 0, .cutoff = 40}), 0) &&
           has_gain(amplify(view, flow, twice), 2) &&
           close(motion_to_amplify(paths.displacement, paths.visible_uncertainty, twice)(10, 8, 10, 0),
                 swing) &&
           close(amplifying_warp(uniform(1), twice).origin(10, 8), {9, 8}) &&
           close(amplifying_warp(uniform(1), uniform(1), twice).origin(10, 8), {9, 8});
}

bool steadying_works(const Frames& frames, const Paths<float>& paths, const Decomposition<float>& flow) {
    CameraSurvey survey;
    for (std::size_t t = 0; t + 1 < length; ++t)
        survey.add(Map(xt::view(frames, t)), uniform(0), uniform(shift_at(t + 1) - shift_at(t)));
    const bool surveyed = survey.motion() == Motion::camera && survey.motion(true) == Motion::camera &&
                          close(survey.views(40)[10].shift, swing) &&
                          close(survey.views_as_split(40)[10].shift, swing);
    survey.add_break();
    const ClipView view(frames.data(), clip_shape);
    const Stabilize camera{
        .motion = Motion::camera, .border = Border::black, .camera_cutoff = 40, .threads = 1};
    return surveyed && survey.views(40).size() == length + 1 && has_gain(stabilize(view, flow), 0) &&
           has_gain(stabilize(frames, flow, camera), 0) &&
           has_gain(stabilize(view, flow, {Motion::all, Border::repeat}), 0) &&
           has_gain(hold_still(frames, paths), 0) &&
           has_gain(hold_still(view, paths, {.motion = Motion::all}), 0) &&
           hold_still(frames, paths, {Motion::automatic, Border::zoom}).shape() == clip_shape;
}

int broken_parts() {
    const Frames frames = swinging();
    const Paths<float> paths = track(frames);
    const Decomposition<float> flow = known_flow();
    int failed = 0;
    for (const auto& [part, works] : {std::pair{"core", core_works()},
                                      {"io", files_work()},
                                      {"models", models_work()},
                                      {"windows", windows_work()},
                                      {"track", tracking_works(frames, paths)},
                                      {"paths", paths_work(paths)},
                                      {"modes", modes_work(paths, flow)},
                                      {"measures", measures_work(flow)},
                                      {"beats", beats_work()},
                                      {"warps", warps_work(frames)},
                                      {"amplify", amplifying_works(frames, paths, flow)},
                                      {"stabilize", steadying_works(frames, paths, flow)}}) {
        std::printf("%s: %s\n", part, works ? "works" : "BROKEN");
        failed += works ? 0 : 1;
    }
    return failed;
}

}  // namespace released_d783962

int main() try { return released_d783962::broken_parts(); } catch (const std::exception& error) {
    std::puts(error.what());
    return 1;
}
