#pragma once

#include <Eigen/Core>

#include <cstdint>
#include <vector>

#include "flowsplit/analysis/strain/detail/lattice.hpp"

// Burt and Adelson's pyramid, on a lattice with cuts. Each scale has every other node of the one before, and
// two of its nodes are linked if all the links between them hold. So no scale reaches across a crack.
namespace flowsplit::detail::straining {

/// Four numbers at each node of a grid, with their weight. A node without weight is unknown and has no links.
template <class Real>
class Scale {
public:
    using Value = Eigen::Array<Real, 4, 1>;

    explicit Scale(Size extent)
        : size(extent), values_(count(), Value::Zero()), weights_(count()), links_(count()) {}

    [[nodiscard]] std::size_t count() const { return static_cast<std::size_t>(size.width * size.height); }
    Value& value(Index n) { return values_.data()[n]; }
    [[nodiscard]] Real weight(Index n) const { return weights_.data()[n]; }

    [[nodiscard]] bool is_on_edge(Index n) const {
        return links_.data()[n] != (left | right | above | below);
    }

    /// Calls visit(n, x, y) for each node, on several threads.
    template <class Visit>
    void for_each_node(const Visit& visit) const {
        for_each_band(size, [&](Index top, Index bottom) { visit_rows(visit, size.width, top, bottom); });
    }

    /// Takes the four derivatives and the links of the lattice's present frame.
    void take(const Lattice<Real>& lattice, const Gradient<Real>& gradient, const Plane<Real>& weight) {
        const Real *ux = gradient[0].x.row(0), *vx = gradient[0].y.row(0), *uy = gradient[1].x.row(0),
                   *vy = gradient[1].y.row(0);
        const Real *across = lattice.cuts[0].row(0), *down = lattice.cuts[1].row(0), *weights = weight.row(0);
        for_each_node([=, this, stride = weight.stride()](Index n, Index x, Index y) {
            const Index i = y * stride + x;
            if (std::isnan(ux[i])) return set(n, Value::Zero(), 0, 0);
            const auto link = [&](Link bit, Real cut, Index step) {
                return std::isnan(cut + ux[i + step]) ? 0 : bit;
            };
            set(n, {ux[i], vx[i], uy[i], vy[i]}, weights[i],
                link(left, across[i - 1], -1) | link(right, across[i], 1) |
                    link(above, down[i - stride], -stride) | link(below, down[i], stride));
        });
    }

    /// Becomes the means of a finer scale by the binomial kernel 1 2 1, with the nodes' weights or without.
    /// The new weights are the sums of the old in either case.
    template <bool Weighted>
    void reduce(const Scale& fine) {
        const Index width = fine.size.width;
        for_each_node([&](Index n, Index x, Index y) {
            const Index centre = 2 * y * width + 2 * x;
            if (fine.weight(centre) == 0) return set(n, Value::Zero(), 0, 0);
            Value sum = Value::Zero();
            Real mass = 0, taps = 0;
            const auto add = [&](Index m, Real tap) FLOWSPLIT_INLINE {
                const Real part = tap * fine.weight(m);
                sum += (Weighted ? part : tap) * fine.values_.data()[m], mass += part, taps += tap;
            };
            const auto add_row = [&](Index m, Real tap) FLOWSPLIT_INLINE {
                add(m, 2 * tap);
                if (fine.has(m, left)) add(m - 1, tap);
                if (fine.has(m, right)) add(m + 1, tap);
            };
            add_row(centre, 2);
            if (fine.has(centre, above)) add_row(centre - width, 1);
            if (fine.has(centre, below)) add_row(centre + width, 1);
            const auto link = [&](Link bit, Index step) {
                return fine.has(centre, bit) && fine.has(centre + step, bit) ? bit : 0;
            };
            set(n, sum * (1 / (Weighted ? mass : taps)), mass / 16,
                link(left, -1) | link(right, 1) | link(above, -width) | link(below, width));
        });
    }

    /// Calls visit(n, x, y, the bilinear value of a coarser scale) for each node that is linked to any of
    /// that.
    template <class Visit>
    void expand(const Scale& coarse, const Visit& visit) const {
        for_each_node([&](Index n, Index x, Index y) {
            if (weight(n) == 0) return;
            const Value* const corner = coarse.values_.data() + y / 2 * coarse.size.width + x / 2;
            Value sum = Value::Zero();
            int parents = 0;
            // Goes from node m along one axis and then along the other, each only if the node is odd there.
            const auto gather = [&](const Way& first, const Way& second) FLOWSPLIT_INLINE {
                const auto along_second = [&](Index m, const Value* parent) FLOWSPLIT_INLINE {
                    if (!second.is_odd || has(m, second.back)) sum += *parent, ++parents;
                    if (second.is_odd && has(m, second.on)) sum += parent[second.coarse_step], ++parents;
                };
                if (!first.is_odd) return along_second(n, corner);
                if (has(n, first.back)) along_second(n - first.step, corner);
                if (has(n, first.on)) along_second(n + first.step, corner + first.coarse_step);
            };
            const Way across{x % 2 == 1, left, right, 1, 1},
                down{y % 2 == 1, above, below, size.width, coarse.size.width};
            gather(down, across);
            if (parents == 0) gather(across, down);
            if (parents > 0) visit(n, x, y, Value(sum * (1 / static_cast<Real>(parents))));
        });
    }

    Size size;

private:
    using Link = int;
    static constexpr Link left = 1, right = 2, above = 4, below = 8;

    struct Way {
        bool is_odd;
        Link back, on;
        Index step, coarse_step;
    };

    /// The visitor is copied, so that the compiler keeps what it captured in registers.
    template <class Visit>
    FLOWSPLIT_FLATTEN static void visit_rows(Visit visit, Index width, Index top, Index bottom) {
        for (Index y = top; y < bottom; ++y) {
            for (Index x = 0; x < width; ++x) visit(y * width + x, x, y);
        }
    }

    [[nodiscard]] bool has(Index n, Link link) const { return (links_.data()[n] & link) != 0; }

    void set(Index n, const Value& numbers, Real mass, int links) {
        value(n) = numbers, weights_.data()[n] = mass, links_.data()[n] = static_cast<std::uint16_t>(links);
    }

    std::vector<Value> values_;
    std::vector<Real> weights_;
    std::vector<std::uint16_t> links_;  // not bytes, whose stores the compiler must assume to change anything
};

/// Scale k has a node at every 2^k pixels.
template <class Real>
class Pyramid {
public:
    Pyramid(Size size, std::size_t count) {
        scales_.reserve(count);
        for (; scales_.size() < count; size = {(size.width + 1) / 2, (size.height + 1) / 2})
            scales_.emplace_back(size);
    }

    Scale<Real>& operator[](std::size_t k) { return scales_[k]; }

    /// Makes the scales up to `last` from the finest, with its weights.
    void reduce(std::size_t last) {
        for (std::size_t k = 0; k < last; ++k) scales_[k + 1].template reduce<true>(scales_[k]);
    }

    /// Blurs scale `first` to the detail of scale `last`, which spoils the values between. All nodes count
    /// alike, or a precise background would speak for the specimen beside it.
    void average(std::size_t first, std::size_t last) {
        for (std::size_t k = first; k < last; ++k) scales_[k + 1].template reduce<false>(scales_[k]);
        for (std::size_t k = last; k-- > first;) {
            Scale<Real>& fine = scales_[k];
            fine.expand(scales_[k + 1],
                        [&](Index n, Index, Index, const auto& mean) { fine.value(n) = mean; });
        }
    }

private:
    std::vector<Scale<Real>> scales_;
};

}  // namespace flowsplit::detail::straining
