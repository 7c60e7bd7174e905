#include "measure/stored_modes.hpp"

#include "base/text.hpp"
#include "instances/analysis.hpp"
#include "measure/record.hpp"

namespace flowsplit::common {
namespace {

constexpr const char* analyze_again = "; run flowsplit analyze on the folder";

std::optional<std::vector<Mode<float>>> stored_modes(const fs::path& folder) {
    if (folder.empty()) return std::nullopt;
    const Json listed = read_json(folder / "analysis.json").value_or(Json::object()).value("modes", Json());
    if (!listed.is_array()) return std::nullopt;
    std::vector<Mode<float>> modes;
    for (const Json& mode : listed) {
        const auto number = [&](const char* key, double otherwise = 0) {
            return mode.contains(key) && mode[key].is_number() ? mode[key].get<double>() : otherwise;
        };
        const auto text = [&](const char* key) {
            return mode.contains(key) && mode[key].is_string() ? mode[key].get<std::string>() : "";
        };
        if (number("period") < 1)
            throw Failure(folder / "analysis.json", std::string("a mode has no period") + analyze_again);
        // Earlier releases stored no kind, and gave only a decay its damping.
        ModeKind kind = number("damping") > 0 ? ModeKind::decay : ModeKind::steady;
        for (const ModeKind named : {ModeKind::steady, ModeKind::decay, ModeKind::random}) {
            if (text("kind") == to_string(named)) kind = named;
        }
        modes.push_back({.period = number("period"),
                         .amplitude = number("amplitude_px"),
                         .damping = number("damping", NAN),
                         .start = static_cast<std::size_t>(std::clamp(number("start"), 0.0, 1e9)),
                         .kind = kind,
                         .period_uncertainty = number("period_uncertainty", NAN),
                         .damping_uncertainty = number("damping_uncertainty", NAN),
                         .damping_withheld = text("damping_withheld")});
    }
    return modes;
}

void require_mode(std::size_t number, std::size_t count) {
    if (number >= count)
        throw UsageError("--mode", "this result has " + counted(count, "mode") + "; they count from 0");
}

xt::xtensor<std::complex<float>, 3> stored_shape(const Result& result, std::size_t number,
                                                 std::size_t count) {
    require_mode(number, count);
    const File file(result.folder() / "modes.npy", File::Mode::read);
    auto shape = xt::xtensor<std::complex<float>, 3>::from_shape({result.height(), result.width(), 2});
    const std::string start = file.head(npy_header_limit);
    const std::size_t bytes = shape.size() * sizeof shape(0, 0, 0), header = start.find('\n', 10) + 1;
    if (start.substr(0, header).find("'<c8', 'fortran_order': False") == std::string::npos ||
        file.size() != header + count * bytes)
        throw Failure(file.path(), std::string("it does not fit analysis.json") + analyze_again);
    file.read(header + number * bytes, std::as_writable_bytes(std::span(shape.data(), shape.size())));
    return shape;
}

}  // namespace

std::vector<Mode<float>> modes_with_shape(const Result& result, std::size_t number, bool may_search) {
    if (auto stored = stored_modes(result.folder())) {
        auto shape = stored_shape(result, number, stored->size());
        (*stored)[number].shape = std::move(shape);
        return std::move(*stored);
    }
    if (!may_search) throw Failure(result.name(), "it has no modes; run flowsplit analyze on the folder");
    const Inquiry inquiry{.modes_only = true, .threads = context().threads};
    std::vector<Mode<float>> found = analyze(record_of<float>(result), inquiry, stage_observer()).modes;
    require_mode(number, found.size());
    return found;
}

}  // namespace flowsplit::common
