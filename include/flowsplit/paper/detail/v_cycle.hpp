#pragma once

#include <algorithm>
#include <limits>
#include <utility>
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

    /// Builds the coarse levels' data terms, which do not change as ν′ does. `data` must outlive the cycle.
    void model(const ReducedData<Real>& data) {
        data_ = &data;
        lumped_ = std::vector<LumpedData<Real, Target>>(levels_.size());
        for (std::size_t k = 1; k < levels_.size(); ++k) {
            lumped_[k].a = Pencils<Real, 3>(levels_[k].layout());
            lump(k);
        }
        data_stiffness_ = total_stiffness();
        for (std::size_t k = 1; k < levels_.size(); ++k)
            lumped_[k].make_definite(sweep_, finest().mesh.reach());
    }

    /// How hard the data term holds a constant flow, summed over the samples.
    [[nodiscard]] double data_stiffness() const { return data_stiffness_; }

    /// The cycle z = M⁻¹ b begins with a forward sweep of start() over the finest level, and ends with a
    /// backward sweep of end(). Both are the caller's, who can then make each pencil's b just before it is
    /// used, and use its z at once. The sums of start() and of descend() add up to Σ b·z, which is thus known
    /// before z is.
    [[nodiscard]] double start(const Visit<Real>& at) const {
        return data_->relax({levels_[0], terms_, nullptr}, at);
    }
    [[nodiscard]] double descend() const { return correct(0); }
    void end(const Visit<Real>& at, const Pencils<Real, 2>& wanted, const Pencils<Real, 2>& also) const {
        data_->relax({levels_[0], terms_, &levels_[1], {&wanted, &also}}, at);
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

    [[nodiscard]] double total_stiffness() const {
        const Mesh<Real>& mesh = levels_.back().mesh;
        double trace = 0;
        for (Index t = 0; t < mesh.layout().fields; ++t) {
            for (Index y = 0; y < mesh.y().size(); ++y) {
                for (Index x = 0; x < mesh.x().size(); ++x)
                    trace += lumped_.back().a.at(t, y, x, 0) + lumped_.back().a.at(t, y, x, 2);
            }
        }
        return trace / 2;
    }

    /// Sums A on level k from the level above.
    void lump(std::size_t k) const {
        const Level<Real>& fine = levels_[k - 1];
        const Layout& layout = fine.layout();
        if (only_restripes(k - 1)) return restripe(k - 1, lumped_[k - 1].a, lumped_[k].a);
        sweep_.each(levels_[k].layout(), Order::any, [&](const Visit<Real>& at) {
            for_each_child(fine, at, [&](Index y, Index column) {
                const Visit<Real> child{y, column, layout.site(y, column), 2 * layout.stride(), at.scratch};
                if (k == 1) return lumped_[k].add_row_sums(*data_, child, at.site);
                Target::template run<Real>([&]<class P>() FLOWSPLIT_INLINE {
                    const auto sum = lumped_[k].a.template line<P>(at.site),
                               a = lumped_[k - 1].a.template line<P>(child.site);
                    for (Index t = 0; t < layout.fields; ++t) sum.set(t, sum[t] + a[t]);
                });
            });
            return Sums{};
        });
    }

    double relax_all(std::size_t k, Order order) const {
        const Relaxation<Real> relaxation{levels_[k], terms_,
                                          order == Order::backward ? &levels_[k + 1] : nullptr};
        return sweep_.each(levels_[k].layout(), order, [&](const Visit<Real>& at) {
            return Sums{relax<Target>(relaxation, lumped_[k], at)};
        })[0];
    }

    /// Solves on level k + 1 for the correction to level k.
    double correct(std::size_t k) const {
        with_reach(levels_[k].mesh, [&]<int Reach>() {
            sweep_(levels_[k + 1].layout(), Order::any, [&]<class P>(const Visit<Real>& at) FLOWSPLIT_INLINE {
                restrict_system<P, Reach>(levels_[k], levels_[k + 1], at);
            });
        });
        return solve(k + 1);
    }

    /// Returns Σ b·z on this level.
    double solve(std::size_t k) const {
        if (only_restripes(k)) {
            restripe(k, levels_[k].kappa, levels_[k + 1].kappa);
            restripe(k, levels_[k].z, levels_[k + 1].z);
            const double sum = solve(k + 1);
            restripe(k, levels_[k + 1].z, levels_[k].z);
            return sum;
        }
        const double own = relax_all(k, Order::forward);
        if (k + 1 == levels_.size()) return own;  // its cells have no links in space, so that was exact
        const double below = correct(k);
        relax_all(k, Order::backward);
        return own + below;
    }

    const Sweeper<Real, Target>& sweep_;
    LineTerms terms_;
    std::vector<Level<Real>> levels_;
    const ReducedData<Real>* data_ = nullptr;
    std::vector<LumpedData<Real, Target>> lumped_;
    double data_stiffness_ = 0;
};

}  // namespace flowsplit::detail
