#pragma once

#include "flowsplit/detail/pack.hpp"

namespace flowsplit::detail {

/// Solves one symmetric banded system in each lane by LDLᵀ, as its columns are produced. There is no
/// pivoting, which is sound for definite and for quasi-definite matrices.
///
/// Call eliminate() for each column from first to last, then substitute() as often, which returns the
/// unknowns from last to first. Entries past the last row only ever multiply zeros.
template <AnyPack P, int Band>
    requires(Band >= 2)
class BandSolver {
public:
    /// The packs of scratch memory that each unknown takes.
    static constexpr int scratch_per_unknown = Band + 1;

    FLOWSPLIT_INLINE explicit BandSolver(typename P::Real* scratch) : top_(scratch) {}

    /// `below` holds the entries under the diagonal. `free` is 1, or 0 to hold this unknown at zero.
    FLOWSPLIT_INLINE void eliminate(const P& diagonal, const P (&below)[Band], const P& right_side,
                                    const P& free = P(1)) {
        // Each pivot waits for the one before, so that chain is kept to one product and one division.
        const P reciprocal = free / ((diagonal - schur_[0][0]) - last_square_ * last_reciprocal_);
        // These two are negated: subtracting an entry that is known to be 0 costs nothing, but adding it
        // does.
        const P y = carried_[0] - right_side;
        P column[Band];
        FLOWSPLIT_UNROLL
        for (int i = 0; i < Band; ++i) column[i] = i + 1 < Band ? schur_[i + 1][0] - below[i] : -below[i];
        schur_[0][0] = schur_[1][1];
        last_square_ = column[0] * column[0];
        last_reciprocal_ = reciprocal;
        FLOWSPLIT_UNROLL
        for (int i = 0; i < Band; ++i) {
            const P l = column[i] * reciprocal;
            const bool fresh = i + 1 == Band;  // this row enters the band here
            FLOWSPLIT_UNROLL
            for (int j = 0; j < Band; ++j) {
                if (j <= i && i > 0)
                    schur_[i][j] = fresh ? l * column[j] : schur_[i + 1][j + 1] + l * column[j];
            }
            carried_[i] = fresh ? l * y : carried_[i + 1] + l * y;
            l.store(top_ + i * P::lanes);
        }
        (y * reciprocal).store(top_ + Band * P::lanes);
        top_ += scratch_per_unknown * P::lanes;
    }

    FLOWSPLIT_INLINE P substitute() {
        top_ -= scratch_per_unknown * P::lanes;
        P x = -P::load(top_ + Band * P::lanes);
        FLOWSPLIT_UNROLL
        for (int i = Band - 1; i >= 0; --i) {
            x += P::load(top_ + i * P::lanes) * known_[i];
            if (i > 0) known_[i] = known_[i - 1];
        }
        return known_[0] = x;
    }

private:
    typename P::Real* top_;
    P schur_[Band][Band]{};  // what the columns so far take from the next rows of the matrix
    P carried_[Band]{};      // and from their right sides
    P last_square_{};        // the last column's part of schur_[0][0], as two factors
    P last_reciprocal_{};
    P known_[Band]{};  // the unknowns that follow the next one to be found
};

}  // namespace flowsplit::detail
