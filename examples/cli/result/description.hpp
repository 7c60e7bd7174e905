#pragma once

#include "read/clip.hpp"
#include "result/reader.hpp"
#include "solve/settings.hpp"

// What report.json says of the input and the settings.
namespace flowsplit::cli {

Json describe_input(const Clip& clip);

/// The settings of the model, on which the result depends, for a solve of so many frames.
Json describe_model(const SolveSettings& settings, std::size_t frames);

/// Which part of the input was taken, and the way back from a report to that.
Json describe_selection(const Selection& selection);
Selection recorded_selection(const Json& report);

}  // namespace flowsplit::cli
