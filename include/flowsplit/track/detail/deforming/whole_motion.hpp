#pragma once

#include "flowsplit/track/detail/deforming/evidence.hpp"
#include "flowsplit/track/detail/deforming/smoother.hpp"

namespace flowsplit::detail::paths::deforming {

/// The normal equations of an affine field, as the three vectors that multiply 1, x and y.
template <class Real>
struct AffineSums {
    Dense<Real> normal = Dense<Real>::Zero(6, 6), side = Dense<Real>::Zero(6, 1);

    void add(Vec2<Real> offset, const Sym2<Real>& w, Vec2<Real> pull) {
        const double terms[]{1, offset.x, offset.y};
        for (Index j = 0; j < 3; ++j) {
            for (Index k = 0; k <= j; ++k) {
                const double both = terms[j] * terms[k];
                normal(2 * j, 2 * k) += both * w.xx, normal(2 * j + 1, 2 * k + 1) += both * w.yy;
                normal(2 * j + 1, 2 * k) += both * w.xy, normal(2 * j, 2 * k + 1) += both * w.xy;
            }
            side(2 * j, 0) += terms[j] * pull.x, side(2 * j + 1, 0) += terms[j] * pull.y;
        }
    }

    /// With nothing seen, a shift is taken to be within a pixel and a slope within a tenth.
    [[nodiscard]] Dense<Real> covariance() const {
        Dense<Real> damped = normal;
        for (Index k = 0; k < 6; ++k) damped(k, k) += k < 2 ? 1 : 100;
        return damped.llt().solve(Dense<Real>::Identity(6, 6));
    }

    [[nodiscard]] LocalMap<Real> solve() const {
        const Dense<Real> c = covariance();
        const auto part = [&](Index j) {
            return Vec2<Real>{static_cast<Real>(c.col(2 * j).dot(side.col(0))),
                              static_cast<Real>(c.col(2 * j + 1).dot(side.col(0)))};
        };
        return {part(0), {part(1), part(2)}};
    }
};

/// What a body does as a whole: an affine map A_t for each frame. Cells are counted in the body's own list.
template <class Real>
class WholeMotion {
public:
    /// The maps are about the body's middle.
    struct Frame {
        LocalMap<Real> before, after, step;
        Mat2<Real> back;         ///< The inverse of the gradient before the step.
        Real information = 0;    ///< The sum over the cells.
        bool blind = false;      ///< Whether it shows next to nothing of the body.
        Dense<Real> covariance;  ///< Of the step.
    };

    WholeMotion(const Mesh<Real>& mesh, const List<Index>& cells, const Windows<Real>& windows,
                const Evidence<Real>& evidence, int threads)
        : frames(mesh.frames),
          trust(cells.count()),
          mesh_(mesh),
          cells_(cells),
          windows_(windows),
          evidence_(evidence) {
        weigh_cells();
        parallel_for(threads, mesh.frames, [&](Index t, int) { fit_frame(t); });
        const Real most = std::ranges::max(frames, {}, &Frame::information).information;
        for (Frame& frame : frames) frame.blind = !(frame.information > Real(blind_share) * most);
        PullNoise<Real> found(windows);
        for (const Index t : spread_frames(mesh.frames, 8))
            found.add(list_of(cells.count(), [&](Index i) { return frame_reading(i, t); }));
        noise = found.shared();
        AffineSums<Real> reference;
        for (Index i = 0; i < cells.count(); ++i) reference.add(offset(i), information(i), {});
        reference_covariance = reference.covariance();
    }

    List<Frame> frames;
    List<Real> trust;  ///< In each cell's path, from 0 to 1.
    double noise = 1;  ///< The covariance of one frame's pulls, over their information.

    /// The noise of the reference frame acts as an affine map too, which every frame inherits.
    Dense<Real> reference_covariance;

    [[nodiscard]] const Sym2<Real>& information(Index i) const { return evidence_[cells_[i]].information; }
    [[nodiscard]] Vec2<Real> offset(Index i) const { return windows_.places[i] - middle_; }

    /// A cell's present path, less what the body does as a whole.
    [[nodiscard]] Jet<Real> own_part(Index i, Index t) const {
        const Frame& whole = frames[t];
        const LocalMap<Real>& map = mesh_.path(cells_[i])[t];
        return {whole.back * (map.shift - whole.before.about(offset(i)).shift),
                whole.back * map.gradient - Mat2<Real>{}};
    }

    /// What one frame asks of a cell beyond the affine step, with the templates held.
    [[nodiscard]] Reading<Real> frame_reading(Index i, Index t) const {
        const Index cell = cells_[i];
        const Sym2<Real> w = evidence_.information(t, cell);
        return {{},
                w,
                evidence_.pulls(cell)[t] -
                    w * (inverse(mesh_.path(cell)[t].gradient) * frames[t].step(offset(i)))};
    }

private:
    /// Paths that are seldom seen are mostly guesses, and must not shape the rest.
    void weigh_cells() {
        for (Index i = 0; i < cells_.count(); ++i) {
            for (Index t = 0; t < mesh_.frames; ++t) trust[i] += evidence_.weight(t, cells_[i]);
        }
        const Real most = std::max(quantile<Real>(trust, 0.95), Real(1e-3));
        Real mass = 0;
        for (Index i = 0; i < cells_.count(); ++i) {
            trust[i] = square(square(std::min(trust[i] / most, Real{1})));
            const Real w = trust[i] * trace(information(i)) + Real(1e-6);
            mass += w, middle_ += w / mass * (windows_.places[i] - middle_);
        }
    }

    /// Mᵀ W M.
    static Sym2<Real> seen_through(const Sym2<Real>& w, const Mat2<Real>& m) {
        return {dot(m.x, w * m.x), dot(m.x, w * m.y), dot(m.y, w * m.y)};
    }

    /// A_t is the plane through the present paths, with the affine step that the frame asks for.
    void fit_frame(Index t) {
        AffineSums<Real> present, step;
        const Index anchor = windows_.levels[0].windows[0].centre;
        const LocalMap<Real> guess = mesh_.path(cells_[anchor])[t].about(middle_ - windows_.places[anchor]);
        for (Index i = 0; i < cells_.count(); ++i) {
            const Index cell = cells_[i];
            const LocalMap<Real>& map = mesh_.path(cell)[t];
            const Sym2<Real> w = shifted(Sym2<Real>{}, Real(1e3) * trust[i] * trace(information(i)));
            present.add(offset(i), w, w * (map.shift - guess.about(offset(i)).shift));
            const Mat2<Real> back = inverse(map.gradient);
            step.add(offset(i), seen_through(evidence_.information(t, cell), back),
                     transpose(back) * evidence_.pulls(cell)[t]);
        }
        const LocalMap<Real> more = present.solve(), asked = step.solve();
        Frame& whole = frames[t];
        whole.before = {guess.shift + more.shift, guess.gradient + more.gradient};
        if (!whole.before.is_sound()) whole.before = guess;
        whole.after = {whole.before.shift + asked.shift, whole.before.gradient + asked.gradient};
        whole.back = inverse(whole.before.gradient), whole.step = asked;
        whole.information = static_cast<Real>(step.normal(0, 0) + step.normal(1, 1));
        whole.covariance = step.covariance();
    }

    const Mesh<Real>& mesh_;
    const List<Index>& cells_;
    const Windows<Real>& windows_;
    const Evidence<Real>& evidence_;
    Vec2<Real> middle_{};
};

}  // namespace flowsplit::detail::paths::deforming
