#include "commands/new_clip.hpp"

#include "commands/arguments.hpp"

namespace flowsplit::cli {

void set_up_new_clip(CLI::App& command, NewClipRequest& request, const std::function<void()>& run) {
    add_input_flags(command, request.selection);
    add_clip_output_flag(command, request.output);
    add_value(command, "--flow", "DIR",
              "The result of track or decompose for this input (default: find it now)",
              [&request](const auto&, const auto& text) { request.flow = text; });
    add_solve_flags(command, request.settings);
    command.callback([&request, &command, run] {
        check_solve_flags(command, request.settings, request.flow.has_value());
        request.preset_given = command.count("--preset") > 0;
        for (const char* flag : {"--window", "--precision", "--model"}) {
            if (command.count(flag) > 0) request.flow_flag = flag;
        }
        run();
    });
}

}  // namespace flowsplit::cli
