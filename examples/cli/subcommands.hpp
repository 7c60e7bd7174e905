#pragma once

#include <CLI/App.hpp>
#include <CLI/Config.hpp>
#include <CLI/Formatter.hpp>

#include "base/context.hpp"

namespace flowsplit::cli {

/// Each one's callback does its job, and throws if that fails. They set the context, `quiet`, and the exit
/// `status` of a batch in which a clip failed. All must outlive the parsing.
void add_subcommands(CLI::App& app, common::Context& context, bool& quiet, int& status);

}  // namespace flowsplit::cli
