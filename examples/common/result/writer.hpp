#pragma once

#include <string>
#include <vector>

#include "base/staging.hpp"
#include "result/result.hpp"

namespace flowsplit::common {

/// JSON as text. Bytes of file names that are not UTF-8 become U+FFFD.
std::string json_text(const Json& json);

/// The name of the Staging in which a decomposition is written.
inline constexpr const char* decomposition_staging = "unfinished";

/// The name in `names` that stands for all the numbered .flo files, and the name of one of them.
inline constexpr const char* flo_folder = "flo/";
std::string flo_name(const std::string& array, std::size_t field);

/// The same for the .vtu files of the strain.
inline constexpr const char* vtk_folder = "vtk/";
std::string vtu_name(std::size_t frame);

/// The existing files that a record in the folder says flowsplit wrote, and the record itself.
std::vector<fs::path> recorded_files(const fs::path& folder, const std::string& record);

/// The records, in the order of the layers below.
inline constexpr std::array record_names{"report.json", "analysis.json", "strain.json"};

/// Adds files to a result folder, all at once. Each layer has a JSON record that lists its files, which is
/// how a later run knows what it may replace; anything else in the folder is left alone.
class ResultWriter {
public:
    enum class Layer {
        decomposition,  ///< Recorded in report.json. It replaces all layers.
        analysis,       ///< Recorded in analysis.json. It replaces an earlier analysis.
        strain,         ///< Recorded in strain.json. It replaces an earlier strain.
    };

    /// `names` are the files to come, besides the record. Fails at once if one would replace somebody else's
    /// file or one of `inputs`, or if another run is writing to the folder.
    ResultWriter(const fs::path& folder, Layer layer, std::vector<std::string> names,
                 const std::vector<fs::path>& inputs = {});

    /// Where to write one of the files. It stays out of sight until `commit`.
    [[nodiscard]] fs::path path(const std::string& name) const { return staging_.files() / name; }

    /// Takes back one of the names of the files to come.
    void omit(const std::string& name) { std::erase(names_, name); }

    /// Makes an array one of the files. It is moved if it has this name in the staging's scratch folder, and
    /// else copied.
    void add_array(const std::string& name, const NpyFile& array);

    /// Writes the record: `format`, then `contents`, then the list of files.
    void record(const Json& contents);

    /// Replaces the old files by the new in one step. The record and all of `names` must have been written.
    void commit();

    Staging& staging() { return staging_; }

private:
    [[nodiscard]] std::vector<fs::path> replaced_files() const;

    fs::path folder_;
    Layer layer_;
    std::vector<std::string> names_;
    std::vector<fs::path> inputs_;
    Staging staging_;
    FolderLock lock_;
};

}  // namespace flowsplit::common
