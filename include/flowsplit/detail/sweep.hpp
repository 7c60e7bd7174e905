#pragma once

#include <algorithm>
#include <array>
#include <type_traits>
#include <vector>

#include "flowsplit/detail/pencils.hpp"

namespace flowsplit::detail {

/// The order in which a sweep visits pencils. Rows are grouped into bands, which are the threads' tasks.
/// The bands depend on the layout alone, so results never depend on the number of threads.
enum class Order {
    any,       ///< For kernels that do not read what they write.
    forward,   ///< Gauss-Seidel: the even bands, then the odd ones, each row by row.
    backward,  ///< The exact reverse.
};

constexpr Index band_height(const Layout& layout) { return layout.rows >= 256 ? 16 : 8; }

/// Whether a forward sweep visits row `other` before row y.
constexpr bool row_comes_first(const Layout& layout, Index other, Index y) {
    const Index band = y / band_height(layout);
    return other / band_height(layout) == band ? other < y : band % 2 == 1;
}

/// What a kernel adds up over a pencil.
using Sums = std::array<double, 3>;

/// The pencil that a kernel is to work on.
template <class Real>
struct Visit {
    Index y;
    Index column;
    Site site;
    Index ahead;    ///< Samples from here to the next pencil of the sweep, for prefetching.
    Real* scratch;  ///< This thread's own.
};

/// Runs kernels `[]<class P>(const Visit<Real>&)` over all pencils of a layout, in packs and on threads.
template <class Real, class Target>
class Sweeper {
public:
    /// `scratch` is the packs of working memory that a kernel needs.
    Sweeper(int threads, Index scratch)
        : threads_(thread_count(threads)),
          scratch_size_(ceil_div(scratch * lanes(), 64) * 64),
          scratch_(scratch_size_ * threads_) {}

    static Index lanes() { return Target::template lanes<Real>(); }
    [[nodiscard]] int threads() const { return threads_; }

    /// Calls `work` for each pencil, and returns the total of its Sums, always added in the same order.
    template <class Work>
    Sums each(const Layout& layout, Order order, const Work& work) const {
        return sweep(layout, order, &work, [](const void* erased, const Visit<Real>& visit) {
            return (*static_cast<const Work*>(erased))(visit);
        });
    }

    /// The same for one vector kernel, which need not return anything.
    template <class Kernel>
    Sums operator()(const Layout& layout, Order order, const Kernel& kernel) const {
        return each(layout, order, [&](const Visit<Real>& visit) {
            if constexpr (std::is_void_v<decltype(Target::template run<Real>(kernel, visit))>) {
                Target::template run<Real>(kernel, visit);
                return Sums{};
            } else {
                return Target::template run<Real>(kernel, visit);
            }
        });
    }

private:
    using Call = Sums (*)(const void*, const Visit<Real>&);

    Sums sweep(const Layout& layout, Order order, const void* kernel, Call call) const {
        const Index bands = ceil_div(layout.rows, band_height(layout));
        std::vector<Sums> sums(static_cast<std::size_t>(bands));
        const int threads = layout.samples() < smallest_shared_sweep ? 1 : threads_;
        const auto run_bands = [&](Index first, Index step) {
            parallel_for(threads, ceil_div(bands - first, step), [&](Index task, int worker) {
                const Index band = first + task * step;
                sums[static_cast<std::size_t>(band)] = sweep_band(layout, band, order, worker, kernel, call);
            });
        };
        if (order == Order::any) {
            run_bands(0, 1);
        } else {
            run_bands(order == Order::forward ? 0 : 1, 2);
            run_bands(order == Order::forward ? 1 : 0, 2);
        }
        Sums all{};
        for (const Sums& band : sums) add(all, band);
        return all;
    }

    /// Goes through a band in tiles so narrow that the rows above and below stay in cache.
    Sums sweep_band(const Layout& layout, Index band, Order order, int worker, const void* kernel,
                    Call call) const {
        [[maybe_unused]] const FlushSubnormals flush;
        const Index top = band * band_height(layout);
        const Index rows = std::min(band_height(layout), layout.rows - top);
        const Index tile = std::max<Index>(2, samples_in_tile_row / layout.stride());
        const bool backward = order == Order::backward;

        Sums sums{};
        Visit<Real> visit{-1, 0, {}, 0, scratch_.data() + worker * scratch_size_};
        const auto run_and_move_to = [&](Index y, Index column) {
            const Site next = layout.site(y, column);
            visit.ahead = next.sample - visit.site.sample;
            if (visit.y >= 0) add(sums, call(kernel, visit));
            visit = {y, column, next, 0, visit.scratch};
        };
        for (Index left = 0; left < layout.columns; left += tile) {
            for (Index row = 0; row < rows; ++row) {
                for (Index column = left; column < std::min(left + tile, layout.columns); ++column) {
                    run_and_move_to(top + (backward ? rows - 1 - row : row),
                                    backward ? layout.columns - 1 - column : column);
                }
            }
        }
        run_and_move_to(visit.y, visit.column);
        return sums;
    }

    static void add(Sums& sums, const Sums& more) {
        for (std::size_t i = 0; i < sums.size(); ++i) sums[i] += more[i];
    }

    static constexpr Index samples_in_tile_row = 700;
    static constexpr Index smallest_shared_sweep = 2000;

    int threads_;
    Index scratch_size_;
    Buffer<Real> scratch_;
};

}  // namespace flowsplit::detail
