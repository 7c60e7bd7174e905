#include "commands/commands.hpp"
#include "commands/new_clip.hpp"
#include "flags/values.hpp"
#include "warp/stabilize_job.hpp"

namespace flowsplit::cli {

void add_stabilize(CLI::App& app) {
    const auto request = std::make_shared<StabilizeRequest>();
    CLI::App& command = *app.add_subcommand("stabilize", "Write the clip without its shake or oscillation");
    add_value(command, "--motion", "auto|camera|all",
              "Take off one transform a frame, or each point's own motion (default auto)",
              [request](const auto& flag, const auto& text) {
                  request->motion = static_cast<Motion>(parse_choice(flag, text, {"auto", "camera", "all"}));
              });
    add_value(command, "--border", "repeat|zoom|black", "What is shown where the input ends (default repeat)",
              [request](const auto& flag, const auto& text) {
                  request->border =
                      static_cast<Border>(parse_choice(flag, text, {"repeat", "zoom", "black"}));
              });
    command.add_flag("--still", request->still, "Hold the picture on the reference frame, without any drift");
    add_value(command, "--reference", "N", "That frame, from 0 in --frames (default 0)",
              [request](const auto& flag, const auto& text) {
                  request->reference = parse_count(flag, text, 0, 1'000'000'000);
              });
    const auto add_file = [&](const char* name, const char* help, std::optional<fs::path>& file) {
        add_value(command, name, "FILE", help, [&file](const auto& flag, const auto& text) {
            if (text.empty()) throw UsageError(flag, "give the name of a file");
            file = text;
        });
    };
    add_file("--mean", "With --still, also write the mean picture as .png, .tif or .npy", request->mean);
    add_file("--transforms", "Also write each frame's transform as CSV; implies --motion camera",
             request->transforms);
    set_up_new_clip(command, request->clip, [request] { run_stabilize(*request); });
}

}  // namespace flowsplit::cli
