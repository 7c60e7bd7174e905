#pragma once

#include <array>
#include <functional>
#include <map>
#include <optional>
#include <set>
#include <string>
#include <utility>
#include <vector>

#include "base/errors.hpp"
#include "draw/style.hpp"
#include "flowsplit/analysis/stabilize_options.hpp"
#include "flowsplit/analysis/strain/measure.hpp"
#include "options/settings.hpp"
#include "read/selection.hpp"

// What each job is told. A member has the meaning of the flag of its name, which docs/command.md gives. A
// region is "X,Y,W,H" or the name of a mask.
namespace flowsplit::common {

class Result;

/// Where a result goes. Without a folder it stays in memory.
struct ResultPlace {
    fs::path folder{};
    std::set<std::string> formats{"npy", "html"};
};

struct TrackOptions {
    Selection selection{};
    std::size_t reference = 0;
    Preset preset = Preset::balanced;
    std::optional<Cutoff> cutoff{};
    ResultPlace place{};
};

struct DecomposeOptions {
    Selection selection{};
    SolveSettings settings{};
    ResultPlace place{};
};

struct AnalyzeOptions {
    std::vector<std::array<std::size_t, 2>> points{};
    std::vector<std::string> regions{};
    std::optional<std::string> relative_to{};
    std::optional<PixelLength> pixel_size{};
    std::optional<double> fps{};
    std::optional<double> min_amplitude{};
    std::optional<double> min_speed{};
    std::optional<std::size_t> segment{};
    std::optional<Cutoff> cutoff{};
    std::vector<double> at{};         ///< In hertz.
    std::set<std::string> formats{};  ///< Besides the files that are always written.

    bool modes_only = false;
    bool store = false;  ///< Whether the analysis is added to the result's folder.
    bool brief = false;  ///< Whether to leave out the travel, and all arrays but the sample's.
};

struct BatchOptions {
    /// Its inputs are clips or folders of them, and its place is that of the whole batch.
    TrackOptions track{.place = {.formats = {"html"}}};
    AnalyzeOptions analyze{};

    /// The flags on which a clip's result depends, as they were given.
    std::map<std::string, std::vector<std::string>> settings{};
};

struct StrainOptions {
    StrainMeasure measure = StrainMeasure::green;
    std::optional<double> window{};
    std::vector<std::array<double, 4>> gauges{};
    std::vector<std::string> regions{};
    std::optional<PixelLength> pixel_size{};
    std::optional<double> fps{};
    std::set<std::string> formats{"npy", "html"};

    bool store = false;  ///< Whether the strain is added to the result's folder.
};

/// Where a strain is saved. Its formats are those of `StrainOptions`.
struct StrainPlace : ResultPlace {};

struct RenderOptions {
    enum class Parts { steady, oscillating, both };

    fs::path output{};  ///< Without one the frames become an array.
    Style style = Style::wheel;
    Parts parts = Parts::both;
    std::optional<double> max_speed{};
    double min_speed = 0;
    std::optional<std::size_t> arrow_spacing{};
    bool hide_under_steady = false;
    bool bare = false;
    std::optional<std::size_t> mode{};
    std::optional<double> fps{};
    std::optional<Cutoff> cutoff{};
};

/// What `stabilize` and `amplify` are both told.
struct NewClipOptions {
    Selection selection{};
    fs::path output{};               ///< Without one the frames become an array.
    std::function<Result()> flow{};  ///< Opens the clip's result. Without one the motion is found now.
    SolveSettings settings{};
    bool preset_given = false;
    std::optional<std::string> flow_flag{};  ///< A flag that was given and that only a flow can heed.
};

struct StabilizeOptions {
    NewClipOptions clip{};
    Motion motion = Motion::automatic;
    Border border = Border::repeat;
    bool still = false;
    std::optional<std::size_t> reference{};
    std::optional<fs::path> mean{};
    std::optional<fs::path> transforms{};
};

struct AmplifyOptions {
    NewClipOptions clip{};
    double gain = 0;
    std::optional<std::pair<double, double>> band{};  ///< In hertz.
    std::optional<std::size_t> mode{};
    std::vector<std::string> regions{};

    bool may_find_modes = false;  ///< Whether `mode` may count in modes that `analyze` has not stored.
};

}  // namespace flowsplit::common
