#include "commands/commands.hpp"
#include "commands/new_clip.hpp"
#include "flags/values.hpp"
#include "warp/amplify_job.hpp"

namespace flowsplit::cli {

void add_amplify(CLI::App& app) {
    const auto request = std::make_shared<AmplifyRequest>();
    CLI::App& command = *app.add_subcommand("amplify", "Write the clip with its oscillation magnified");
    add_value(command, "--gain", "G", "Times the oscillation; 1 changes nothing, and 0 stabilises",
              [request](const auto& flag, const auto& text) { request->gain = parse_number(flag, text); })
        ->required();
    add_value(command, "--band", "LOW:HIGH", "Only the motion between these frequencies, in hertz",
              [request](const auto& flag, const auto& text) { request->band = parse_band(flag, text); });
    add_value(command, "--mode", "K", "Only this mode of those that analyze found in --flow, counted from 0",
              [request](const auto& flag, const auto& text) {
                  request->mode = parse_count(flag, text, 0, 1'000'000);
              });
    add_value(command, "--region", "X,Y,W,H",
              "Change only this rectangle, or what a mask file marks; may be repeated",
              [request](const auto&, const auto& text) { request->regions.push_back(text); })
        ->multi_option_policy(CLI::MultiOptionPolicy::TakeAll);
    set_up_new_clip(command, request->clip, [request] { run_amplify(*request); });
}

}  // namespace flowsplit::cli
