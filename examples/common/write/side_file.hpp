#pragma once

#include <vector>

#include "base/staging.hpp"

namespace flowsplit::common {

/// A single file that is written beside the main output, and shown only when it is whole.
class SideFile {
public:
    /// Fails at once if the place cannot be written, or is one of `inputs`.
    SideFile(const fs::path& path, const std::vector<fs::path>& inputs)
        : path_(replaceable(path, inputs)),
          staging_(path_.parent_path(), std::to_string(std::hash<std::string>{}(path_.filename().string()))) {
    }

    /// Where to write it, and a folder for files that are never shown.
    [[nodiscard]] fs::path draft() const { return staging_.files() / path_.filename(); }
    [[nodiscard]] fs::path scratch() const { return staging_.scratch(); }

    void commit() { staging_.publish(); }

private:
    static fs::path replaceable(const fs::path& path, const std::vector<fs::path>& inputs) {
        Staging::require_replaceable({path}, inputs);
        return fs::weakly_canonical(fs::absolute(path));
    }

    fs::path path_;
    Staging staging_;
};

}  // namespace flowsplit::common
