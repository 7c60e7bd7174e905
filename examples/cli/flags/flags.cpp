#include "flags/flags.hpp"

#include "base/errors.hpp"
#include "base/text.hpp"
#include "flags/spellings.hpp"
#include "flags/values.hpp"

namespace flowsplit::cli {
namespace {

constexpr const char* input_group = "Part of the input";
constexpr const char* model_group = "Model";
constexpr const char* paper_group = "The paper's models";
constexpr const char* machine_group = "Machine";

/// A flag whose value goes through `parse(flag, text)` into `target`.
template <class Target, class Parse>
CLI::Option* add_parsed(CLI::App& command, const std::string& name, const std::string& value_name,
                        const std::string& help, Target& target, const Parse& parse) {
    return add_value(command, name, value_name, help,
                     [&target, parse = std::decay_t<Parse>(parse)](
                         const std::string& flag, const std::string& text) { target = parse(flag, text); });
}

template <class Count>
auto count_between(std::size_t least, std::size_t most) {
    return [=](const std::string& flag, const std::string& text) {
        return static_cast<Count>(parse_count(flag, text, least, most));
    };
}

template <class Choice>
CLI::Option* add_choice(CLI::App& command, const std::string& name, const std::string& help, Choice& choice) {
    const Spellings names = spellings(choice);
    std::string listed;
    for (const std::string& spelt : names) listed += (listed.empty() ? "" : "|") + spelt;
    return add_parsed(command, name, listed, help + " (default " + spelling(choice) + ")", choice,
                      [names](const std::string& flag, const std::string& text) {
                          return static_cast<Choice>(parse_choice(flag, text, names));
                      });
}

void add_paper_flags(CLI::App& command, SolveSettings& settings) {
    Paper& paper = settings.paper;
    const auto add_number = [&](const char* name, const std::string& help, double& number) {
        return add_parsed(command, name, "X", help + " (default " + number_text(number) + ")", number,
                          parse_number);
    };
    for (CLI::Option* option : {
             add_number("--alpha1", "Weight of the steady part's smoothness", paper.alpha1),
             add_number("--alpha2", "Weight of the oscillating part's norm", paper.alpha2),
             add_number("--lambda", "Gradients of the flow above this count as edges", paper.lambda),
             add_number("--epsilon", "Quadratic share of the smoothness, 0 to 1", paper.epsilon),
             add_choice(command, "--units", "Units inside the energy", paper.units),
             add_choice(command, "--derivatives", "Derivatives of the clip", paper.derivatives),
             add_choice(command, "--stencil", "Gradient of the flow", paper.stencil),
             add_choice(command, "--anchor", "Where the oscillation's displacement is zero", paper.anchor),
             add_choice(command, "--scheme", "How the energy is minimised", settings.scheme),
             add_parsed(command, "--step", "X", "Step of the fixed-point scheme (default: a stable one)",
                        settings.step, parse_number),
             add_parsed(command, "--max-iterations", "N", "Stop after this many iterations",
                        paper.max_iterations, count_between<int>(1, 2'000'000'000)),
             add_number("--tolerance", "Stop this near the minimum energy; 0 runs every iteration",
                        paper.tolerance),
         }) {
        option->group(paper_group);
    }
}

}  // namespace

CLI::Option* add_value(CLI::App& command, const std::string& flag, const std::string& value_name,
                       const std::string& help,
                       const std::function<void(const std::string&, const std::string&)>& take) {
    const std::string name(split(flag, ',').back());
    const auto take_all = [name, take](const CLI::results_t& texts) {
        for (const std::string& text : texts) take(name, text);
        return true;
    };
    return command.add_option(flag, take_all, help)->type_name(value_name);
}

void add_input_flags(CLI::App& command, Selection& selection) {
    // Not CLI11's own vector, which would take a name in brackets for a list.
    const auto take_inputs = [&selection](const CLI::results_t& names) {
        selection.inputs.assign(names.begin(), names.end());
        return true;
    };
    command
        .add_option("INPUT", take_inputs,
                    "A folder of images, image files, a TIFF stack, a .npy, a video, or - for a pipe")
        ->expected(1, -1)
        ->allow_extra_args()
        ->type_name("")
        ->required();
    const auto as_path = [](const std::string&, const std::string& text) { return fs::path(text); };
    for (CLI::Option* option : {
             add_parsed(command, "--frames", "A:B", "Frames from A up to but not including B, counted from 0",
                        selection.frames, parse_frames),
             add_parsed(command, "--crop", "X,Y,W,H", "A rectangle of each frame", selection.crop,
                        parse_crop),
             add_parsed(command, "--scale", "S", "Resize by this factor, after cropping", selection.scale,
                        parse_scale),
             add_parsed(command, "--channel", "C", "Follow one channel: a number from 0, red, green or blue",
                        selection.channel, parse_channel),
             add_parsed(command, "--slice", "Z", "One depth of a TIFF stack over depth and time, from 0",
                        selection.slice, count_between<std::size_t>(0, 1'000'000'000)),
             add_parsed(command, "--mask", "FILE", "A picture that is not black on the pixels to ignore",
                        selection.mask, as_path),
             add_parsed(command, "--fps", "F", "Frames per second, in place of what the file says",
                        selection.fps, parse_fps),
             command.add_flag("--allow-damaged", selection.allow_damaged,
                              "Read what is left of a truncated or corrupt file"),
         }) {
        option->group(input_group);
    }
}

void add_resource_flags(CLI::App& command, Resources& resources) {
    add_parsed(command, "--threads", "N", "Threads (default: all cores)", resources.threads,
               count_between<int>(1, 4096))
        ->group(machine_group);
    add_parsed(command, "--memory", "SIZE", "Memory to stay within, such as 512M or 4G (default: half)",
               resources.memory, parse_size)
        ->group(machine_group);
    command.add_flag("-q,--quiet", resources.quiet, "Show no progress")->group(machine_group);
}

void add_solve_flags(CLI::App& command, SolveSettings& settings) {
    add_choice(command, "--model", "The model", settings.model)->group(model_group);
    add_choice(command, "--preset", "Effort of the coherent model", settings.coherent.preset)
        ->group(model_group);
    add_parsed(command, "--cutoff", "P",
               "Motion with a shorter period is oscillating: frames, 2s, 0.5Hz or auto (default 20)",
               settings.cutoff, parse_cutoff)
        ->group(model_group);
    add_choice(command, "--precision", "Of the solver and the results", settings.precision)
        ->group(model_group);
    add_parsed(command, "--window", "N", "Frames solved together (default: what fits the memory)",
               settings.window, count_between<std::size_t>(2, 1'000'000'000))
        ->group(model_group);
    add_paper_flags(command, settings);
    add_resource_flags(command, settings.resources);
}

void check_solve_flags(const CLI::App& command, SolveSettings& settings, bool flow_given) {
    const auto refuse = [&](std::initializer_list<const char*> flags, const std::string& problem) {
        for (const char* flag : flags) {
            if (command.count(flag) > 0) throw UsageError(flag, problem);
        }
    };
    for (const CLI::Option* option : command.get_options()) {
        if (option->count() == 0) continue;
        const bool of_paper = option->get_group() == paper_group;
        // Whether --cutoff applies depends on the folder: tracked paths are split when they are read.
        if (flow_given && option->get_name() != "--cutoff" &&
            (of_paper || option->get_group() == model_group || option->get_name() == "--mask")) {
            throw UsageError(option->get_name(),
                             "it does not apply with --flow, as the split is already made; leave one out");
        }
        if (of_paper && settings.model == Model::coherent) {
            throw UsageError(option->get_name(),
                             "it does not apply to the coherent model; leave it out, or add --model paper");
        }
    }
    const std::string not_here =
        "it does not apply to the " + spelling(settings.model) + " model; leave it out, or change --model";
    if (settings.model != Model::coherent) refuse({"--preset", "--mask"}, not_here);
    if (settings.model > Model::paper) refuse({"--cutoff", "--alpha2", "--anchor"}, not_here);
    if (settings.model == Model::horn_schunck) refuse({"--lambda", "--epsilon"}, not_here);
    if (settings.scheme != Scheme::fixed_point)
        refuse({"--step"}, "it applies only to --scheme fixed-point; add that, or leave it out");
    if (settings.cutoff) refuse({"--alpha2"}, "it sets the same weight as --cutoff; give only one of them");

    settings.paper.variant = settings.model == Model::weickert_schnoerr ? Variant::weickert_schnoerr
                             : settings.model == Model::horn_schunck    ? Variant::horn_schunck
                                                                        : Variant::decomposition;
    if (settings.cutoff && settings.cutoff->unit == Cutoff::Unit::frames)
        settings.paper.cutoff = settings.cutoff->period;
    settings.coherent.cutoff = settings.paper.cutoff.value_or(settings.coherent.cutoff);
    settings.coherent.threads = settings.paper.threads = settings.resources.threads;
    settings.coherent.validate();
    settings.paper.validate();
    if (settings.step && *settings.step <= 0)
        throw UsageError("--step", "must be a finite number above 0, not " + number_text(*settings.step));
}

}  // namespace flowsplit::cli
