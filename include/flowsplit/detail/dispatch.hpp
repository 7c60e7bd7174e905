#pragma once

#include "flowsplit/detail/pack.hpp"

#if defined(FLOWSPLIT_VECTORS) && defined(__x86_64__)
#define FLOWSPLIT_X86 1
#endif

// A target says how wide the packs are, and calls a kernel `[]<class P>(arguments...)` with that pack.

namespace flowsplit::detail {

/// Packs of `Bytes` bytes (a single number for 0), in the instruction set that the consumer compiles for.
template <int Bytes>
struct FixedTarget {
    template <class Real>
    using PackOf = Pack<Real, Bytes == 0 ? 1 : Bytes / static_cast<int>(sizeof(Real))>;

    template <class Real>
    static int lanes() {
        return PackOf<Real>::lanes;
    }

    template <class Real, class Kernel, class... Arguments>
    FLOWSPLIT_FLATTEN static auto run(const Kernel& kernel, Arguments... arguments) {
        return kernel.template operator()<PackOf<Real>>(arguments...);
    }
};

using ScalarTarget = FixedTarget<0>;

#ifdef FLOWSPLIT_VECTORS
using PortableTarget = FixedTarget<16>;
#else
using PortableTarget = ScalarTarget;
#endif

#if defined(_WIN32) && !defined(__clang__)
// g++ does not align the stack for AVX on Windows (its bug 54412), so a spilled pack could fault.
using BestTarget = PortableTarget;
#elif defined(FLOWSPLIT_X86) && defined(__AVX2__) && defined(__FMA__)
using BestTarget = FixedTarget<32>;
#elif defined(FLOWSPLIT_X86)
/// AVX2 where the processor has it, whatever the consumer's flags.
struct BestTarget {
    static bool has_avx2() { return __builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma"); }

    template <class Real>
    static int lanes() {
        return has_avx2() ? FixedTarget<32>::lanes<Real>() : PortableTarget::lanes<Real>();
    }

    template <class Real, class Kernel, class... Arguments>
    static auto run(const Kernel& kernel, Arguments... arguments) {
        return has_avx2() ? run_avx2<Real>(kernel, arguments...)
                          : PortableTarget::run<Real>(kernel, arguments...);
    }

private:
    template <class Real, class Kernel, class... Arguments>
    __attribute__((target("avx2,fma"))) FLOWSPLIT_FLATTEN static auto run_avx2(const Kernel& kernel,
                                                                               Arguments... arguments) {
        return kernel.template operator()<FixedTarget<32>::PackOf<Real>>(arguments...);
    }
};
#else
using BestTarget = PortableTarget;
#endif

/// For the two models' solvers, which alone are tested on 16 lanes.
#if defined(FLOWSPLIT_X86) && defined(__AVX512F__) && defined(FLOWSPLIT_USE_AVX512) && !defined(_WIN32)
using SolverTarget = FixedTarget<64>;
#else
using SolverTarget = BestTarget;
#endif

/// Flushes subnormal numbers to zero on this thread while it lives. Solutions decay into that range
/// in blank regions, where x86 arithmetic is a hundred times slower.
class FlushSubnormals {
#ifdef FLOWSPLIT_X86
public:
    FlushSubnormals() { __builtin_ia32_ldmxcsr(saved_ | flush_bits); }
    ~FlushSubnormals() { __builtin_ia32_ldmxcsr(saved_); }
    FlushSubnormals(const FlushSubnormals&) = delete;
    FlushSubnormals& operator=(const FlushSubnormals&) = delete;

private:
    static constexpr unsigned flush_bits = 0x8040;
    unsigned saved_ = __builtin_ia32_stmxcsr();
#endif
};

FLOWSPLIT_INLINE inline void prefetch([[maybe_unused]] const void* address) {
#ifdef __GNUC__
    __builtin_prefetch(address, 0, 2);
#endif
}

}  // namespace flowsplit::detail
