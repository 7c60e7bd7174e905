#include "commands/commands.hpp"
#include "commands/new_clip.hpp"
#include "flags/values.hpp"

namespace flowsplit::cli {

void add_amplify(CLI::App& app) {
    const auto job = std::make_shared<NewClipJob>();
    CLI::App& command = *app.add_subcommand("amplify", "Write the clip with its oscillation magnified");
    add_value(command, "--gain", "G", "Times the oscillation; 1 changes nothing, and 0 stabilises",
              [job](const auto& flag, const auto& text) { job->gain = parse_number(flag, text); })
        ->required();
    set_up_new_clip(command, job);
}

}  // namespace flowsplit::cli
