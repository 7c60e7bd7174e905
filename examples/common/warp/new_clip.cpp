#include "warp/new_clip.hpp"

#include <algorithm>
#include <cstring>

#include "measure/record.hpp"
#include "solve/cutoff.hpp"
#include "solve/flow.hpp"
#include "track/tracking.hpp"
#include "write/clip_writer.hpp"

namespace flowsplit::common {
namespace {

template <class Sample>
void warp_samples(Frame& frame, const Warp& warp) {
    auto old =
        xt::xtensor<Sample, 3>::from_shape({frame.format.height, frame.format.width, frame.format.channels});
    std::memcpy(old.data(), frame.bytes.data(), frame.bytes.size());
    std::memcpy(frame.bytes.data(), warp(old, context().threads).data(), frame.bytes.size());
}

}  // namespace

NewClip::NewClip(NewClipOptions options, const std::vector<fs::path>& other_inputs)
    : options_(std::move(options)), clip_(options_.selection), inputs_(clip_.files()) {
    std::ranges::copy(other_inputs, std::back_inserter(inputs_));
    const std::optional<Result> given = options_.flow ? std::optional(options_.flow()) : std::nullopt;
    if (given) std::ranges::copy(given->files(), std::back_inserter(inputs_));
    check_output_place(options_.output, inputs_);
    if (given) {
        given->require_match(clip_);  // First the size, before waiting for a pipe.
        clip_.length();
        given->require_match(clip_);
        take(*given);
        return;
    }
    SolveSettings& settings = options_.settings;
    settings = with_cutoff_in_frames(settings, clip_, scratch_beside(options_.output),
                                     std::max(context().memory_beside(0), program_memory));
    settings.cutoff.reset();  // A later split need not work it out again.
}

void NewClip::take(Result result) {
    const Result& flow = result_.emplace(std::move(result));
    record_ = record_of<float>(flow);
    record_.timing = timing();
    apply_cutoff(record_, options_.settings.cutoff);
    flow.require_usable(blamed());
}

const Result& NewClip::result() {
    if (!result_) take(flow_for(clip_, options_.settings, options_.output));
    return *result_;  // NOLINT(bugprone-unchecked-optional-access): it was just taken.
}

const MotionRecord<float>& NewClip::record() {
    result();
    return record_;
}

Timing NewClip::timing() const { return clip_.fps() || !result_ ? clip_.timing() : result_->timing(); }

double NewClip::cutoff() const {
    return std::clamp(result_ ? record_.cutoff.value_or(default_cutoff) : options_.settings.coherent.cutoff,
                      2.0, 1e6);
}

MotionRecord<float> NewClip::paths(std::size_t reference, Preset preset, const std::string& flag) {
    if (const auto& other = options_.flow_flag)
        throw UsageError(*other, "it does not apply with " + flag + ", which tracks points; leave one out");
    if (is_given_paths()) return record_;
    if (options_.flow) tell(flag + " needs paths, which decompose does not write; tracking the clip");
    const auto make = [&](const char* name, const std::vector<std::size_t>& shape) {
        if (options_.output.empty()) return new_array({}, name, npy_type_of<float>, shape);
        return std::make_shared<NpyFile>(
            NpyFile::nameless(npy_type_of<float>, shape, 0, scratch_beside(options_.output)));
    };
    MotionRecord<float> tracked = record_of<float>(track_clip(clip_, {reference, preset}, make));
    tracked.timing = timing();
    return tracked;
}

std::shared_ptr<NpyFile> NewClip::write(const Warps& warps,
                                        const std::function<void(Frame&, const Warp&)>& touch_up,
                                        const std::function<void()>& before_commit) {
    const std::size_t length = clip_.length();
    const bool is_file = !options_.output.empty();
    ClipWriter writer({.path = options_.output,
                       .format = clip_.format(),
                       .timing = timing(),
                       .length = length,
                       .inputs = inputs_,
                       .sound = is_file ? clip_.sound() : nullptr,
                       .tags = is_file ? clip_.tags() : Tags{}});
    Stage stage("Warping");
    const auto write_frame = [&](std::size_t t, const Warp& warp) {
        Frame frame = clip_.read(t);
        visit_type(frame.format.type, [&]<class Sample>(Sample) { warp_samples<Sample>(frame, warp); });
        if (touch_up) touch_up(frame, warp);
        writer.write(frame);
        stage.update(t + 1, length);
    };
    blaming_input([&] { warps(write_frame); });
    if (before_commit) before_commit();
    return writer.commit();
}

}  // namespace flowsplit::common
