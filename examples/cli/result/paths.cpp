#include "result/paths.hpp"

#include "base/console.hpp"
#include "base/text.hpp"
#include "flowsplit/track/carry.hpp"
#include "flowsplit/track/split.hpp"

namespace flowsplit::cli {
namespace {

constexpr const char* track_again = "; run flowsplit track again";

NpyFile open_displacement(const fs::path& path) {
    NpyFile file(path);
    const auto& shape = file.shape();
    if (shape.size() != 4 || shape[0] < 2 || shape[1] * shape[2] == 0 || shape[3] != 2 ||
        file.type().kind != 'f') {
        throw Failure(path, "its shape is " + shape_text(shape) +
                                ", and paths are floats of frames x H x W x 2" + track_again);
    }
    return file;
}

template <std::size_t rank>
xt::xtensor<float, rank> load_map(const fs::path& path, const std::array<std::size_t, rank>& shape) {
    const NpyFile file(path);
    if (!std::ranges::equal(file.shape(), shape)) {
        throw Failure(path, "its shape is " + shape_text(file.shape()) + ", but displacement.npy needs " +
                                shape_text(shape) + track_again);
    }
    auto map = xt::xtensor<float, rank>::from_shape(shape);
    file.read(0, std::span(map.data(), map.size()));
    return map;
}

/// Every `stride`th vector of every `stride`th row, times `scale`.
FlowField<float> thinned(const FlowField<float>& field, std::size_t stride, float scale) {
    auto thin = FlowField<float>::from_shape(
        {(field.shape(0) - 1) / stride + 1, (field.shape(1) - 1) / stride + 1, 2});
    for (std::size_t y = 0; y < thin.shape(0); ++y) {
        for (std::size_t x = 0; x < 2 * thin.shape(1); ++x)
            thin(y, x / 2, x % 2) = scale * field(y * stride, x / 2 * stride, x % 2);
    }
    return thin;
}

}  // namespace

PathFiles::PathFiles(const fs::path& folder, std::vector<double> quality)
    : displacement_(open_displacement(folder / "displacement.npy")),
      uncertainty_(load_map<3>(folder / "uncertainty.npy", {height(), width(), 2})),
      visible_uncertainty_(load_map<2>(folder / "visible_uncertainty.npy", {height(), width()})),
      mean_(load_map<2>(folder / "mean.npy", {height(), width()})),
      quality_(std::move(quality)) {
    quality_.resize(frames(), 1);
    if (fs::exists(folder / leftover_file))
        leftover_ = load_map<2>(folder / leftover_file, {height(), width()});
}

FlowReader<float> PathFiles::displacement() const {
    return {{frames(), height(), width()},
            [this](std::size_t frame, std::size_t first_row, std::span<float> rows) {
                read_points(frame, first_row * width(), rows);
            }};
}

void PathFiles::read_points(std::size_t frame, std::size_t first_pixel, std::span<float> shifts) const {
    displacement_.read((frame * height() * width() + first_pixel) * 2, shifts);
    if (!camera_.empty()) camera_[frame].take_off(shifts, first_pixel, width());
}

void PathFiles::take_relative_to(const Region& still) {
    camera_ = rigid_motions(displacement(), still, uncertainty_);
    for (std::size_t t = 0; t < frames(); ++t) {
        if (std::isnan(camera_[t].turn.real())) quality_[t] = 0;
    }
}

const PathFiles::Parts& PathFiles::parts() const {
    std::call_once(splitting_, [this] { parts_ = split_into_files(); });
    return *parts_;  // NOLINT(bugprone-unchecked-optional-access): set just above.
}

/// A band of points is taken through the whole clip before the next one starts.
PathFiles::Parts PathFiles::split_into_files() const {
    const std::size_t pixels = height() * width(), path_bytes = frames() * 2 * sizeof(float);
    const std::size_t budget = split_.resources.memory_budget();
    const std::size_t room = std::clamp<std::size_t>((budget - std::min(budget, program_memory)) / 8,
                                                     std::size_t{1} << 20, std::size_t{32} << 20);
    const std::size_t band = std::max<std::size_t>(room / path_bytes, 1);
    require_disk_space(scratch_folder(), 2 * static_cast<double>(pixels * path_bytes));
    Parts parts{{File::scratch(scratch_folder()), File::scratch(scratch_folder())},
                std::vector<char>(pixels)};

    ProgressBar bar("Splitting the paths", split_.resources.quiet);
    for (std::size_t first = 0; first < pixels; first += band) {
        const std::size_t count = std::min(band, pixels - first);
        auto paths = Flow<float>::from_shape({frames(), 1, count, 2});
        for (std::size_t t = 0; t < frames(); ++t) read_points(t, first, {&paths(t, 0, 0, 0), 2 * count});
        auto errors = xt::xtensor<float, 2>::from_shape({1, count});
        std::copy_n(visible_uncertainty_.data() + first, count, errors.data());
        std::ranges::copy(measurable(paths, quality_, errors).storage(),
                          parts.measured.begin() + static_cast<std::ptrdiff_t>(first));
        SplitPaths<float> split = split_paths(paths, split_.cutoff, split_.resources.threads);
        bridge_gaps(split.oscillating);
        for (std::size_t t = 0; t < frames(); ++t) {
            const std::size_t at = (t * pixels + first) * 2 * sizeof(float);
            parts.places[0].write(at, std::as_bytes(std::span(&split.steady(t, 0, 0, 0), 2 * count)));
            parts.places[1].write(at, std::as_bytes(std::span(&split.oscillating(t, 0, 0, 0), 2 * count)));
        }
        bar.update(static_cast<double>(first + count) / static_cast<double>(pixels));
    }
    return parts;
}

void PathFiles::read_places(Part part, std::size_t frame, std::size_t first_row,
                            std::span<float> rows) const {
    parts()
        .places.at(static_cast<std::size_t>(part))
        .read((frame * height() + first_row) * width() * 2 * sizeof(float), std::as_writable_bytes(rows));
}

void PathFiles::read_steps(Part part, std::size_t field, std::size_t first_row, std::span<float> rows) const {
    std::vector<float> before(rows.size());
    read_places(part, field, first_row, before);
    read_places(part, field + 1, first_row, rows);
    const std::vector<char>& measured = parts().measured;
    for (std::size_t i = 0; i < rows.size(); ++i)
        rows[i] = measured[first_row * width() + i / 2] != 0 ? rows[i] - before[i] : NAN;
}

FlowField<float> PathFiles::flow_in_frame(Part part, std::size_t field, std::size_t stride) const {
    auto steps = FlowField<float>::from_shape({height(), width(), 2}), places = steps;
    const std::span<float> all_places(places.data(), places.size());
    read_places(part, field + 1, 0, {steps.data(), steps.size()});
    read_places(part, field, 0, all_places);
    for (std::size_t i = 0; i < steps.size(); ++i) steps.data()[i] -= all_places[i];
    displacement().read(field, 0, all_places);
    return carry(thinned(steps, stride, 1), thinned(places, stride, 1 / static_cast<float>(stride)));
}

FlowField<float> PathFiles::swing_in_frame(std::size_t frame) const {
    auto swing = FlowField<float>::from_shape({height(), width(), 2}), places = swing;
    read_places(Part::oscillating, frame, 0, {swing.data(), swing.size()});
    displacement().read(frame, 0, {places.data(), places.size()});
    return carry(swing, places);
}

}  // namespace flowsplit::cli
