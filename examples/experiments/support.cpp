#include "experiments/support.hpp"

#include <iostream>
#include <memory>

#include "draw/footage.hpp"
#include "draw/sheet.hpp"
#include "instances/solvers.hpp"
#include "read/clip.hpp"
#include "write/clip_writer.hpp"

namespace experiment {
namespace {

using namespace flowsplit;

Split checked(Split result) {
    if (result.status != Status::converged) std::cerr << "warning: " << to_string(result.status) << '\n';
    return result;
}

Picture grey_picture(const Frames& clip, std::size_t t) {
    auto picture = Picture::from_shape({clip.shape(1), clip.shape(2), 3});
    const double* grey = &clip(t, 0, 0);
    for (std::size_t i = 0; i < picture.size(); ++i) {
        picture.data()[i] = static_cast<std::uint8_t>(std::lround(255 * std::clamp(grey[i / 3], 0.0, 1.0)));
    }
    return picture;
}

}  // namespace

int run(int argc, char** argv, const char* usage, std::size_t least, std::size_t most,
        void (*experiment)(const Arguments&)) try {
    const Arguments arguments(argv + 1, argv + argc);
    if (arguments.size() < least || arguments.size() > most || (argc > 1 && arguments[0].starts_with('-'))) {
        std::cerr << "usage: " << argv[0] << ' ' << usage << '\n';
        return 2;
    }
    experiment(arguments);
    return 0;
} catch (const std::exception& error) {
    std::cerr << error.what() << '\n';
    return 1;
}

Paper paper_settings(double alpha1, double alpha2, Variant variant) {
    return {.variant = variant,
            .alpha1 = alpha1,
            .alpha2 = alpha2,
            .lambda = 0.1,
            .epsilon = 1e-3,
            .units = Units::unit_cube,
            .derivatives = Derivatives::central,
            .stencil = Stencil::central,
            .anchor = Anchor::start};
}

Split split(const Frames& clip, const Paper& options) {
    return checked(
        common::PaperSolver<double>(options, common::ChosenScheme(common::SolveSettings{})).solve(clip));
}

Split split(const Frames& clip, const Coherent& options) { return checked(decompose<double>(clip, options)); }

Frames read_clip(const common::Selection& selection) {
    common::Clip source(selection);
    auto clip = Frames::from_shape({source.length(), source.format().height, source.format().width});
    for (std::size_t t = 0; t < clip.shape(0); ++t) {
        source.read_grey(t, std::span(&clip(t, 0, 0), source.format().pixels()));
    }
    return clip;
}

Flow in_unit_cube(Flow flow, const Frames& clip) {
    const Spacing h = grid_spacing(clip.shape(), Units::unit_cube);
    for (std::size_t i = 0; i < flow.size(); ++i) flow.data()[i] *= (i % 2 == 0 ? h.x : h.y) / h.t;
    return flow;
}

double mean_speed(const Flow& flow) {
    double sum = 0;
    for (std::size_t i = 0; i < flow.size(); i += 2) sum += std::hypot(flow.data()[i], flow.data()[i + 1]);
    return 2 * sum / static_cast<double>(flow.size());
}

double energy_share(const Flow& flow, const std::function<bool(double, Point)>& inside) {
    double total = 0, within = 0;
    for (std::size_t t = 0; t < flow.shape(0); ++t) {
        for (std::size_t y = 0; y < flow.shape(1); ++y) {
            for (std::size_t x = 0; x < flow.shape(2); ++x) {
                const double energy = std::norm(Point(flow(t, y, x, 0), flow(t, y, x, 1)));
                total += energy;
                if (inside(static_cast<double>(t), scene::point_at(y, x))) within += energy;
            }
        }
    }
    return total > 0 ? within / total : 0;
}

void draw(const std::string& output, const Frames& clip, const std::vector<NamedFlow>& flows,
          double min_speed, double max_speed) {
    std::size_t fields = clip.shape(0);
    for (const NamedFlow& named : flows) fields = std::min(fields, named.flow.shape(0));
    const Drawing drawing{.max_speed = max_speed, .min_speed = min_speed};
    const common::Panel legend = common::draw_legend(common::Style::wheel, drawing, clip.shape(2));

    std::unique_ptr<common::ClipWriter> writer;
    for (std::size_t t = 0; t < fields; ++t) {
        std::vector<common::Panel> panels{{"input", grey_picture(clip, t)}};
        for (const NamedFlow& named : flows) {
            panels.push_back({named.caption, draw_wheel(xt::view(named.flow, t), drawing)});
        }
        const common::Frame frame =
            common::frame_of(common::draw_sheet(panels, clip.shape(2) > 400 ? 3 : 5, legend));
        if (!writer) {
            writer = std::make_unique<common::ClipWriter>(
                common::ClipOutput{.path = output, .format = frame.format, .timing = {.fps = 8}});
        }
        writer->write(frame);
    }
    writer->commit();
}

}  // namespace experiment
