#pragma once

#include <algorithm>
#include <cmath>
#include <utility>
#include <vector>

#include "flowsplit/coherent/detail/solve.hpp"
#include "flowsplit/stream/detail/window_model.hpp"

namespace flowsplit::detail {

/// Windows of whole frames hand the flow of their shared fields on, and so can afford wider margins.
template <Scalar Real>
class InWindows<Real, Coherent> {
public:
    InWindows(Coherent model, std::size_t height, std::size_t width)
        : model_(std::move(model)), extents_{height, width} {
        model_.validate();
        if (model_.mask.size() > 0 && model_.mask.shape() != extents_)
            throw InvalidOption("mask", "must have the frames' size, not " + shape_text(model_.mask.shape()));
    }

    [[nodiscard]] WindowNeeds needs() const {
        return {.reach = model_.cutoff,
                .bytes_per_sample = 24 * sizeof(Real),
                .margin_parts = 4,
                .tiled_margin_parts = 5,
                .ignores_nan = true};
    }

    void require_separable() const {}

    template <class Frame>
    FrameNote prepare(const Frame& frame, std::span<Real> out) const {
        std::vector<double> values;
        return StandardFrames<Real>::standardise(frame, extents_, model_.mask, values, out.data());
    }

    [[nodiscard]] std::optional<double> fastest_motion(const std::function<Volume<Real>()>& small_frames,
                                                       const Piece& piece, const Observer& observer) const {
        const StandardFrames<Real> frames(small_frames(), {}, model_.threads);
        const Decomposition<Real> flow = run(frames, Preset::fast, piece, observer, nullptr);
        if (flow.status == Status::cancelled) return std::nullopt;
        double fastest = 0;
        for (std::size_t i = 0; i < flow.steady.size(); ++i)
            fastest = std::fmax(fastest, std::abs(flow.steady.data()[i] + flow.oscillating.data()[i]));
        return fastest;
    }

    Decomposition<Real> solve(Volume<Real> frames, const Piece& piece, const Observer& observer) {
        if (!piece.whole_frames)
            return run(StandardFrames<Real>(frames, {}, model_.threads), model_.preset, piece, observer,
                       nullptr);
        line_up_shared(piece.window);
        return run(StandardFrames<Real>(std::move(frames)), model_.preset, piece, observer, &shared_);
    }

private:
    Decomposition<Real> run(const StandardFrames<Real>& frames, Preset preset, const Piece& piece,
                            const Observer& observer, SharedFields<Real>* shared) const {
        const Coherent local{.cutoff = model_.cutoff, .preset = preset, .threads = model_.threads};
        return CoherentSolve<Real, SolverTarget>(frames, local, shared, piece.whole_frames,
                                                 workspaces_for(frames.grey, piece))
            .run(observer);
    }

    /// Threads for whose own workspace there is no room help the others.
    [[nodiscard]] Index workspaces_for(const Volume<Real>& frames, const Piece& piece) const {
        constexpr std::size_t per_frame = 18;  // These two count numbers for each pixel.
        constexpr std::size_t per_workspace = 40;
        const std::size_t room = piece.bytes / sizeof(Real) / (frames.shape(1) * frames.shape(2));
        const std::size_t fitting = (room - std::min(room, per_frame * frames.shape(0))) / per_workspace;
        return static_cast<Index>(std::clamp<std::size_t>(fitting, 1, frames.shape(0)));
    }

    void line_up_shared(const Window& window) {
        // Before an earlier window the difference wraps round, and nothing is kept.
        const std::size_t passed = std::min(window.first_frame - shared_from_, shared_.fields.size());
        shared_.fields.erase(shared_.fields.begin(),
                             shared_.fields.begin() + static_cast<std::ptrdiff_t>(passed));
        shared_.fields.resize(window.frames - 1);
        shared_from_ = window.first_frame;
        // The next window starts as far before its own fields as this one goes on after its.
        const std::size_t kept_end = window.first_field + window.fields - window.first_frame;
        shared_.keep_from = window.last ? window.frames : 2 * kept_end - (window.frames - 1);
    }

    Coherent model_;
    std::array<std::size_t, 2> extents_;
    SharedFields<Real> shared_;  ///< What the last window left, from the clip's field `shared_from_` on.
    std::size_t shared_from_ = 0;
};

}  // namespace flowsplit::detail
