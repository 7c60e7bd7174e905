#include "measure/doubts.hpp"

#include "base/text.hpp"
#include "draw/sheet.hpp"
#include "measure/parts.hpp"
#include "result/events.hpp"

namespace flowsplit::cli {

std::optional<SlowMotion> slow_motion_in(const ResultReader& result) {
    const Shot shot = result.shot();
    if (shot.fields == 0 || !result.cutoff()) return std::nullopt;
    const auto slow = slow_motion(within(part_reader<float>(result, Part::steady), shot),
                                  within(part_reader<float>(result, Part::oscillating), shot));
    return slow && slow->cutoff > result.cutoff() ? slow : std::nullopt;
}

std::string slow_motion_warning(const SlowMotion& slow, std::optional<double> fps) {
    return "the cutoff is too short: the steady part holds a motion with a period of about " +
           std::to_string(std::lround(slow.period)) + " frames" +
           (fps ? " (" + rounded_text(std::round(slow.period) / *fps) + " s)" : "") +
           ", so amplitudes come out too small and a rate may be a harmonic's; split with --cutoff " +
           std::to_string(std::lround(slow.cutoff)) + ", or --cutoff auto";
}

std::optional<std::string> shot_note(const ResultReader& result) {
    const Shot shot = result.shot();
    if (shot.fields == result.fields()) return std::nullopt;
    if (shot.fields == 0) return "Nothing can be measured: no five frames in a row match each other.";
    return "Only frames " + std::to_string(shot.first_field) + " to " +
           std::to_string(shot.first_field + shot.fields) +
           " are measured, the longest stretch without a break; --frames chooses another.";
}

std::vector<std::string> doubts_about(const ResultReader& result, const std::optional<SlowMotion>& slow,
                                      std::optional<double> fps) {
    std::vector<std::string> doubts = event_warnings(recorded_events(result.report()));
    for (const Json& warning : result.report().value("warnings", Json())) {
        if (warning.is_string()) doubts.push_back(warning);
    }
    if (slow) doubts.push_back(slow_motion_warning(*slow, fps));
    return doubts;
}

}  // namespace flowsplit::cli
