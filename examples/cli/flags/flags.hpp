#pragma once

#include <CLI/App.hpp>
#include <CLI/Config.hpp>
#include <CLI/Formatter.hpp>

#include <functional>
#include <string>

#include "flags/settings.hpp"
#include "read/selection.hpp"

// The flags that subcommands share. Each function fills an object that must outlive the parsing.
namespace flowsplit::cli {

/// Adds a flag with one value, which `take(flag, text)` parses with the help of flags/values.hpp.
CLI::Option* add_value(CLI::App& command, const std::string& flag, const std::string& value_name,
                       const std::string& help,
                       const std::function<void(const std::string&, const std::string&)>& take);

/// INPUT..., --frames, --crop, --scale, --channel, --slice, --mask and --fps.
void add_input_flags(CLI::App& command, Selection& selection);

/// --threads, --memory and --quiet.
void add_resource_flags(CLI::App& command, Resources& resources);

/// --model and its settings, --precision, --window, and the resource flags.
void add_solve_flags(CLI::App& command, SolveSettings& settings);

/// Call after parsing. Refuses values out of range and flags that do not apply to the model; with
/// `flow_given`, as for --flow, none of the solver's flags apply.
void check_solve_flags(const CLI::App& command, SolveSettings& settings, bool flow_given = false);

}  // namespace flowsplit::cli
