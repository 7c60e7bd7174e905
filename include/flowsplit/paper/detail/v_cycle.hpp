#pragma once

#include <algorithm>
#include <limits>
#include <vector>

#include "flowsplit/paper/detail/lumped_data.hpp"
#include "flowsplit/paper/detail/restriction.hpp"
#include "flowsplit/paper/options.hpp"

namespace flowsplit::detail {

/// A symmetric V-cycle for the system with ν′ held. It relaxes whole time lines and coarsens in space.
/// The finest level's data term is the caller's; the coarser ones model it as LumpedData.
template <class Real, class Target>
class VCycle {
public:
    VCycle(Mesh<Real> mesh, const Paper& options, const Sweeper<Real, Target>& sweep) : sweep_(sweep) {
        const double h = std::max(mesh.x().h, mesh.y().h);
        terms_ = {options.alpha3, 1e-2 * std::numeric_limits<Real>::epsilon() * options.alpha1 / (h * h),
                  options.pin_last_field};
        levels_.emplace_back(std::move(mesh));
        do {
            levels_.emplace_back(only_restripes(levels_.size() - 1) ? levels_.back().mesh.in_one_strip()
                                                                    : coarsen(levels_.back()));
        } while (std::max(levels_.back().mesh.x().size(), levels_.back().mesh.y().size()) >
                 finest().mesh.reach());
    }

    [[nodiscard]] Level<Real>& finest() { return levels_.front(); }

    /// Builds the coarse levels' data terms, which do not change as ν′ does.
    template <class Data>
    void model(const Data& data) {
        const Index fields = finest().layout().fields;
        data_.resize(levels_.size());
        for (std::size_t k = 1; k < levels_.size(); ++k) data_[k].a = Pencils<Real, 3>(levels_[k].layout());
        sweep_(levels_[1].layout(), Order::any, [&]<class P>(const Visit<Real>& at) FLOWSPLIT_INLINE {
            const Layout& fine = finest().layout();
            const auto a = data_[1].a.template line<P>(at.site);
            for_each_child(finest(), at, [&](Index y, Index column) FLOWSPLIT_INLINE {
                add_row_sums(data,
                             Visit<Real>{y, column, fine.site(y, column), 2 * fine.stride(), at.scratch},
                             fields, a);
            });
        });
        sum_coarse_data();
    }

    /// The cycle starts with a forward sweep of this kernel over the finest level. That sweep is the
    /// caller's, who can then make each pencil's b just before it is used.
    template <AnyPack P, int Reach, class Data>
    FLOWSPLIT_INLINE void start(const Data& data, const Visit<Real>& at) const {
        relax<P, Reach, Data, Real>(levels_[0], data, terms_, nullptr, at);
    }

    /// Leaves in z an approximate solution for the finest level's b and κ, and returns Σ b·z.
    template <class Data>
    double complete(const Data& data) const {
        correct(0);
        return relax_all(0, data, Order::backward);
    }

private:
    /// A coarse level whose strips can shrink no more hands its system on, laid out as one strip.
    [[nodiscard]] bool only_restripes(std::size_t k) const {
        const Mesh<Real>& mesh = levels_[k].mesh;
        return k > 0 && mesh.layout().columns == mesh.reach() && mesh.x().size() > mesh.reach();
    }

    /// Relaxation smooths only along strong links, so an axis whose cells are much longer waits.
    static Mesh<Real> coarsen(Level<Real>& level) {
        const Mesh<Real>& mesh = level.mesh;
        const Index reach = mesh.reach();
        const auto length = [&](const Axis& axis) {
            if (axis.size() <= reach) return std::numeric_limits<double>::infinity();
            return axis.h * *std::max_element(axis.extents.begin(), axis.extents.end());
        };
        level.down = {reach, mesh.y().size() > reach && length(mesh.y()) <= 1.5 * length(mesh.x())};
        level.across = {reach, mesh.layout().columns > reach && length(mesh.x()) <= 1.5 * length(mesh.y())};
        return mesh.merged(level.down, level.across);
    }

    template <int Components>
    void restripe(std::size_t k, const Pencils<Real, Components>& from,
                  const Pencils<Real, Components>& to) const {
        const Mesh<Real>& mesh = levels_[k].mesh;
        const Index lanes = mesh.layout().lanes;
        for (Index y = 0; y < mesh.y().size(); ++y) {
            for (Index x = 0; x < mesh.x().size(); ++x) {
                const Real* const source = &from.at(0, y, x, 0);
                Real* const target = &to.at(0, y, x, 0);
                for (Index i = 0; i < mesh.layout().fields * Components; ++i)
                    target[i * lanes] = source[i * lanes];
            }
        }
    }

    /// From A on level 1, finds it on the rest. Each is summed before it is made definite.
    void sum_coarse_data() const {
        const Index fields = levels_[0].layout().fields;
        for (std::size_t k = 1; k < levels_.size(); ++k) {
            const Pencils<Real, 3>& fine = data_[k].a;
            if (only_restripes(k)) {
                restripe(k, fine, data_[k + 1].a);
            } else if (k + 1 < levels_.size()) {
                sweep_(levels_[k + 1].layout(), Order::any,
                       [&]<class P>(const Visit<Real>& at) FLOWSPLIT_INLINE {
                           const auto sum = data_[k + 1].a.template line<P>(at.site);
                           for_each_child(levels_[k], at, [&](Index y, Index column) FLOWSPLIT_INLINE {
                               const auto a = fine.template line<P>(fine.layout().site(y, column));
                               for (Index t = 0; t < fields; ++t) sum.set(t, sum[t] + a[t]);
                           });
                       });
            }
            sweep_(fine.layout(), Order::any, [&]<class P>(const Visit<Real>& at) FLOWSPLIT_INLINE {
                const auto a = fine.template line<P>(at.site);
                for (Index t = 0; t < fields; ++t) a.set(t, made_definite(a[t]));
            });
        }
    }

    template <class Data>
    double relax_all(std::size_t k, const Data& data, Order order) const {
        const Level<Real>& level = levels_[k];
        const Level<Real>* const coarse = order == Order::backward ? &levels_[k + 1] : nullptr;
        return with_reach(level.mesh, [&]<int Reach>() {
            return sweep_(level.layout(), order, [&]<class P>(const Visit<Real>& at) FLOWSPLIT_INLINE {
                return Sums{total(relax<P, Reach>(level, data, terms_, coarse, at))};
            })[0];
        });
    }

    /// Solves on level k + 1 for the correction to level k.
    void correct(std::size_t k) const {
        with_reach(levels_[k].mesh, [&]<int Reach>() {
            sweep_(levels_[k + 1].layout(), Order::any, [&]<class P>(const Visit<Real>& at) FLOWSPLIT_INLINE {
                restrict_system<P, Reach>(levels_[k], levels_[k + 1], at);
            });
        });
        solve(k + 1);
    }

    void solve(std::size_t k) const {
        if (only_restripes(k)) {
            restripe(k, levels_[k].kappa, levels_[k + 1].kappa);
            restripe(k, levels_[k].b, levels_[k + 1].b);
            solve(k + 1);
            restripe(k, levels_[k + 1].z, levels_[k].z);
            return;
        }
        relax_all(k, data_[k], Order::forward);
        if (k + 1 == levels_.size()) return;  // its cells have no links in space, so that was exact
        correct(k);
        relax_all(k, data_[k], Order::backward);
    }

    const Sweeper<Real, Target>& sweep_;
    LineTerms terms_;
    std::vector<Level<Real>> levels_;
    std::vector<LumpedData<Real>> data_;
};

}  // namespace flowsplit::detail
