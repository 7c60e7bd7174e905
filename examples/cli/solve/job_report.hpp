#pragma once

#include "flowsplit/stream/detail/window_plan.hpp"
#include "read/clip.hpp"
#include "solve/settings.hpp"
#include "solve/work_folder.hpp"

namespace flowsplit::cli {

/// The contents of report.json, from the records of all the windows. Warns of what went wrong in them.
Json job_report(Clip& clip, const SolveSettings& settings, const detail::WindowPlan& plan,
                const WorkFolder& work, std::size_t resumed);

}  // namespace flowsplit::cli
