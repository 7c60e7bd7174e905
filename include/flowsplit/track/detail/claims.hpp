#pragma once

#include "flowsplit/track/detail/nodes.hpp"
#include "flowsplit/track/detail/patch.hpp"

namespace flowsplit::detail::paths {

/// Where a patch of the reference frame stands in the search, at one node of one octave.
template <class Real>
struct Lead {
    Match<Real> match;
    Vec2<Real> velocity{};
    bool found = true;
};

/// A place in a frame shows only one place of the reference frame. A patch that is hidden often matches
/// somewhere else by chance, and then loses that place to the patch that belongs there.
///
/// The lower cost wins, but a patch that departs from the `common` shift must win by more than the `noise`.
template <class Real>
void settle_claims(Raster<Lead<Real>>& leads, Vec2<Real> common, Real noise) {
    const auto departure = [&](Index i) { return squared(leads[i].match.shift - common); };
    const auto departs = [&](Index i) { return departure(i) > square(lock_range); };
    const auto bid = [&](Index i) {
        return departs(i) ? Real(claim_margin) * (leads[i].match.cost + noise) : leads[i].match.cost;
    };
    constexpr Index none = -1;
    Raster<Index> places(leads.extent, none), owners(leads.extent, none);
    for_each_cell(leads.extent, [&](Index x, Index y) {
        const Index i = y * leads.extent.width + x;
        const Vec2<Real> nodes = (Real(1) / spacing) * leads[i].match.shift;
        const Index u = x + static_cast<Index>(std::floor(nodes.x + Real(0.5))),
                    v = y + static_cast<Index>(std::floor(nodes.y + Real(0.5)));
        if (!leads[i].found || !leads.contains(u, v)) return;
        Index& owner = owners[places[i] = v * leads.extent.width + u];
        if (owner == none || bid(i) < bid(owner)) owner = i;
    });
    for (Index i = 0; i < leads.count(); ++i) {
        if (places[i] == none) continue;
        const Index owner = owners[places[i]];
        if (squared(leads[i].match.shift - leads[owner].match.shift) < square(rival_shift)) continue;
        leads[i].found = false;
        if (departure(owner) > departure(i)) continue;
        leads[i].match.shift = leads[owner].match.shift;
        leads[i].velocity = leads[owner].velocity;
    }
}

}  // namespace flowsplit::detail::paths
