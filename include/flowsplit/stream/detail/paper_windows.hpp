#pragma once

#include <algorithm>
#include <string>
#include <utility>

#include "flowsplit/paper/solver.hpp"
#include "flowsplit/stream/detail/window_model.hpp"

namespace flowsplit::detail {

template <Scalar Real, class Nu, class Scheme>
class InWindows<Real, Solver<Real, Nu, Scheme>> {
public:
    InWindows(Solver<Real, Nu, Scheme> solver, std::size_t /*height*/, std::size_t width)
        : solver_(std::move(solver)), width_(width) {}

    [[nodiscard]] WindowNeeds needs() const {
        const Paper& model = solver_.options();
        std::size_t bytes = 30 * sizeof(Real);
        if constexpr (requires { solver_.scheme().bytes_per_sample; })
            bytes = std::max<std::size_t>(bytes, solver_.scheme().bytes_per_sample);
        return {.reach = model.variant == Variant::horn_schunck        ? 2
                         : model.variant == Variant::weickert_schnoerr ? default_cutoff
                                                                       : equivalent_cutoff(model),
                .derivatives = model.derivatives,
                .bytes_per_sample = bytes,
                .margin_parts = 6,
                .tiled_margin_parts = 6};
    }

    void require_separable() const {
        const Paper& model = solver_.options();
        const std::string problem = "needs the whole clip in one solve; allow more memory, or set no window";
        if (model.units == Units::unit_cube) throw InvalidOption("units", "unit-cube " + problem);
        if (model.derivatives == Derivatives::looped) throw InvalidOption("derivatives", "looped " + problem);
        if (model.pin_last_field) throw InvalidOption("pin_last_field", problem);
    }

    template <class Frame>
    FrameNote prepare(const Frame& frame, std::span<Real> out) const {
        for (std::size_t y = 0; y < out.size() / width_; ++y) {
            for (std::size_t x = 0; x < width_; ++x) out[y * width_ + x] = grey_value<Real>(frame(y, x));
        }
        return {};
    }

    /// The linearised data term sees only a pixel or so.
    [[nodiscard]] std::optional<double> fastest_motion(const std::function<Volume<Real>()>& /*small_frames*/,
                                                       const Piece& /*piece*/,
                                                       const Observer& /*observer*/) const {
        return 0;
    }

    [[nodiscard]] Decomposition<Real> solve(const Volume<Real>& frames, const Piece& piece,
                                            const Observer& observer) const {
        Paper local = solver_.options();
        if (piece.window.first_frame > 0) {
            local.anchor = Anchor::centered;  // Nothing is special about the frame at which a window starts.
        } else if (!piece.window.last && local.anchor == Anchor::closed) {
            local.anchor = Anchor::start;
        }
        return solver_.with(local).solve(frames, observer);
    }

private:
    Solver<Real, Nu, Scheme> solver_;
    std::size_t width_;
};

/// The options alone stand for the default solver.
template <Scalar Real>
class InWindows<Real, Paper> : public InWindows<Real, Solver<Real>> {
public:
    InWindows(const Paper& model, std::size_t height, std::size_t width)
        : InWindows<Real, Solver<Real>>(Solver<Real>(model), height, width) {}
};

}  // namespace flowsplit::detail
