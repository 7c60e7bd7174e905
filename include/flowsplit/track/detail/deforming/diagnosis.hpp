#pragma once

#include "flowsplit/track/detail/deforming/following.hpp"
#include "flowsplit/track/detail/deforming/symptoms.hpp"

namespace flowsplit::detail::paths::deforming {

/// Finds out cheaply whether deformation lies behind some symptoms. Most come from things that pass in front,
/// from shadows or from cuts. A few groups of subsets are followed through the worst places, and they succeed
/// only if the material is still there, stretched, turned or aged.
template <class Real>
class Diagnosis {
public:
    Diagnosis(const Sequence<Real>& clip, const Symptoms& symptoms, const SubsetGrid& grid)
        : clip_(clip), symptoms_(symptoms), grid_(grid) {}

    [[nodiscard]] bool finds_deformation() const {
        const List<Index> centres = group_centres();
        if (centres.empty()) return false;
        Raster<char> wanted(grid_.extent);
        for (const Index i : centres) {
            // A wider group outlives what passes in front. Mere changes of looks are too common to pay for
            // it.
            const bool grave =
                std::ranges::any_of(symptoms_.frames, [cell = cell_of(i)](const Raster<char>& frame) {
                    return frame[cell] == Symptoms::strained || frame[cell] == Symptoms::lost;
                });
            wanted.around(i % grid_.extent.width, i / grid_.extent.width, grave ? 3 : 1,
                          [&](Index x, Index y) { wanted(x, y) = 1; });
        }
        const Sightings<Real> sightings = follow_subsets(clip_, grid_, wanted);
        if (sightings.empty()) return false;
        const auto groups = [&](bool by_age) {
            return std::ranges::count_if(centres,
                                         [&](Index centre) { return explains(sightings, centre, by_age); });
        };
        return groups(false) > 0 || groups(true) >= fewest_aged_groups;
    }

private:
    enum class Finding : char { gone, usual, aged, deformed };

    /// Looks that age are followed step by step, so they prove nothing once the material has been lost for
    /// long.
    [[nodiscard]] bool explains(const Sightings<Real>& sightings, Index centre, bool by_age) const {
        double ailing = 0, explained = 0;
        Index gone = 0;
        for (Index t = 0; t < sightings.count(); ++t) {
            const char symptom = symptoms_.frames[t][cell_of(centre)];
            if (symptom == Symptoms::none) continue;
            const Finding found = finding(sightings[t], centre, symptom);
            const bool is_unbroken = gone <= longest_absence;
            gone = found == Finding::gone ? gone + 1 : found == Finding::aged && !is_unbroken ? gone : 0;
            ailing += 1,
                explained += found == Finding::deformed || (found == Finding::aged && by_age && is_unbroken);
        }
        return explained >
               std::max(explained_share * ailing, ailing_share * static_cast<double>(sightings.count()));
    }

    /// The stretch of one subset is noisy on weak texture, so most must show the same. It counts only
    /// where it brings back the first looks and moves the neighbours to match, since a spot that lights up
    /// seems to swell too.
    [[nodiscard]] Finding finding(const Raster<Sighting<Real>>& frame, Index centre, char symptom) const {
        constexpr int most = 6;
        int aged = 0, sure = 0, matched = 0;
        Mat2<Real> sum = Mat2<Real>::zero();
        each_member(centre, [&](Index i) {
            const Sighting<Real>& seen = frame[i];
            if (seen.score == 0) return;
            ++matched;
            if (seen.likeness < Real(lost_likeness)) ++aged;
            if (seen.score > Real(worn_score)) ++sure;
            if (seen.likeness >= Real(least_score)) sum = sum + seen.map.gradient - Mat2<Real>{};
        });
        if (matched < most) return Finding::gone;
        const Mat2<Real> own = 1 / static_cast<Real>(matched) * sum;
        const bool strained = squared(own) > Real(square(large_gradient)) &&
                              squared(gradient_of_shifts(frame, centre) - own) < squared(own) / 4;
        if (strained || (sure >= most && symptom == Symptoms::lost)) return Finding::deformed;
        return 2 * aged >= most ? Finding::aged : Finding::usual;
    }

    /// The displacement gradient by differences between the members of a group.
    [[nodiscard]] Mat2<Real> gradient_of_shifts(const Raster<Sighting<Real>>& frame, Index centre) const {
        const auto along = [&](Index step, Index aside) {
            Vec2<Real> sum{};
            Index pairs = 0;
            for_each_cell({2, 3}, [&](Index i, Index j) {
                const Index first = centre + (i - 1) * step + (j - 1) * aside;
                const Sighting<Real>&from = frame[first], &to = frame[first + step];
                if (from.score > 0 && to.score > 0) sum += to.map.shift - from.map.shift, ++pairs;
            });
            return ratio<Real>(1, static_cast<Real>(pairs * grid_.pitch())) * sum;
        };
        return {along(1, grid_.extent.width), along(grid_.extent.width, 1)};
    }

    [[nodiscard]] Index cell_of(Index i) const {
        const Vec2<Real> centre = grid_.centre<Real>(i);
        return static_cast<Index>(centre.y) / spacing * symptoms_.opened.extent.width +
               static_cast<Index>(centre.x) / spacing;
    }

    template <class Visit>
    void each_member(Index centre, const Visit& visit) const {
        for_each_cell({3, 3},
                      [&](Index i, Index j) { visit(centre + (j - 1) * grid_.extent.width + i - 1); });
    }

    /// Of squares of nine subsets that all have symptoms and texture.
    [[nodiscard]] List<Index> group_centres() const {
        constexpr Index most_groups = 5, most_tries = 40;
        const Index frames = symptoms_.frames.count();
        const List<char> ailing = list_of(grid_.extent.width * grid_.extent.height, [&](Index i) -> char {
            const auto count = std::ranges::count_if(
                symptoms_.frames,
                [cell = cell_of(i)](const Raster<char>& frame) { return frame[cell] != Symptoms::none; });
            return static_cast<double>(count) > ailing_share * static_cast<double>(frames);
        });
        List<Index> candidates, centres;
        for_each_cell({grid_.extent.width - 2, grid_.extent.height - 2}, [&](Index x, Index y) {
            const Index centre = (y + 1) * grid_.extent.width + x + 1;
            int count = 0;
            each_member(centre, [&](Index i) { count += ailing[i]; });
            if (count == 9) candidates.push_back(centre);
        });
        if (candidates.empty()) return centres;
        const Plane<Real> image = grid_.image_of(clip_.reference);
        for (const Index k : spread_frames(most_tries + 1, most_tries)) {
            const Index centre = candidates[k * candidates.count() / (most_tries + 1)];
            Index usable = 0;
            each_member(centre, [&](Index i) {
                usable += is_usable(
                    Subset<Real>(image, grid_.centre<Real>(i), static_cast<Real>(grid_.stride), {}, 0),
                    clip_.reference);
            });
            if (usable >= 8) centres.push_back(centre);
            if (centres.count() == most_groups) break;
        }
        return centres;
    }

    const Sequence<Real>& clip_;
    const Symptoms& symptoms_;
    const SubsetGrid& grid_;
};

}  // namespace flowsplit::detail::paths::deforming
