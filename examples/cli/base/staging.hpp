#pragma once

#include <string>
#include <vector>

#include "base/errors.hpp"

namespace flowsplit::cli {

/// A hidden place in an output folder where files are written, to be shown all at once when they are whole.
class Staging {
public:
    /// Creates `folder` if need be, and mends what a killed run left in it. Only one Staging of a `name` can
    /// be open in a folder. What an earlier run staged is still there, for resuming; see `clear`.
    Staging(fs::path folder, const std::string& name);
    Staging(const Staging&) = delete;
    Staging& operator=(const Staging&) = delete;

    /// Removes all that was not published, and the folders that were created for it.
    ~Staging();

    /// The folder for the new files, and one for files that are never published.
    [[nodiscard]] fs::path files() const { return root_ / "new"; }
    [[nodiscard]] fs::path scratch() const { return root_ / "scratch"; }

    /// Empties both.
    void clear();

    /// Whether unpublished files outlive this object, so that a later run can go on from them.
    void keep_unfinished(bool keep) { keep_ = keep; }

    /// Moves all of `files()` into the folder and removes `stale` (relative to it), in one step.
    void publish(const std::vector<fs::path>& stale = {});

private:
    fs::path folder_;
    fs::path root_;
    std::vector<fs::path> created_;
    int lock_ = -1;
    bool keep_ = false;
};

}  // namespace flowsplit::cli
