#include "warp/new_clip.hpp"

#include <algorithm>

#include "base/console.hpp"
#include "base/file.hpp"
#include "measure/parts.hpp"
#include "solve/cutoff.hpp"
#include "solve/flow.hpp"
#include "write/clip_writer.hpp"

namespace flowsplit::cli {
namespace {

/// No channel leaves the range that it had: overshoot could pass the white of a 10-bit video, or take a float
/// below 0.
template <class Sample>
void warp_samples(Frame& frame, const Warp& warp, int threads) {
    const std::size_t channels = frame.format.channels;
    auto old = xt::xtensor<Sample, 3>::from_shape({frame.format.height, frame.format.width, channels});
    std::memcpy(old.data(), frame.bytes.data(), frame.bytes.size());
    const xt::xtensor<Sample, 3> warped = warp(old, threads);

    // Blocks of whole pixels, whose fixed length lets the compiler use vectors.
    constexpr std::size_t lanes = 32;
    const std::size_t block = lanes * channels, count = old.size();
    std::vector<Sample> low(block, std::numeric_limits<Sample>::max());
    std::vector<Sample> high(block, std::numeric_limits<Sample>::lowest());
    const auto for_each_run = [&](const auto& action) {
        std::size_t at = 0;
        for (; at + lanes <= count; at += lanes)
            action(at, at % block, std::integral_constant<std::size_t, lanes>{});
        action(at, at % block, count - at);
    };
    for_each_run([&](std::size_t at, std::size_t place, auto length) {
        std::array<Sample, lanes> samples{}, least{}, most{};
        std::copy_n(old.data() + at, +length, samples.data());
        std::copy_n(&low[place], lanes, least.data()), std::copy_n(&high[place], lanes, most.data());
        for (std::size_t i = 0; i < length; ++i)
            least[i] = std::min(least[i], samples[i]), most[i] = std::max(most[i], samples[i]);
        std::ranges::copy(least, &low[place]), std::ranges::copy(most, &high[place]);
    });
    for (std::size_t i = 0; i < 2 * block; ++i) {
        const std::size_t now = i % block, next = (i + channels) % block;
        low[next] = std::min(low[next], low[now]), high[next] = std::max(high[next], high[now]);
    }
    for_each_run([&](std::size_t at, std::size_t place, auto length) {
        std::array<Sample, lanes> samples{};
        for (std::size_t i = 0; i < length; ++i)
            samples[i] = std::min(std::max(warped.data()[at + i], low[place + i]), high[place + i]);
        std::memcpy(frame.bytes.data() + at * sizeof(Sample), samples.data(), length * sizeof(Sample));
    });
}

}  // namespace

NewClip::NewClip(const NewClipRequest& request, const std::vector<fs::path>& other_inputs)
    : request_(request), clip_(request.selection), inputs_(clip_.files()) {
    std::ranges::copy(other_inputs, std::back_inserter(inputs_));
    if (request.flow) std::ranges::copy(ResultReader(*request.flow).files(), std::back_inserter(inputs_));
    check_output_place(request.output, inputs_);
    if (request.flow) {
        result();
        return;
    }
    SolveSettings& settings = request_.settings;
    const std::size_t memory =
        std::max(settings.resources.memory_budget(), 2 * program_memory) - program_memory;
    settings = with_cutoff_in_frames(settings, clip_, scratch_place(), memory);
    settings.cutoff.reset();  // A later split need not work it out again.
}

const ResultReader& NewClip::result() {
    if (result_) return *result_;
    ResultReader& result = result_.emplace(flow_of(clip_, request_.flow, request_.settings, request_.output));
    if (request_.flow) result.split_to_show(request_.settings.cutoff, resources(), clip_.fps());
    require_usable(result, request_.flow.value_or(clip_.name()));
    return result;
}

Timing NewClip::timing() const {
    return !clip_.fps() && result_ && result_->fps() ? result_->timing() : clip_.timing();
}

fs::path NewClip::scratch_place() const {
    fs::path folder = fs::absolute(request_.output);
    while (!fs::is_directory(folder)) folder = folder.parent_path();
    return folder;
}

double NewClip::cutoff() const {
    return std::clamp(
        result_ ? result_->cutoff().value_or(default_cutoff) : request_.settings.coherent.cutoff, 2.0, 1e6);
}

Warps NewClip::oscillation_warps(Amplify options) {
    const ResultReader& flow = result();
    options.cutoff = cutoff();
    if (flow.paths() == nullptr) options.quality = flow.quality();
    return [this, &flow, options](const WarpTaker& take) {
        const auto take_displacement = [&](std::size_t t, const FlowField<float>& displacement) {
            take(t, amplifying_warp(displacement, options));
        };
        try {
            if (const PathFiles* paths = flow.paths()) {
                for (std::size_t t = 0; t < paths->frames(); ++t)
                    take_displacement(t, paths->swing_in_frame(t));
                return;
            }
            track_displacement(part_reader<float>(flow, Part::steady),
                               part_reader<float>(flow, Part::oscillating), clip_.length(), options,
                               take_displacement);
        } catch (const InvalidInput& error) {
            throw flow_failure(error);
        }
    };
}

void NewClip::write(const Warps& warps, const std::function<void(Frame&, const Warp&)>& touch_up,
                    const std::function<void()>& before_commit) {
    const std::size_t length = clip_.length();
    ClipWriter writer({.path = request_.output,
                       .format = clip_.format(),
                       .timing = timing(),
                       .length = length,
                       .inputs = inputs_,
                       .sound = clip_.sound(),
                       .tags = clip_.tags()});
    ProgressBar bar("Warping", resources().quiet);
    warps([&](std::size_t t, const Warp& warp) {
        Frame frame = clip_.read(t);
        visit_type(frame.format.type,
                   [&]<class Sample>(Sample) { warp_samples<Sample>(frame, warp, resources().threads); });
        if (touch_up) touch_up(frame, warp);
        writer.write(frame);
        bar.update(static_cast<double>(t + 1) / static_cast<double>(length));
    });
    if (before_commit) before_commit();
    writer.commit();
}

void NewClip::tell(const std::string& message) const {
    if (!resources().quiet) say(message);
}

Failure NewClip::flow_failure(const InvalidInput& error) const {
    return {request_.flow.value_or(clip_.name()), error.what() + std::string("; split the clip again")};
}

}  // namespace flowsplit::cli
