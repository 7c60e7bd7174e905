#include <cstddef>
#include <new>

#include "flowsplit/detail/dispatch.hpp"
#include "support/checks.hpp"

namespace flowsplit::test {

TEST_CASE("the widest pack works at any address that the stack may give it") {
    detail::BestTarget::run<float>([]<class P>() {
        REQUIRE(alignof(P) <= 16);
        alignas(32) std::byte room[16 + sizeof(P)];
        P* const pack = new (room + 16) P(9);
        *pack = sqrt(*pack);
        CHECK(total(*pack) == 3 * P::lanes);
    });
}

}  // namespace flowsplit::test
