#pragma once

#include "flowsplit/detail/sort.hpp"
#include "flowsplit/track/detail/check.hpp"
#include "flowsplit/track/doubts.hpp"

namespace flowsplit::detail::paths {

/// Names the places, frames and causes of what the checks of a clip's blocks have found.
template <class Real>
class DoubtLog {
public:
    /// `times` has the place in the clip of each residual.
    void add(const Check<Real>& check, const List<Residual<Real>>& residuals, const List<Index>& times,
             const Appearance<Real>& look) {
        const Size frame = look.mean.size(), cells = check.total.size();
        const Plane<Real> informed = plane_of(
            []<class P>(const P& variance, const P& information) FLOWSPLIT_INLINE {
                return if_less(information, as<P>(least_doubted_information), P(0), variance + Real(1e-12));
            },
            check.total, check.information);
        const double usual = typical_value(informed, 0.3);
        if (look.coded() == 1 && usual > square(doubtful_codec_shift)) {
            note(doubt_of(Doubt::Cause::compression, {0, 0, cells}, frame, {times.front(), times.back()},
                          std::sqrt(typical_value(informed, 0.5) / misfit_share)));
        }
        Raster<Index> regions(cells);
        for_each_cell(cells, [&](Index x, Index y) {
            const double least =
                check.trust.row(y)[x] < clear_of_outlines ? doubtful_rim_shift : doubtful_shift;
            regions(x, y) =
                informed.row(y)[x] > std::max(square(least), square(doubtful_excess) * usual) ? 1 : 0;
        });
        for (Index i = 0; i < regions.count(); ++i) {
            if (regions[i] != 1) continue;
            const List<Index> members = flood(regions, i, 1, 0);
            if (members.count() < fewest_doubted_cells) continue;
            Bounds bounds;
            std::vector<Real> variances, unsolved_shares;
            for (const Index at : members) {
                const Index x = at % cells.width, y = at / cells.width;
                bounds.add(x, y);
                variances.push_back(check.total.row(y)[x]);
                unsolved_shares.push_back(check.unsolved.row(y)[x] / check.total.row(y)[x]);
            }
            const auto [first, last] = restless_frames(residuals, members);
            note(doubt_of(quantile(std::move(unsolved_shares), 0.5) > unsolved_share ? Doubt::Cause::motion
                                                                                     : Doubt::Cause::light,
                          bounds.box(0, {0, 0, cells}), frame, {times[first], times[last]},
                          std::sqrt(quantile(std::move(variances), 0.5))));
        }
    }

    /// A codec that finds a change too small to record repeats the frame, which a sensor's noise never does.
    void add_copies(const List<Picture<Real>>& frames, const List<Index>& times,
                    const Appearance<Real>& look) {
        if (look.noise() > faintest) return;
        const auto facts = [&](Index t) {
            return std::array{frames[t].level, frames[t].contrast, frames[t].grain};
        };
        Index copies = 0;
        for (Index t = 1; t < frames.count(); ++t)
            copies += !frames[t].is_blank() && facts(t) == facts(t - 1);
        if (copies < fewest_copies ||
            static_cast<double>(copies) < copied_share * static_cast<double>(frames.count()))
            return;
        const double slope = typical_value(
            plane_of([]<class P>(const P& x, const P& y) FLOWSPLIT_INLINE { return x * x + y * y; },
                     look.gradient.x, look.gradient.y),
            0.5);
        const Size frame = look.mean.size();
        if (slope > 0)
            note(doubt_of(Doubt::Cause::compression, {0, 0, cells_of(frame)}, frame,
                          {times.front(), times.back()}, std::sqrt(erased_change / slope)));
    }

    /// The gravest first.
    [[nodiscard]] const std::vector<Doubt>& doubts() const { return doubts_; }

private:
    static constexpr std::size_t most_doubts = 16;

    using Interval = std::pair<Index, Index>;  // the first and the last

    static Doubt doubt_of(Doubt::Cause cause, const Box& cells, Size frame, Interval frames, double error) {
        const auto count = [](Index value) { return static_cast<std::size_t>(value); };
        const Index x = cells.left * spacing, y = cells.top * spacing;
        return {cause,
                count(x),
                count(y),
                count(std::min(cells.size.width * spacing, frame.width - x)),
                count(std::min(cells.size.height * spacing, frame.height - y)),
                count(frames.first),
                count(frames.second - frames.first + 1),
                error};
    }

    /// The first and the last frame in which these cells differ from the template well beyond their calmest.
    static Interval restless_frames(const List<Residual<Real>>& residuals, const List<Index>& cells) {
        const Index width = residuals[0].inlier.size().width;
        const List<Index> some = spread_frames(cells.count(), 400);
        const List<double> unrest = list_of(residuals.count(), [&](Index t) {
            double sum = 0;
            for (const Index k : some) {
                const Real left =
                    residuals[t].values.row(cells[k] / width * spacing)[cells[k] % width * spacing];
                if (!std::isnan(left)) sum += std::min<Real>(square(left), 1);
            }
            return sum;
        });
        const double calm = quantile<double>(unrest, 0.1), high = quantile<double>(unrest, 0.95);
        Interval frames{0, unrest.count() - 1};
        if (high < restless_excess * calm) return frames;
        const double limit = std::sqrt(calm * high);
        while (unrest[frames.first] < limit) ++frames.first;
        while (unrest[frames.second] < limit) --frames.second;
        return frames;
    }

    /// A doubt that touches another of its cause is one with it.
    void note(Doubt doubt) {
        const auto is_same = [&](const Doubt& other) {
            return other.cause == doubt.cause && other.x <= doubt.x + doubt.width &&
                   doubt.x <= other.x + other.width && other.y <= doubt.y + doubt.height &&
                   doubt.y <= other.y + other.height;
        };
        const auto widen = [](std::size_t& start, std::size_t& length, std::size_t other,
                              std::size_t other_length) {
            length = std::max(start + length, other + other_length) - std::min(start, other);
            start = std::min(start, other);
        };
        for (auto other = std::ranges::find_if(doubts_, is_same); other != doubts_.end();
             other = std::ranges::find_if(doubts_, is_same)) {
            if (gravity(*other) > gravity(doubt)) doubt.error = other->error;
            widen(doubt.x, doubt.width, other->x, other->width);
            widen(doubt.y, doubt.height, other->y, other->height);
            widen(doubt.first_frame, doubt.frames, other->first_frame, other->frames);
            doubts_.erase(other);
        }
        doubts_.push_back(doubt);
        sort_stably(doubts_, std::greater{}, &gravity);
        if (doubts_.size() > most_doubts) doubts_.pop_back();
    }

    static double gravity(const Doubt& doubt) {
        return doubt.error * static_cast<double>(doubt.width * doubt.height * doubt.frames);
    }

    std::vector<Doubt> doubts_;
};

}  // namespace flowsplit::detail::paths
