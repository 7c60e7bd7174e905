#include <flowsplit/detail/dispatch.hpp>

namespace {

template <class P>
__attribute__((noinline)) P hypotenuse(const P& a, const P& b) {
    return sqrt(a * a + b * b);
}

}  // namespace

int main(int count, char** /*arguments*/) {
    const auto unit = static_cast<float>(count);
    const double length = flowsplit::detail::BestTarget::run<float>(
        [unit]<class P>() { return total(hypotenuse(P(3 * unit), P(4 * unit))) / P::lanes; });
    return length == 5 * count ? 0 : 1;
}
