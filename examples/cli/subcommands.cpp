#include "subcommands.hpp"

#include <array>
#include <cstdio>
#include <memory>

#include "base/machine.hpp"
#include "flags.hpp"
#include "jobs/jobs.hpp"
#include "jobs/option_table.hpp"

namespace flowsplit::cli {
namespace {

using namespace common;

void add_flag(CLI::App& command, const Flag& flag, OptionTable& table) {
    const std::string name(split(flag.names, ',').back());
    if (flag.value.empty()) {
        command.add_flag_callback(
                   flag.names, [&table, name] { table.set(name, ""); }, flag.help)
            ->group(flag.group);
        return;
    }
    const auto take_all = [&table, name](const CLI::results_t& texts) {
        for (const std::string& text : texts) table.set(name, text);
        return true;
    };
    CLI::Option* const option = command.add_option(flag.names, take_all, flag.help);
    option->type_name(flag.value)->group(flag.group)->required(flag.use == Flag::Use::required);
    if (flag.use == Flag::Use::repeated) option->multi_option_policy(CLI::MultiOptionPolicy::TakeAll);
}

/// Not CLI11's own vector, which would take a name in brackets for a list.
void add_inputs(CLI::App& command, std::vector<fs::path>& inputs, const char* name, const char* help,
                int most) {
    const auto take = [&inputs](const CLI::results_t& names) {
        inputs.assign(names.begin(), names.end());
        return true;
    };
    command.add_option(name, take, help)
        ->expected(1, most)
        ->allow_extra_args(most != 1)
        ->type_name("")
        ->required();
}

class Subcommands {
public:
    Subcommands(CLI::App& app, Context& context, bool& quiet) : app_(app), context_(context), quiet_(quiet) {}

    enum class Takes { clip, clips, result, paths };

    /// `run(options, inputs)` does the job.
    template <class Options, class Run>
    void add(const char* name, const char* purpose, Takes takes, const Flags& flags, Run run) {
        struct State {
            explicit State(Context& context) : table(options, context) {}

            Options options;
            OptionTable table;
            std::vector<fs::path> inputs;
        };
        const auto state = std::make_shared<State>(context_);
        CLI::App& command = *app_.add_subcommand(name, purpose);
        const std::array helps{
            "A folder of images, image files, a TIFF stack, a .npy, a video, or - for a pipe",
            "A clip, or a folder of clips; each file, or folder of frames, is one",
            "The folder that track or decompose wrote", "The folder that track wrote"};
        const bool is_folder = takes >= Takes::result;
        add_inputs(command, state->inputs, is_folder ? "DIR" : "INPUT",
                   helps.at(static_cast<std::size_t>(takes)), is_folder ? 1 : -1);
        for (const Flag& flag : flags) add_flag(command, flag, state->table);
        for (const Flag& flag : machine_flags()) add_flag(command, flag, state->table);
        command.add_flag("-q,--quiet", quiet_, "Show no progress")->group(machine_flags()[0].group);
        command.callback([state, run] {
            state->table.finish();
            run(state->options, state->inputs);
        });
    }

private:
    CLI::App& app_;
    Context& context_;
    bool& quiet_;
};

}  // namespace

void add_subcommands(CLI::App& app, Context& context, bool& quiet, int& status) {
    using enum Subcommands::Takes;
    using Inputs = std::vector<fs::path>;
    Subcommands all(app, context, quiet);
    all.add<TrackOptions>("track", "Follow every point through the whole clip", clip, track_flags(),
                          [&context](TrackOptions& options, const Inputs& inputs) {
                              options.selection.inputs = inputs;
                              run_track(options, context);
                          });
    all.add<DecomposeOptions>("decompose", "Split the motion in a clip into a steady and an oscillating part",
                              clip, decompose_flags(),
                              [&context](DecomposeOptions& options, const Inputs& inputs) {
                                  options.selection.inputs = inputs;
                                  run_decompose(options, context);
                              });
    all.add<RenderOptions>("render", "Draw the two parts, or a mode, as pictures or a video", result,
                           render_flags(), [&context](const RenderOptions& options, const Inputs& folder) {
                               keep_free_memory();
                               run_render(Result(folder[0]), options, context);
                           });
    all.add<AnalyzeOptions>("analyze", "Measure what oscillates: maps, modes and beats", result,
                            analyze_flags(), [&context](AnalyzeOptions& options, const Inputs& folder) {
                                options.store = true;
                                std::fputs(run_analyze(Result(folder[0]), options, context).summary.c_str(),
                                           stdout);
                            });
    all.add<BatchOptions>("batch",
                          "Measure the beats of many clips, such as a plate of wells, into one table", clips,
                          batch_flags(), [&context, &status](BatchOptions& options, const Inputs& inputs) {
                              options.track.selection.inputs = inputs;
                              const Batch batch = run_batch(options, context);
                              std::fputs(batch.summary.c_str(), stdout);
                              if (batch.failed > 0) status = 1;
                          });
    all.add<StrainOptions>("strain", "Measure the strain of tracked paths: maps, gauges and regions", paths,
                           strain_flags(), [&context](StrainOptions& options, const Inputs& folder) {
                               options.store = true;
                               std::fputs(run_strain(Result(folder[0]), options, context).summary.c_str(),
                                          stdout);
                           });
    all.add<StabilizeOptions>("stabilize", "Write the clip without its shake or oscillation", clip,
                              stabilize_flags(), [&context](StabilizeOptions& options, const Inputs& inputs) {
                                  options.clip.selection.inputs = inputs;
                                  run_stabilize(options, context);
                              });
    all.add<AmplifyOptions>("amplify", "Write the clip with its oscillation magnified", clip, amplify_flags(),
                            [&context](AmplifyOptions& options, const Inputs& inputs) {
                                options.clip.selection.inputs = inputs;
                                run_amplify(options, context);
                            });
}

}  // namespace flowsplit::cli
