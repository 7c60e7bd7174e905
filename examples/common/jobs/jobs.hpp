#pragma once

#include <functional>
#include <memory>
#include <string>
#include <vector>

#include "base/context.hpp"
#include "flowsplit/core/table.hpp"
#include "options/jobs.hpp"
#include "result/result.hpp"
#include "strain/strain_result.hpp"

// All that the command and Python can do. A job throws if it fails, and `explain` words that for the user.
namespace flowsplit::common {

/// What `run_analyze` found.
struct Analysis {
    Json record{};          ///< What analysis.json holds.
    std::string summary{};  ///< What the command prints.
    std::vector<Table> tables{};
    Arrays arrays{};

    /// What the report shows of it. It refers to the result's arrays, and keeps them.
    std::function<Json()> page_findings{};

    std::string uff{};  ///< What analysis.uff holds, if it was asked for.
};

/// What `run_batch` found.
struct Batch {
    Table table{};          ///< What summary.csv holds.
    std::string summary{};  ///< What the command prints.
    std::size_t failed = 0;
};

/// New frames. It is null if they went to an output.
using NewFrames = std::shared_ptr<NpyFile>;

Result run_track(const TrackOptions& options, const Context& context);

/// All ranks of a team call it, and the first gets the result.
Result run_decompose(const DecomposeOptions& options, const Context& context);

Analysis run_analyze(const Result& result, const AnalyzeOptions& options, const Context& context);

/// All ranks of a team call it, and the first gets the outcome. A clip that fails does not make it throw.
Batch run_batch(const BatchOptions& options, const Context& context);

StrainResult run_strain(const Result& result, const StrainOptions& options, const Context& context);
NewFrames run_render(const Result& result, const RenderOptions& options, const Context& context);
NewFrames run_stabilize(const StabilizeOptions& options, const Context& context);
NewFrames run_amplify(const AmplifyOptions& options, const Context& context);

/// Writes the folder that `track` or `decompose` would have written.
void save_result(const Result& result, const ResultPlace& place, const Context& context);

/// Adds an analysis to the folder of its result.
void save_analysis(const Analysis& analysis, const fs::path& folder, const Context& context);

/// The same for a strain.
void save_strain(const Result& result, const StrainResult& strain, const StrainPlace& place,
                 const Context& context);

/// The report as a page for a notebook. `analysis` may be null.
std::string report_page_of(const Result& result, const Analysis* analysis, const Context& context);
std::string strain_page_of(const Result& result, const StrainResult& strain, const Context& context);

}  // namespace flowsplit::common
