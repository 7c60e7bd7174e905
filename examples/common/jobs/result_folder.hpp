#pragma once

#include <string>
#include <vector>

#include "options/jobs.hpp"
#include "read/clip.hpp"
#include "result/writer.hpp"

namespace flowsplit::common {

/// The folder of a result of `track` or `decompose`, while it is being written.
class ResultFolder {
public:
    /// `arrays` are the names of those to come. Fails at once if the place cannot be written.
    ResultFolder(const ResultPlace& place, const std::vector<std::string>& arrays,
                 const std::vector<fs::path>& inputs);

    [[nodiscard]] Staging& staging() { return writer_.staging(); }

    /// Writes all the formats and shows them. Arrays that lie in the staging's scratch folder are moved, and
    /// others copied. Returns the result with the report that was written. With `findings` the page is a
    /// small one that shows those.
    Result publish(const Result& result, Clip* clip, const std::function<Json()>& findings = {});

private:
    const ResultPlace& place_;
    ResultWriter writer_;
};

}  // namespace flowsplit::common
