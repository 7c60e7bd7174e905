#pragma once

#include <cstddef>
#include <functional>
#include <string>
#include <vector>

#include "flowsplit/coherent/options.hpp"
#include "flowsplit/core/result.hpp"
#include "flowsplit/paper/options.hpp"
#include "read/selection.hpp"
#include "scenes/scene.hpp"

// What the experiments share: the paper's settings, reading and drawing, and sums over a flow.
namespace experiment {

using flowsplit::Paper;
using scene::Point;
using Frames = flowsplit::Volume<double>;
using Flow = flowsplit::Flow<double>;
using Split = flowsplit::Decomposition<double>;
using Arguments = std::vector<std::string>;

/// The body of `main`: it checks the number of arguments, and turns an exception into a message.
int run(int argc, char** argv, const char* usage, std::size_t least, std::size_t most,
        void (*experiment)(const Arguments&));

/// The paper's discretisation with these weights. It states no λ and ε; we take 0.1 and 1e-3.
Paper paper_settings(double alpha1, double alpha2,
                     flowsplit::Variant variant = flowsplit::Variant::decomposition);

/// `flowsplit::decompose<double>`, as the command has compiled it. It warns of a solve that did not converge.
Split split(const Frames& clip, const Paper& options);
Split split(const Frames& clip, const flowsplit::Coherent& options);

/// Anything that the command reads, in grey.
Frames read_clip(const flowsplit::common::Selection& selection);

/// A flow of this clip in the paper's units, sides of the frame per duration of the clip.
Flow in_unit_cube(Flow flow, const Frames& clip);

/// The mean length of the vectors.
double mean_speed(const Flow& flow);

/// The share of Σ |u|² that lies where `inside(t, point)`.
double energy_share(const Flow& flow, const std::function<bool(double, Point)>& inside);

struct NamedFlow {
    std::string caption;
    Flow flow;
};

/// Writes a clip of the input beside the flows, on one scale, in any format that the command writes.
/// Speeds are in pixels per frame: those under `min_speed` are hidden, and `max_speed` is the full colour.
void draw(const std::string& output, const Frames& clip, const std::vector<NamedFlow>& flows,
          double min_speed, double max_speed);

}  // namespace experiment
