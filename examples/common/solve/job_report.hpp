#pragma once

#include "flowsplit/stream/windowing.hpp"
#include "options/settings.hpp"
#include "read/clip.hpp"
#include "solve/work_folder.hpp"

namespace flowsplit::common {

/// The settings of the model, on which the result depends, for a solve of so many frames.
Json describe_model(const SolveSettings& settings, std::size_t frames);

/// The contents of report.json, from the records of all the windows. Warns of what went wrong in them.
Json job_report(Clip& clip, const SolveSettings& settings, const WindowPlan& plan, const WorkFolder& work,
                std::size_t resumed);

}  // namespace flowsplit::common
