// Uses each public header and name of release 0.1.0, whose users' programs must keep working. Do not adapt it
// to a change: if it breaks, the change is at fault.
#include <cmath>
#include <cstdint>
#include <cstdio>
#include <filesystem>
#include <flowsplit/analysis/amplify.hpp>
#include <flowsplit/analysis/arrows.hpp>
#include <flowsplit/analysis/displacement.hpp>
#include <flowsplit/analysis/flow_source.hpp>
#include <flowsplit/analysis/oscillation.hpp>
#include <flowsplit/analysis/picture.hpp>
#include <flowsplit/analysis/travel.hpp>
#include <flowsplit/coherent/decompose.hpp>
#include <flowsplit/coherent/options.hpp>
#include <flowsplit/core/clip.hpp>
#include <flowsplit/core/error.hpp>
#include <flowsplit/core/grid.hpp>
#include <flowsplit/core/result.hpp>
#include <flowsplit/core/tensor.hpp>
#include <flowsplit/diffusivity/charbonnier.hpp>
#include <flowsplit/diffusivity/concept.hpp>
#include <flowsplit/diffusivity/quadratic.hpp>
#include <flowsplit/flowsplit.hpp>
#include <flowsplit/io/flo.hpp>
#include <flowsplit/io/npy.hpp>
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
#include <flowsplit/stream/stream.hpp>
#include <flowsplit/stream/windowing.hpp>

namespace {

using namespace flowsplit;
using Frames = xt::xtensor<float, 3>;

static_assert(Scalar<float> && Sample<std::uint8_t> && Clip<Frames> && Diffusivity<Quadratic>);
static_assert(SchemeFor<Multigrid, float, Charbonnier> && ModelOptions<Paper> && NpyElement<bool>);
static_assert(FlowSource<Flow<float>> && FieldExpression<FlowField<float>> && Warpable<Frames>);
static_assert(FrameExpression<xt::xtensor<float, 2>> &&
              std::is_base_of_v<std::invalid_argument, InvalidInput>);

constexpr Shape clip_shape{9, 16, 20};
constexpr double pan = 0.25;

Frames panning() {
    Frames frames(clip_shape);
    for (int t = 0; t < 9; ++t) {
        for (int y = 0; y < 16; ++y) {
            for (int x = 0; x < 20; ++x)
                frames(t, y, x) =
                    static_cast<float>(0.5 + 0.2 * std::sin(0.6 * (x - pan * t)) + 0.2 * std::sin(0.7 * y));
        }
    }
    return frames;
}

bool finds_pan(const Flow<float>& steady) { return std::abs(steady(4, 8, 10, 0) - pan) < 0.03; }

bool core_works(const Frames& frames) {
    const ClipView<float>::Strides strides{320, 20, 1};
    const Volume<double> grey = to_grey<double>(ClipView(frames.data(), clip_shape, strides));
    const Spacing h = grid_spacing(ClipView(frames.data(), clip_shape).shape(), Units::unit_cube);
    std::string names;
    for (const Status status : {Status::converged, Status::iteration_limit, Status::cancelled,
                                Status::stalled, Status::small_change, Status::diverged}) {
        names.append(to_string(status)) += ' ';
    }
    return grey(1, 2, 3) == frames(1, 2, 3) && h.cell_volume() == h.t * h.y * h.x &&
           field_count(9, Derivatives::looped) == 9 &&
           InvalidOption("cutoff", "is bad").option() == "cutoff" &&
           names == "converged iteration-limit cancelled stalled small-change diverged ";
}

bool operators_work(const Frames& frames) {
    const ImageDerivatives<float> f = image_derivatives<float>(frames, Derivatives::central, Units::pixel);
    const Gradient<float> slope = gradient(f.t, Spacing{.t = 1, .y = 1, .x = 1}, Stencil::central);
    const Flow<float> ones({3, 1, 1, 2}, 1.F);
    return divergence(slope, {}, Stencil::central).shape() == f.x.shape() && f.y.shape() == clip_shape &&
           first_primitive(ones, {}, Anchor::centered)(3, 0, 0, 0) == 1.5 &&
           second_primitive(ones, {}, Anchor::start)(0, 0, 0, 0) == -6 &&
           h_minus_one_norm(ones, {}, Anchor::closed) < 1e-6 && Charbonnier(1, 0).derivative(0.0) == 0.5 &&
           Quadratic{}.value(2.0) == 2;
}

bool paper_works(const Frames& frames) {
    const Paper model{.variant = Variant::decomposition,
                      .cutoff = 4,
                      .alpha1 = 2e-3,
                      .alpha2 = 1e-5,
                      .alpha3 = 0,
                      .lambda = 0.02,
                      .epsilon = 1e-3,
                      .surrogate = std::nullopt,
                      .pin_last_field = false,
                      .units = Units::pixel,
                      .derivatives = Derivatives::midpoint,
                      .stencil = Stencil::compact,
                      .anchor = Anchor::start,
                      .tolerance = 1e-3,
                      .max_iterations = 50,
                      .threads = 1};
    model.validate();
    const Observer observer = [](const Progress& now) {
        return now.iteration > 0 && now.energy >= 0 && now.fraction <= 1;
    };
    const Decomposition<float> flow = decompose(frames, model, observer);
    const Charbonnier nu(model.lambda, model.epsilon);
    const Energy terms = energy(frames, flow.steady, flow.oscillating, model, nu);
    const Optimality left = optimality(frames, flow.steady, flow.oscillating, model);
    const FixedPoint scheme{.step = 0.01, .stop_on_small_change = true, .small_change = 0.05};
    scheme.validate();
    const Solver<float, Charbonnier, FixedPoint> slow(model, nu, scheme);
    const Problem<float> problem(frames, slow.options(), nu);
    problem.require_flow(flow.steady, "the flow");
    return finds_pan(flow.steady) && finds_pan(slow.solve(frames, flow).steady) &&
           finds_pan(Multigrid{}.minimise(problem, &flow, {}).steady) &&
           finds_pan(decompose(frames, {.variant = Variant::weickert_schnoerr}).steady) &&
           finds_pan(Solver<>(Paper{.variant = Variant::horn_schunck}).solve(frames).steady) &&
           terms.total() == terms.residual + terms.smoothness + terms.oscillation + terms.ridge &&
           left.steady.shape() == left.oscillating.shape() && problem.grey().shape() == clip_shape &&
           problem.spacing().t == problem.to_pixels()[0] && problem.shape()[0] == 8 &&
           problem.options().cutoff && problem.has_oscillating_part() && problem.is_smooth_in_time() &&
           problem.penalty(0.0).first == 0 &&
           Multigrid::default_max_iterations < FixedPoint::default_max_iterations;
}

bool streams_work(const Frames& frames) {
    Stream<float, Paper> stream(16, 20, Paper{.cutoff = 4}, Windowing{.window = 6, .memory = 1 << 30}, {});
    for (std::size_t t = 0; t < 9; ++t) stream.push(xt::view(frames, t));
    stream.finish();
    std::size_t fields = 0;
    while (const std::optional<SplitField<float>> field = stream.pop())
        fields += field->index == fields && field->steady.shape() == field->oscillating.shape() ? 1 : 0;
    return fields == 8 && stream.status() == Status::converged &&
           stream.delay() == Stream(16, 20, Coherent{}, {.window = 6}).window();
}

bool analysis_works(const Frames& frames, const Decomposition<float>& flow) {
    const Measure measure{.min_amplitude = 0.01, .segment = 64, .threads = 1};
    measure.validate();
    const FlowReader<float> reader{.shape = {8, 16, 20},
                                   .read = [&](std::size_t t, std::size_t y, std::span<float> rows) {
                                       std::copy_n(&flow.oscillating(t, y, 0, 0), rows.size(), rows.begin());
                                   }};
    const OscillationMaps<float> maps = oscillation_maps(reader, measure, [](double) {});
    const Trace path = trace(flow.oscillating, 10, 8);
    const Spectrum wave = spectrum(path, measure);
    const Amplify options{.gain = 1, .cutoff = 8, .threads = 1};
    options.validate();
    bool unchanged = amplify(frames, flow, options) == frames;
    track_displacement(
        flow.steady, flow.oscillating, 9, options, [&](std::size_t t, const FlowField<float>& d) {
            unchanged = unchanged && amplify_frame(xt::view(frames, t), d, options)(2, 3) == frames(t, 2, 3);
        });
    const Frames still = stabilize<Frames, float>(frames, flow);
    return unchanged && still.shape() == clip_shape && displacement(flow.oscillating).shape(0) == 9 &&
           maps.amplitude(8, 10) < 0.02 && std::isnan(maps.period(8, 10)) && wave.amplitude < 0.02 &&
           std::isnan(wave.period) && wave.frequencies.size() == wave.amplitudes.size();
}

bool pictures_work(const FlowField<float>& field) {
    SpeedScale scale(0.1);
    scale.add(field);
    const Drawing drawing{.max_speed = scale.max_speed(), .min_speed = 0, .arrow_spacing = 8, .threads = 1};
    drawing.validate();
    const Mask travels = travel_mask(field, default_travel_speed);
    const Picture wheel = draw_wheel(field, drawing);
    return wheel(8, 10, 0) == 255 && draw_arrows(field, wheel, drawing) != wheel &&
           draw_magnitude(hide(field, travels), drawing)(8, 10, 0) == 0;
}

bool files_work(const FlowField<float>& field) {
    const std::filesystem::path npy = "released.npy", flo = "released.flo";
    write_npy(npy, field);
    write_flo(flo, field);
    const bool same = read_npy<float, 3>(npy) == field && read_flo(flo) == field;
    return std::filesystem::remove(npy) && std::filesystem::remove(flo) && same;
}

}  // namespace

int main() try {
    const Frames frames = panning();
    const Coherent model{
        .cutoff = 20, .preset = Preset::balanced, .mask = Mask({16, 20}, false), .threads = 1};
    model.validate();
    const auto flow = decompose<float, Frames>(frames, model);
    const FlowField<float> field = xt::view(flow.steady, 4);
    const bool coherent = finds_pan(flow.steady) && flow.status == Status::converged &&
                          flow.iterations == 8 && flow.residual <= flow.energy && flow.cutoff == 20 &&
                          Preset::fast != Preset::accurate;
    int failed = 0;
    for (const auto& [part, works] : {std::pair{"coherent", coherent},
                                      {"core", core_works(frames)},
                                      {"operators", operators_work(frames)},
                                      {"paper", paper_works(frames)},
                                      {"stream", streams_work(frames)},
                                      {"analysis", analysis_works(frames, flow)},
                                      {"pictures", pictures_work(field)},
                                      {"io", files_work(field)}}) {
        std::printf("%s: %s\n", part, works ? "works" : "BROKEN");
        failed += works ? 0 : 1;
    }
    return failed;
} catch (const std::exception& error) {
    std::puts(error.what());
    return 1;
}
