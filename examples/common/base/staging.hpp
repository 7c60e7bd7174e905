#pragma once

#include <optional>
#include <string>
#include <vector>

#include "base/errors.hpp"

namespace flowsplit::common {

/// Keeps other runs out of a folder, on file systems that have locks.
class FolderLock {
public:
    /// Fails, naming `output`, if another run holds the lock.
    FolderLock(const fs::path& folder, const fs::path& output);
    FolderLock(const FolderLock&) = delete;
    FolderLock& operator=(const FolderLock&) = delete;
    ~FolderLock();

private:
    int descriptor_;
};

/// Where a Staging of this name keeps the files that it never publishes.
fs::path staging_scratch(const fs::path& folder, const std::string& name);

/// A hidden place in an output folder where files are written, to be shown all at once when they are whole.
class Staging {
public:
    /// Creates `folder` if need be, and mends what a killed run left in it. Only one Staging of a `name` can
    /// be open in a folder. `files()` starts empty, while `scratch()` is as an earlier run left it.
    Staging(fs::path folder, const std::string& name);
    Staging(const Staging&) = delete;
    Staging& operator=(const Staging&) = delete;

    /// Removes all that was not published, and the folders that were created for it.
    ~Staging();

    /// The folder for the new files, and one for files that are never published.
    [[nodiscard]] fs::path files() const { return root_ / "new"; }
    [[nodiscard]] fs::path scratch() const { return root_ / "scratch"; }

    /// Whether `scratch()` outlives this object, so that a later run can go on from it.
    void keep_unfinished(bool keep) { keep_ = keep; }

    /// Fails if one of `files` is a folder, a device or one of `inputs`.
    static void require_replaceable(const std::vector<fs::path>& files, const std::vector<fs::path>& inputs);

    /// Moves all of `files()` into the folder and removes `stale` (relative to it), in one step.
    void publish(const std::vector<fs::path>& stale = {});

private:
    bool link_to_old(const std::vector<fs::path>& names);
    void point_at(const fs::path& version);
    void settle();
    void remove_created() noexcept;

    fs::path folder_;
    fs::path root_;
    std::vector<fs::path> created_;
    std::optional<FolderLock> lock_;
    bool keep_ = false;
};

}  // namespace flowsplit::common
