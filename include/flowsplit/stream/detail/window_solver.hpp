#pragma once

#include <algorithm>
#include <cmath>
#include <functional>
#include <span>
#include <vector>

#include "flowsplit/coherent/detail/solve.hpp"
#include "flowsplit/core/result.hpp"
#include "flowsplit/stream/detail/block_means.hpp"
#include "flowsplit/stream/detail/summary.hpp"
#include "flowsplit/stream/detail/tiles.hpp"
#include "flowsplit/stream/detail/window_plan.hpp"

namespace flowsplit::detail {

/// `decompose`, with the fields that a neighbouring window has solved or will need.
template <Scalar Real>
Decomposition<Real> decompose_sharing(const Volume<Real>& frames, const Coherent& model,
                                      const Observer& observer, SharedFields<Real>* shared) {
    model.validate();
    const StandardFrames<Real> standard(frames, model.mask, model.threads);
    return CoherentSolve<Real, BestTarget>(standard, model, shared).run(observer);
}

/// Solves one window, tile by tile. Where the frames are kept and where the fields go is the caller's affair.
template <Scalar Real, ModelOptions Model>
struct WindowSolver {
    Model model{};
    std::size_t height = 0;
    std::size_t width = 0;
    std::size_t samples = 0;  ///< The most that are solved at once.

    /// Fills a row of a frame, counted from the clip's start, from column `x` on.
    std::function<void(std::size_t frame, std::size_t y, std::size_t x, std::span<Real>)> read{};

    /// Takes a row of both parts of a field in the same way, as (x, y) pairs.
    std::function<void(std::size_t field, std::size_t y, std::size_t x, std::span<const Real>,
                       std::span<const Real>)>
        write{};

    std::function<Decomposition<Real>(const Volume<Real>&, const Model&, const Observer&,
                                      SharedFields<Real>*)>
        decompose{};

    /// What the last window left for the next, from the clip's field `shared_from` on.
    SharedFields<Real> shared{};
    std::size_t shared_from = 0;

    /// Throws unless windows of this many frames can be cut into tiles that fit, with `reserve` samples to
    /// spare.
    void require_room(std::size_t frames, std::size_t reserve = 0) const {
        const std::size_t needed =
            (frames + spare_frames) * std::min(least_tile_pixels, height * width) + reserve;
        if (samples >= needed) return;
        const std::size_t missing = (needed - samples) * bytes_per_sample<Real, Model>;
        throw InvalidOption("memory", "is too small for windows of " + std::to_string(frames) +
                                          " frames; allow " + std::to_string((missing >> 20) + 1) +
                                          " MiB more, or shorten the window");
    }

    void require_mask_size() const {
        if constexpr (std::same_as<Model, Coherent>) {
            if (model.mask.size() == 0 || (model.mask.shape(0) == height && model.mask.shape(1) == width))
                return;
            throw InvalidOption("mask", "must have the frames' size, not " + shape_text(model.mask.shape()));
        }
    }

    /// The solvers check this too, but would count from the corner of a tile.
    void require_usable(std::size_t frame, std::size_t y, std::size_t x, std::span<const Real> row) const {
        for (const Real sample : row) {
            if (std::isinf(sample) || (std::same_as<Model, Paper> && std::isnan(sample))) {
                throw InvalidInput("the sample at frame " + std::to_string(frame) + ", x " +
                                   std::to_string(x) + ", y " + std::to_string(y) + " is not finite (" +
                                   number_text(sample) + "); " +
                                   "only NaN, and only in the coherent model, marks a sample to ignore");
            }
            ++x;
        }
    }

    /// The observer's `fraction` is that of the window.
    [[nodiscard]] SolveSummary solve(const Window& window, const Observer& observer) {
        require_room(window.frames);
        SolveSummary summary;
        const Rectangle whole{.height = height, .width = width};
        std::vector<Tile> tiles{{.outer = whole, .core = whole}};
        if (const std::size_t pixels = pixels_that_fit(samples, window.frames); pixels < whole.pixels()) {
            const std::size_t motion = fastest_motion(window, pixels, observer);
            const std::size_t widest = widest_tile_margin(pixels);
            summary.cramped = motion > widest;
            tiles = cut_into_tiles(height, width, pixels, std::min(smoothing_reach + motion, widest));
        }
        if (tiles.size() > 1 || window.first_frame > 0 || !window.last) require_separable(model);

        for (const Tile& tile : tiles) {
            const auto tell = [&](Progress progress) {
                progress.fraction = (static_cast<double>(summary.tiles) + progress.fraction) /
                                    static_cast<double>(tiles.size());
                return observer(progress);
            };
            summary.add(solve_tile(window, tile, observer ? Observer(tell) : Observer()));
            if (summary.status == Status::cancelled) break;
        }
        return summary;
    }

private:
    /// How many pixels the edge of a tile makes itself felt, through the smoothness terms.
    static constexpr std::size_t smoothing_reach = 32;

    SharedFields<Real>* line_up_shared(const Window& window) {
        const std::size_t passed = std::min(window.first_frame - shared_from, shared.fields.size());
        shared.fields.erase(shared.fields.begin(),
                            shared.fields.begin() + static_cast<std::ptrdiff_t>(passed));
        shared.fields.resize(window.frames - 1);
        shared_from = window.first_frame;
        // The margin is what a window does not keep at its end. The next one starts that far before its own
        // fields.
        const std::size_t kept_end = window.first_field + window.fields - window.first_frame;
        shared.keep_from = window.last ? window.frames : 2 * kept_end - (window.frames - 1);
        return &shared;
    }

    /// Each of the coherent model's threads has a workspace, so there may be room for only some.
    [[nodiscard]] int threads_for(const Window& window, std::size_t pixels) const {
        constexpr std::size_t per_frame = 18;  // These two count numbers for each pixel.
        constexpr std::size_t per_thread = 40;
        const std::size_t room =
            std::min<std::size_t>(samples / pixels, 1 << 30) * (bytes_per_sample<Real, Model> / sizeof(Real));
        const std::size_t fitting = (room - per_frame * window.frames) / per_thread;
        return static_cast<int>(std::min(fitting, static_cast<std::size_t>(thread_count(model.threads))));
    }

    [[nodiscard]] Model model_for(const Window& window, const Rectangle& area) const {
        Model local = model;
        if constexpr (std::same_as<Model, Coherent>) {
            local.threads = threads_for(window, area.pixels());
            if (model.mask.size() > 0) {
                local.mask = xt::view(model.mask, xt::range(area.top, area.top + area.height),
                                      xt::range(area.left, area.left + area.width));
            }
        } else if (window.first_frame > 0) {
            local.anchor = Anchor::centered;  // Nothing is special about the frame at which a window starts.
        } else if (!window.last && model.anchor == Anchor::closed) {
            local.anchor = Anchor::start;
        }
        return local;
    }

    [[nodiscard]] bool is_masked([[maybe_unused]] std::size_t y, [[maybe_unused]] std::size_t x) const {
        if constexpr (std::same_as<Model, Coherent>) return model.mask.size() > 0 && model.mask(y, x);
        return false;
    }

    [[nodiscard]] SolveSummary solve_tile(const Window& window, const Tile& tile, const Observer& observer) {
        const auto& [outer, core] = tile;
        auto frames = Volume<Real>::from_shape({window.frames, outer.height, outer.width});
        bool visible = false;
        for (std::size_t t = 0; t < window.frames; ++t) {
            for (std::size_t y = 0; y < outer.height; ++y) {
                const std::span<Real> row(&frames(t, y, 0), outer.width);
                read(window.first_frame + t, outer.top + y, outer.left, row);
                require_usable(window.first_frame + t, outer.top + y, outer.left, row);
                for (std::size_t x = 0; x < row.size() && !visible; ++x) {
                    visible = !std::isnan(row[x]) && !is_masked(outer.top + y, outer.left + x);
                }
            }
        }
        // A part of a clip may be masked all over. It is then a blank clip, which has no motion.
        Model local = model_for(window, outer);
        if constexpr (std::same_as<Model, Coherent>) {
            const bool whole_clip =
                window.first_frame == 0 && window.last && outer.pixels() == height * width;
            if (!visible && !whole_clip) {
                local.mask = {};
                frames.fill(0);
            }
        }

        const bool sharing = std::same_as<Model, Coherent> && outer.pixels() == height * width;
        const Decomposition<Real> flow =
            decompose(frames, local, observer, sharing ? line_up_shared(window) : nullptr);
        for (std::size_t field = window.first_field; field < window.first_field + window.fields; ++field) {
            for (std::size_t y = core.top; y < core.top + core.height; ++y) {
                const auto row = [&](const Flow<Real>& part) {
                    return std::span(
                        &part(field - window.first_frame, y - outer.top, core.left - outer.left, 0),
                        2 * core.width);
                };
                write(field, y, core.left, row(flow.steady), row(flow.oscillating));
            }
        }
        return {.status = flow.status,
                .iterations = flow.iterations,
                .energy = flow.energy,
                .residual = flow.residual,
                .tiles = 1};
    }

    /// The pixels that anything moves in a frame, from a quick solve of the window at low resolution. A
    /// tile's margin must hold the place that its core moves to. The paper's model sees only a pixel or so
    /// anyway.
    [[nodiscard]] std::size_t fastest_motion([[maybe_unused]] const Window& window,
                                             [[maybe_unused]] std::size_t pixels,
                                             [[maybe_unused]] const Observer& observer) const {
        if constexpr (std::same_as<Model, Coherent>) {
            std::size_t factor = 4;
            while (((height + factor - 1) / factor) * ((width + factor - 1) / factor) > pixels) ++factor;
            const auto read_visible = [&](std::size_t t, std::size_t y, std::span<Real> row) {
                read(window.first_frame + t, y, 0, row);
                require_usable(window.first_frame + t, y, 0, row);
                for (std::size_t x = 0; x < width; ++x) {
                    if (is_masked(y, x)) row[x] = std::numeric_limits<Real>::quiet_NaN();
                }
            };
            const Volume<Real> small =
                block_means<Real>({window.frames, height, width}, factor, read_visible);
            if (std::ranges::all_of(small.storage(), [](Real sample) { return std::isnan(sample); }))
                return 0;
            const Decomposition<Real> flow = decompose(
                small,
                {.cutoff = model.cutoff,
                 .preset = Preset::fast,
                 .threads = threads_for(window, small.size() / window.frames)},
                [&](const Progress&) { return !observer || observer({}); }, nullptr);
            double fastest = 0;
            for (std::size_t i = 0; i < flow.steady.size(); ++i) {
                fastest = std::fmax(fastest, std::abs(flow.steady.data()[i] + flow.oscillating.data()[i]));
            }
            return static_cast<std::size_t>(
                std::min(fastest * static_cast<double>(factor), static_cast<double>(height + width)));
        }
        return 0;
    }
};

}  // namespace flowsplit::detail
