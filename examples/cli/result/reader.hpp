#pragma once

#include <nlohmann/json.hpp>

#include <array>
#include <memory>
#include <optional>
#include <span>
#include <vector>

#include "base/errors.hpp"
#include "media/timing.hpp"
#include "read/npy_file.hpp"

namespace flowsplit::cli {

class Clip;

using Json = nlohmann::ordered_json;

/// The `format` in the report.json that this version writes, and the newest that it reads.
inline constexpr int result_format = 1;

enum class Part { steady, oscillating };

inline constexpr std::array both_parts{Part::steady, Part::oscillating};

inline std::string to_string(Part part) { return part == Part::steady ? "steady" : "oscillating"; }

/// The JSON object in a file, or nothing if the file is missing or holds something else.
std::optional<Json> read_json(const fs::path& path);

/// The folder that `decompose` wrote. Fields are read from the disk as they are asked for, by any thread.
class ResultReader {
public:
    /// Checks the format, and that both parts are whole and of one shape.
    explicit ResultReader(const fs::path& folder);

    [[nodiscard]] const fs::path& folder() const { return folder_; }
    [[nodiscard]] std::size_t fields() const { return steady_.shape()[0]; }
    [[nodiscard]] std::size_t height() const { return steady_.shape()[1]; }
    [[nodiscard]] std::size_t width() const { return steady_.shape()[2]; }
    [[nodiscard]] bool is_double() const { return steady_.element_bytes() == sizeof(double); }

    /// report.json, or an empty object if the folder holds only the two parts.
    [[nodiscard]] const Json& report() const { return report_; }

    /// The frame rate and the cut-off period, where the report has them.
    [[nodiscard]] std::optional<double> fps() const;
    [[nodiscard]] std::optional<double> cutoff() const;

    /// The rate, with the frames' own times and the rate of playback where the report has them.
    [[nodiscard]] Timing timing() const;

    /// Fills `flow` (float or double, indexed (y, x, component)) with whole rows of a field from `first_row`
    /// on.
    template <class Real>
    void read(Part part, std::size_t field, std::size_t first_row, std::span<Real> flow) const;

    /// Fails unless the result has the clip's frame size and, where that is known, its length.
    void require_match(const Clip& clip) const;

    /// The input as the report records it, if it is still there and still matches. It prints no warnings.
    [[nodiscard]] std::unique_ptr<Clip> reopen_clip() const;

    /// The result's files, which no output may replace.
    [[nodiscard]] std::vector<fs::path> files() const;

private:
    fs::path folder_;
    Json report_;
    NpyFile steady_;
    NpyFile oscillating_;
};

}  // namespace flowsplit::cli
