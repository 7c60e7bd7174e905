#include "flowsplit/detail/flow_sampling.hpp"

#include "flowsplit/detail/flow_planes.hpp"
#include "support/checks.hpp"
#include "support/random.hpp"

namespace flowsplit::test {
namespace {

/// What `[]<class P>(planes of the field, pixel)` gives at each pixel.
template <class Formula>
FlowField<double> in_packs(const FlowField<double>& field, const Formula& formula) {
    const detail::Size size{static_cast<detail::Index>(field.shape(1)),
                            static_cast<detail::Index>(field.shape(0))};
    const detail::VectorPlane<double> given(size), found(size);
    detail::from_pairs(field.data(), given);
    detail::set_packs(found, 1, [&]<class P>(const detail::Pixel& p) FLOWSPLIT_INLINE {
        return formula.template operator()<P>(given, p);
    });
    FlowField<double> result = field;
    detail::to_pairs(found, result.data());
    return result;
}

}  // namespace

TEST_CASE("a pack of points samples a flow as single points do, whether they keep abreast or scatter") {
    for (const std::size_t width : {1U, 3U, 21U}) {
        for (const double spread : {0.4, 1.2, 30.0}) {
            const auto field =
                random_tensor<FlowField<double>>({width / 2 + 1, width, 2}, 3, 1 - spread, 1 + spread);
            const auto found =
                in_packs(field, []<class P>(const auto& flow, const detail::Pixel& p) FLOWSPLIT_INLINE {
                    return detail::Bilinear<P>(detail::position<P>(p) + flow.template at<P>(p.i), p,
                                               flow.x.size())(flow);
                });
            FlowField<double> expected = field;
            detail::for_each_point<double>(
                field.shape(0), width, 1, [&](std::size_t y, std::size_t x, auto point) {
                    const auto value =
                        detail::bilinear_vector(field, point + std::complex(field(y, x, 0), field(y, x, 1)));
                    expected(y, x, 0) = value.real(), expected(y, x, 1) = value.imag();
                });
            CHECK(distance(found, expected) < 1e-12);
        }
    }
}

TEST_CASE("the preimage undoes a turn and a stretch") {
    const std::complex<double> centre(11, 9), rate(0.15, 0.1);
    auto field = FlowField<double>::from_shape({19, 23, 2});
    detail::for_each_point<double>(19, 23, 1, [&](std::size_t y, std::size_t x, auto point) {
        field(y, x, 0) = (rate * (point - centre)).real(), field(y, x, 1) = (rate * (point - centre)).imag();
    });
    const auto found = in_packs(field, []<class P>(const auto& flow, const detail::Pixel& p)
                                           FLOWSPLIT_INLINE { return detail::preimage<P>(flow, 2.0, p); });
    double worst = 0;
    detail::for_each_point<double>(19, 23, 1, [&](std::size_t y, std::size_t x, auto point) {
        const std::complex<double> origin(found(y, x, 0), found(y, x, 1));
        worst = std::max(worst, std::abs(origin - centre - (point - centre) / (1.0 + 2.0 * rate)));
    });
    CHECK(worst < 0.03);
}

}  // namespace flowsplit::test
