#include "report/sample_section.hpp"

#include "report/encoding.hpp"

namespace flowsplit::common {
namespace {

Json part_data(const SamplePart& part, std::size_t first_frame) {
    constexpr std::size_t most_shown = 8192;
    const std::size_t frames = std::min(part.contraction.size(), most_shown);
    Json marks = Json::array();
    for (const Beat& beat : part.beats.each) {
        if (beat.frame >= static_cast<double>(frames)) break;
        marks.push_back({{"frame", static_cast<double>(first_frame) + beat.frame},
                         {"early", beat.early},
                         {"missed", beat.missed},
                         {"double_humped", beat.double_humped},
                         {"hidden", beat.hidden}});
    }
    const MeanBeat& beat = part.mean_beat;
    return {{"first_frame", first_frame},
            {"contraction",
             floats_base64(std::vector<float>(part.contraction.data(), part.contraction.data() + frames))},
            {"by_paths", part.by_paths},
            {"marks", marks},
            {"mean_beat", {{"frames", beat.frames}, {"mean", beat.mean}, {"deviation", beat.deviation}}}};
}

}  // namespace

void add_sample_data(Json& data, const Findings& found) {
    const SampleFindings& sample = found.sample;
    Json& traces = data["sample_traces"] = Json::array();
    for (const SamplePart& part : sample.parts) traces.push_back(part_data(part, sample.first_frame));
    if (sample.verdict == Verdict::unsure && !sample.contraction.empty())
        traces.push_back(part_data(sample, sample.first_frame));
    if (sample.parts.empty()) return;
    const auto text_of = [](const xt::xtensor<double, 2>& map) {
        return floats_base64(std::vector<float>(map.begin(), map.end()));
    };
    data["sample_maps"] = {{"height", sample.part_map.shape(0)},
                           {"width", sample.part_map.shape(1)},
                           {"parts", text_of(sample.part_map)},
                           {"delay", text_of(sample.delay_map)}};
}

}  // namespace flowsplit::common
