#pragma once

#include <cmath>
#include <concepts>
#include <cstdint>
#include <type_traits>
#include <utility>

#if defined(__GNUC__) && (defined(__x86_64__) || defined(__aarch64__))
#define FLOWSPLIT_VECTORS 1
#endif

// A kernel must be inlined into its dispatcher to be compiled for the dispatcher's instruction set.
// Forcing that gains nothing in unoptimised or sanitized builds, and costs minutes there.
#if defined(__has_feature)
#if __has_feature(address_sanitizer)
#define FLOWSPLIT_SANITIZED 1
#endif
#endif
#if defined(__GNUC__) && defined(__OPTIMIZE__) && !defined(__SANITIZE_ADDRESS__) && \
    !defined(FLOWSPLIT_SANITIZED)
#define FLOWSPLIT_INLINE __attribute__((always_inline))
#define FLOWSPLIT_FLATTEN __attribute__((flatten))
#define FLOWSPLIT_UNROLL _Pragma("GCC unroll 16")
#else
#define FLOWSPLIT_INLINE
#define FLOWSPLIT_FLATTEN
#define FLOWSPLIT_UNROLL
#endif

// Lets clang fuse a product with a sum across operator calls, as g++ does unasked.
#ifdef __clang__
#define FLOWSPLIT_CONTRACT _Pragma("clang fp contract(fast)")
#else
#define FLOWSPLIT_CONTRACT
#endif

namespace flowsplit::detail {

/// The most lanes that a pack has. Rows are padded to whole packs of this many.
inline constexpr int most_lanes = 16;

/// The machine type behind a pack, and the operations on it that C++ has no operator for.
template <class Real, int Lanes>
struct Register;

template <class Real>
struct Register<Real, 1> {
    using Type = Real;
    using Unaligned = Real;
    static void fill(Type& v, Real value) { v = value; }
    static void root(Type& v) { v = std::sqrt(v); }
    static bool any_negative(const Type& v) { return std::signbit(v); }
};

#ifdef FLOWSPLIT_VECTORS
template <class Real, int Lanes>
struct Register {
#ifdef __clang__
    static constexpr int alignment = Lanes * sizeof(Real);
#else
    // Outside code that is compiled for AVX, g++ aligns some temporaries no further than this.
    static constexpr int alignment = 16;
#endif
    // NOLINTBEGIN(modernize-use-using): g++ drops the attribute from a dependent alias
    typedef Real Type __attribute__((vector_size(Lanes * sizeof(Real)), aligned(alignment)));
    typedef Real Unaligned __attribute__((vector_size(Lanes * sizeof(Real)), aligned(sizeof(Real))));
    typedef std::conditional_t<sizeof(Real) == 4, std::int32_t, std::int64_t> Indices
        __attribute__((vector_size(Lanes * sizeof(Real))));
    // NOLINTEND(modernize-use-using)

    static void fill(Type& v, Real value) { v = value - Type{}; }

    static void root(Type& v) {
        for (int lane = 0; lane < Lanes; ++lane) v[lane] = std::sqrt(v[lane]);
    }

    static bool any_negative(const Type& v) {
        bool any = false;
        for (int lane = 0; lane < Lanes; ++lane) any |= std::signbit(v[lane]);
        return any;
    }

    /// The lanes of a, and then b, at these places.
    template <int... Place>
    FLOWSPLIT_INLINE static void pick(Type& v, const Type& a, const Type& b) {
#ifdef __clang__
        v = __builtin_shufflevector(a, b, Place...);
#else
        v = __builtin_shuffle(a, b, Indices{Place...});
#endif
    }

    // The rest are single instructions for the above. std::sqrt may set errno, which keeps it scalar.
#ifdef __aarch64__
    static void root(Type& v)
        requires(sizeof(Type) == 16)
    {
        if constexpr (sizeof(Real) == 4) {
            asm("fsqrt %0.4s, %0.4s" : "+w"(v));
        } else {
            asm("fsqrt %0.2d, %0.2d" : "+w"(v));
        }
    }
#else
    static void root(Type& v)
        requires(sizeof(Type) == 16)
    {
#if __has_builtin(__builtin_elementwise_sqrt)  // Since clang 22 it is the only one.
        v = __builtin_elementwise_sqrt(v);
#else
        if constexpr (sizeof(Real) == 4) {
            v = __builtin_ia32_sqrtps(v);
        } else {
            v = __builtin_ia32_sqrtpd(v);
        }
#endif
    }

    // Without the target, g++ would build this lane by lane before it is inlined.
    __attribute__((target("avx2,fma"))) static void fill(Type& v, Real value)
        requires(sizeof(Type) == 32)
    {
        v = value - Type{};
    }

    __attribute__((target("avx2,fma"))) static void root(Type& v)
        requires(sizeof(Type) == 32)
    {
#if __has_builtin(__builtin_elementwise_sqrt)
        v = __builtin_elementwise_sqrt(v);
#else
        if constexpr (sizeof(Real) == 4) {
            v = __builtin_ia32_sqrtps256(v);
        } else {
            v = __builtin_ia32_sqrtpd256(v);
        }
#endif
    }

    __attribute__((target("avx2,fma"))) static bool any_negative(const Type& v)
        requires(sizeof(Type) == 32 && sizeof(Real) == 4)
    {
        return __builtin_ia32_movmskps256(v) != 0;
    }

#ifdef __AVX512F__
    static void root(Type& v)
        requires(sizeof(Type) == 64)
    {
        if constexpr (sizeof(Real) == 4) {
            asm("vsqrtps %0, %0" : "+v"(v));
        } else {
            asm("vsqrtpd %0, %0" : "+v"(v));
        }
    }
#endif
#endif
};
#endif

/// `Lanes` numbers that behave as one, so that a vector kernel reads like its scalar formula.
template <class T, int Lanes>
struct Pack {
    using Real = T;
    using Vector = typename Register<Real, Lanes>::Type;
    static constexpr int lanes = Lanes;

    Vector v;

    Pack() = default;
    FLOWSPLIT_INLINE Pack(Real value) { Register<Real, Lanes>::fill(v, value); }

    // A trivial pack would be returned in a register by code compiled for AVX, and in memory by other code.
    // With a constructor of its own it is always in memory, so a call that is not inlined is merely slow.
    FLOWSPLIT_INLINE Pack(const Pack& other) : v(other.v) {}  // NOLINT(modernize-use-equals-default)
    Pack& operator=(const Pack&) = default;

    FLOWSPLIT_INLINE static Pack load(const Real* from) {
        Pack p;
        p.v = *reinterpret_cast<const typename Register<Real, Lanes>::Unaligned*>(from);
        return p;
    }
    FLOWSPLIT_INLINE void store(Real* to) const {
        *reinterpret_cast<typename Register<Real, Lanes>::Unaligned*>(to) = v;
    }

    FLOWSPLIT_INLINE Real operator[]([[maybe_unused]] int lane) const {
        if constexpr (Lanes == 1) {
            return v;
        } else {
            return v[lane];
        }
    }

    // clang-format off
    FLOWSPLIT_INLINE friend Pack operator+(const Pack& a, const Pack& b) { FLOWSPLIT_CONTRACT Pack p; p.v = a.v + b.v; return p; }
    FLOWSPLIT_INLINE friend Pack operator-(const Pack& a, const Pack& b) { FLOWSPLIT_CONTRACT Pack p; p.v = a.v - b.v; return p; }
    FLOWSPLIT_INLINE friend Pack operator*(const Pack& a, const Pack& b) { FLOWSPLIT_CONTRACT Pack p; p.v = a.v * b.v; return p; }
    FLOWSPLIT_INLINE friend Pack operator/(const Pack& a, const Pack& b) { Pack p; p.v = a.v / b.v; return p; }
    FLOWSPLIT_INLINE friend Pack operator-(const Pack& a) { Pack p; p.v = -a.v; return p; }
    FLOWSPLIT_INLINE friend Pack min(const Pack& a, const Pack& b) { Pack p; p.v = a.v < b.v ? a.v : b.v; return p; }
    FLOWSPLIT_INLINE friend Pack max(const Pack& a, const Pack& b) { Pack p; p.v = a.v > b.v ? a.v : b.v; return p; }
    FLOWSPLIT_INLINE friend Pack abs(const Pack& a) { return max(a, -a); }
    FLOWSPLIT_INLINE friend Pack sqrt(const Pack& a) { Pack p = a; Register<Real, Lanes>::root(p.v); return p; }
    FLOWSPLIT_INLINE Pack& operator+=(const Pack& b) { return *this = *this + b; }
    FLOWSPLIT_INLINE Pack& operator-=(const Pack& b) { return *this = *this - b; }
    FLOWSPLIT_INLINE Pack& operator*=(const Pack& b) { return *this = *this * b; }
    // clang-format on

    /// a < b ? yes : no, lane by lane.
    FLOWSPLIT_INLINE friend Pack if_less(const Pack& a, const Pack& b, const Pack& yes, const Pack& no) {
        Pack p;
        p.v = a.v < b.v ? yes.v : no.v;
        return p;
    }

    /// Whether a > b in any lane. Neither may hold NaN.
    FLOWSPLIT_INLINE friend bool any_above(const Pack& a, const Pack& b) {
        return Register<Real, Lanes>::any_negative((b - a).v);
    }

    /// The sum of the lanes.
    FLOWSPLIT_INLINE friend double total(const Pack& a) {
        Real sum = 0;
        FLOWSPLIT_UNROLL
        for (int lane = 0; lane < Lanes; ++lane) sum += a[lane];
        return sum;
    }
};

template <class P>
concept AnyPack = std::same_as<P, Pack<typename P::Real, P::lanes>>;

template <class P>
concept Arithmetic = std::floating_point<P> || AnyPack<P>;

/// Every other lane of a and then b, from lane `First` on.
template <int First, AnyPack P>
FLOWSPLIT_INLINE inline P every_other(const P& a, const P& b) {
    P p = First == 0 ? a : b;
    if constexpr (P::lanes > 1) {
        [&]<int... K>(std::integer_sequence<int, K...>) FLOWSPLIT_INLINE {
            Register<typename P::Real, P::lanes>::template pick<(2 * K + First)...>(p.v, a.v, b.v);
        }(std::make_integer_sequence<int, P::lanes>{});
    }
    return p;
}

/// The reverse: the first (0) or the second (1) half of the lanes of `even` and `odd` in turn.
template <int Half, AnyPack P>
FLOWSPLIT_INLINE inline P interleaved(const P& even, const P& odd) {
    P p = Half == 0 ? even : odd;
    if constexpr (P::lanes > 1) {
        [&]<int... K>(std::integer_sequence<int, K...>) FLOWSPLIT_INLINE {
            Register<typename P::Real, P::lanes>::template pick<((K + Half * P::lanes) / 2 +
                                                                 K % 2 * P::lanes)...>(p.v, even.v, odd.v);
        }(std::make_integer_sequence<int, P::lanes>{});
    }
    return p;
}

/// A scalar function, applied lane by lane.
template <AnyPack P, class Function>
FLOWSPLIT_INLINE inline P each_lane(const P& argument, const Function& function) {
    using Real = typename P::Real;
    Real values[P::lanes];
    for (int lane = 0; lane < P::lanes; ++lane) values[lane] = static_cast<Real>(function(argument[lane]));
    return P::load(values);
}

/// A double as a pack or a scalar.
template <class P>
FLOWSPLIT_INLINE inline P as(double value) {
    if constexpr (AnyPack<P>) {
        return P(static_cast<typename P::Real>(value));
    } else {
        return static_cast<P>(value);
    }
}

}  // namespace flowsplit::detail
