#include "warp/survey.hpp"

#include <algorithm>

#include "base/console.hpp"
#include "measure/parts.hpp"
#include "result/events.hpp"
#include "solve/solvers.hpp"

namespace flowsplit::cli {
namespace {

using Grey = xt::xtensor<float, 2>;

/// Reads frames as the means over square blocks, with NaN where they are masked.
class SmallFrames {
public:
    SmallFrames(Clip& clip, std::size_t block) : clip_(clip), block_(block), whole_(clip.format().pixels()) {}

    [[nodiscard]] std::size_t height() const { return clip_.format().height / block_; }
    [[nodiscard]] std::size_t width() const { return clip_.format().width / block_; }

    void read(std::size_t t, float* out) {
        clip_.read_grey(t, std::span(whole_));
        for (std::size_t i = 0; i < clip_.mask().size(); ++i)
            whole_[i] = clip_.mask()[i] != 0 ? NAN : whole_[i];
        const std::size_t columns = width(), stride = clip_.format().width;
        const float share = 1 / static_cast<float>(block_ * block_);
        std::fill_n(out, height() * columns, 0.F);
        for (std::size_t y = 0; y < height() * block_; ++y) {
            float* const row = out + y / block_ * columns;
            for (std::size_t i = 0; i < block_; ++i) {
                const float* const in = &whole_[y * stride + i];
                for (std::size_t x = 0; x < columns; ++x) row[x] += share * in[x * block_];
            }
        }
        if (std::any_of(out, out + height() * columns, [](float grey) { return std::isinf(grey); }))
            throw Failure(clip_.name(), "frame " + std::to_string(t) +
                                            " has a sample that is not finite; hide it with --mask");
    }

private:
    Clip& clip_;
    std::size_t block_;
    std::vector<float> whole_;
};

Survey survey_of_result(NewClip& job) {
    const ResultReader& result = job.result();
    const std::vector<double> quality = result.paths() != nullptr ? std::vector<double>() : result.quality();
    SmallFrames frames(job.clip(), 1);
    auto grey = Grey::from_shape({frames.height(), frames.width()});
    const std::size_t steps = job.clip().length() - 1;
    ProgressBar bar("Finding the camera", job.resources().quiet);
    Survey survey;
    for (std::size_t t = 0; t < steps; ++t) {
        bar.update(static_cast<double>(t + 1) / static_cast<double>(steps));
        if (t < quality.size() && quality[t] < least_quality) {
            survey.camera.add_break();
            continue;
        }
        frames.read(t, grey.data());
        survey.camera.add(grey, shown_field(result, Part::steady, t),
                          shown_field(result, Part::oscillating, t));
    }
    return survey;
}

template <std::size_t rank>
xt::xtensor<float, rank - 1> slice_of(const xt::xtensor<float, rank>& array, std::size_t t) {
    std::array<std::size_t, rank - 1> shape{};
    std::copy_n(array.shape().begin() + 1, rank - 1, shape.begin());
    auto slice = xt::xtensor<float, rank - 1>::from_shape(shape);
    std::copy_n(array.data() + t * slice.size(), slice.size(), slice.data());
    return slice;
}

/// The clip is split in short pieces that do not overlap. Their seams do not show in the sum of the two
/// parts, which is all that the camera's path depends on.
Survey quick_survey(NewClip& job) {
    constexpr double most_pixels = 480 * 270;
    constexpr std::size_t few_pixels = 160 * 120, bytes_per_sample = 64;
    const FrameFormat& format = job.clip().format();
    const auto wanted =
        static_cast<std::size_t>(std::ceil(std::sqrt(static_cast<double>(format.pixels()) / most_pixels)));
    const std::size_t block = std::clamp<std::size_t>(std::min(format.height, format.width) / 32, 1, wanted);
    SmallFrames frames(job.clip(), block);
    const std::size_t pixels = frames.height() * frames.width(), length = job.clip().length();
    const std::size_t budget = job.resources().memory_budget();
    const std::size_t room = budget - std::min(budget, program_memory + job.clip().working_memory());
    const std::size_t piece = std::clamp<std::size_t>(room / (pixels * bytes_per_sample), 8, 48);
    Coherent model = job.request().settings.coherent;
    if (!job.request().preset_given && pixels > few_pixels) model.preset = Preset::fast;

    const auto side = static_cast<double>(block);
    Survey survey{.enlargement = {side, {(side - 1) / 2, (side - 1) / 2}}};
    ProgressBar bar("Finding the camera", job.resources().quiet);
    WindowSummary all;
    const std::size_t pieces = (length - 2) / piece + 1;
    for (std::size_t k = 0; k < pieces; ++k) {
        const std::size_t first = k * (length - 1) / pieces, last = (k + 1) * (length - 1) / pieces;
        auto grey = Volume<float>::from_shape({last + 1 - first, frames.height(), frames.width()});
        for (std::size_t t = first; t <= last; ++t) frames.read(t, &grey(t - first, 0, 0));
        const Decomposition<float> flow = decompose_coherent(grey, model);
        WindowSummary found{.events = flow.events};
        for (Event& event : found.events) event.first_frame += first;
        all.add(found);
        for (std::size_t t = 0; t < last - first; ++t) {
            if (flow.quality[t] < least_quality) {
                survey.camera.add_break();
            } else {
                survey.camera.add(slice_of(grey, t), slice_of(flow.steady, t), slice_of(flow.oscillating, t));
            }
        }
        bar.update(static_cast<double>(k + 1) / static_cast<double>(pieces));
    }
    survey.warnings = event_warnings(all.events);
    return survey;
}

}  // namespace

Survey survey_camera(NewClip& job) {
    const bool has_flow = job.request().flow || job.request().flow_flag;
    try {
        return has_flow ? survey_of_result(job) : quick_survey(job);
    } catch (const InvalidOption&) {
        throw;
    } catch (const InvalidInput& error) {
        throw has_flow ? job.flow_failure(error) : Failure(job.clip().name(), error.what());
    }
}

}  // namespace flowsplit::cli
