#include "commands/commands.hpp"
#include "commands/new_clip.hpp"

namespace flowsplit::cli {

void add_stabilize(CLI::App& app) {
    CLI::App& command = *app.add_subcommand("stabilize", "Write the clip without its oscillation");
    set_up_new_clip(command, std::make_shared<NewClipJob>());
}

}  // namespace flowsplit::cli
