#include "analysis/paths.hpp"
#include "flowsplit/analysis/strain.hpp"

namespace flowsplit::test {
namespace {

/// A pull along x with a neck at x = 40, as a displacement and as its slope.
double neck_shift(double x) { return 0.004 * x + 0.3 * std::tanh((x - 40) / 8); }
double neck_strain(double x) { return 0.004 + 0.3 / 8 / std::pow(std::cosh((x - 40) / 8), 2); }

constexpr Shape neck_shape{4, 64, 160};

Paths<float> necking_paths(double white) {
    return known_paths(neck_shape, [](double t, Place p) { return t / 3 * neck_shift(p.real()); }, white);
}

/// Adds errors that neighbours share, as a sum of waves, and states their size and that of their slopes.
void add_shared_errors(Paths<float>& paths, double sigma, double length) {
    constexpr int waves = 60;
    const auto [frames, height, width, two] = paths.displacement.shape();
    Noise normal(5);
    for (std::size_t field = 0; field < (frames - 1) * 2 * waves; ++field) {
        const double along_x = normal() / length, along_y = normal() / length, phase = 20 * normal();
        const Place step = std::polar(1.0, along_x);
        for (std::size_t y = 0; y < height; ++y) {
            Place value =
                std::polar(sigma * std::sqrt(2.0 / waves), phase + along_y * static_cast<double>(y));
            float* row = &paths.displacement(1 + field / waves / 2, y, 0, field / waves % 2);
            for (std::size_t x = 0; x < width; ++x, value *= step)
                row[2 * x] += static_cast<float>(value.real());
        }
    }
    paths.uncertainty.fill(static_cast<float>(sigma));
    paths.slope_uncertainty = xt::xtensor<float, 2>({height, width}, static_cast<float>(sigma / length));
}

struct NeckErrors {
    double actual = 0;
    double stated = 0;
};

/// The RMS error of xx over the frames that are strained, and some columns.
NeckErrors neck_errors(const Strain<float>& found, std::size_t left, std::size_t right) {
    NeckErrors sums;
    for (std::size_t y = 0; y < neck_shape[1]; ++y) {
        for (std::size_t x = left; x < right; ++x) {
            for (int t = 1; t < 4; ++t)
                sums.actual +=
                    std::pow(found.tensor(t, y, x, 0) - t * neck_strain(static_cast<double>(x)) / 3, 2) / 3;
            sums.stated += std::pow(found.uncertainty(y, x, 0), 2);
        }
    }
    const auto count = static_cast<double>(neck_shape[1] * (right - left));
    return {std::sqrt(sums.actual / count), std::sqrt(sums.stated / count)};
}

Strain<float> biot_strain(const Paths<float>& paths, std::optional<double> window = {}) {
    return strain(paths, {.measure = StrainMeasure::engineering, .window = window});
}

}  // namespace

TEST_CASE("the automatic smoothing keeps a neck, calms the rest, and beats every fixed window") {
    auto shared = necking_paths(0), unstated = necking_paths(0.01);
    add_shared_errors(shared, 0.006, 4);
    unstated.uncertainty = {}, unstated.visible_uncertainty = {};
    for (const Paths<float>* paths : {&shared, &unstated}) {
        const auto found = biot_strain(*paths);
        const double error = neck_errors(found, 0, 160).actual;
        for (const double window : {5, 9, 15, 25})
            CHECK(error < neck_errors(biot_strain(*paths, window), 0, 160).actual);
        CHECK(neck_errors(found, 110, 160).actual < 2e-4);
        CHECK(found.resolution(32, 140) > 2 * found.resolution(32, 40));
        const NeckErrors neck = neck_errors(found, 25, 55);
        CHECK(neck.actual / neck.stated > 0.5);
        CHECK(neck.actual / neck.stated < 2);
        const StrainPeak peak = found.tension.value_or(StrainPeak{});
        CHECK(peak.strain == near(neck_strain(40), 0.1));
        CHECK((peak.frame == 3 && peak.x >= 38 && peak.x <= 42));
        CHECK(!found.compression);
    }
}

TEST_CASE("a fixed window states the noise of a narrow one and the blur of a wide one") {
    const auto paths = necking_paths(0.01);
    const NeckErrors narrow = neck_errors(biot_strain(paths, 5), 100, 160),
                     wide = neck_errors(biot_strain(paths, 31), 25, 55);
    CHECK(narrow.stated == near(narrow.actual, 0.25));
    // The blur is stated as a mean over the four derivatives, and here one of them has it all.
    CHECK(wide.actual > 2 * narrow.actual);
    CHECK(2 * wide.stated == near(wide.actual, 0.25));
}

TEST_CASE("paths that state no slopes' uncertainty are not harmed, and exact ones are left alone") {
    auto paths = necking_paths(0);
    CHECK(neck_errors(biot_strain(paths), 0, 160).actual < 1e-4);
    add_shared_errors(paths, 0.01, 8);
    paths.slope_uncertainty = {};
    const NeckErrors errors = neck_errors(biot_strain(paths), 0, 160);
    CHECK(errors.actual < 0.8 * neck_errors(biot_strain(paths, 3), 0, 160).actual);
    CHECK(errors.actual < 2 * errors.stated);
}

TEST_CASE("a precise background does not flatten the neck of a specimen that is joined to it") {
    auto paths = necking_paths(0);
    add_shared_errors(paths, 0.006, 4);
    for (std::size_t i = 0; i < 64 * 100; ++i) {
        const std::size_t y = i / 100, x = 60 + i % 100;
        paths.slope_uncertainty(y, x) /= 100, paths.uncertainty(y, x, 0) /= 100,
            paths.uncertainty(y, x, 1) /= 100;
    }
    CHECK(neck_errors(biot_strain(paths), 25, 55).actual <
          1.1 * neck_errors(biot_strain(paths, 3), 25, 55).actual);
}

TEST_CASE("a band that shows in one frame of many is found, and a speck makes no peak") {
    const auto motion = [](double t, Place p) { return t == 37 ? 0.3 * std::tanh((p.real() - 20) / 5) : 0; };
    auto paths = known_paths({80, 24, 40}, motion, 0.002);
    paths.displacement(50, 9, 30, 0) += 0.4F;
    const StrainPeak peak = biot_strain(paths).tension.value_or(StrainPeak{});
    CHECK(peak.frame == 37);
    CHECK(peak.strain == near(0.06, 0.3));
    CHECK(std::abs(peak.strain - 0.06) < 3 * peak.uncertainty);
}

TEST_CASE("a plain background that the tracker has filled in has no strain, but a doubtful texture has") {
    auto paths = known_paths({3, 24, 60}, [](double t, Place p) { return 0.002 * t * p; }, 0);
    paths.mean = xt::xtensor<float, 2>({24, 60}, 0.1F);
    Noise grey(2);
    for (std::size_t i = 0; i < paths.mean.size(); ++i) {
        if (i % 60 < 45) paths.mean.data()[i] = static_cast<float>(0.5 + 0.1 * grey());
        std::fill_n(paths.uncertainty.data() + 2 * i, 2, i % 60 < 30 ? 0.003F : 0.2F);
    }
    const auto found = biot_strain(paths);
    CHECK(found.tensor(2, 12, 40, 0) == near(0.004, 1e-3));
    CHECK(std::isnan(found.tensor(2, 12, 52, 0)));
}

TEST_CASE("gauges and regions err by about what they state") {
    const auto paths = known_paths({60, 32, 48}, [](double t, Place p) { return 1e-4 * t * p; }, 0.01);
    const auto found = strain(paths, {.measure = StrainMeasure::engineering,
                                      .window = 7,
                                      .gauges = {{4, 9, 44, 9}},
                                      .regions = {{{20, 12, 5, 5}}}});
    double gauge = 0, region = 0;
    for (std::size_t t = 0; t < 60; ++t) {
        const double truth = 1e-4 * static_cast<double>(t);
        const GaugeReading& line = found.gauges[0].readings[t];
        const RegionReading& patch = found.regions[0].readings[t];
        gauge += std::pow((line.strain - truth) / line.strain_uncertainty, 2) / 60;
        region += std::pow((patch.xx - truth) / patch.uncertainty[0], 2) / 60;
    }
    CHECK(std::sqrt(gauge) == near(1, 0.25));
    CHECK(std::sqrt(region) > 0.5);
    CHECK(std::sqrt(region) < 2);
}

TEST_CASE("strain copes with paths that are tiny, or unknown throughout") {
    for (const Shape& shape : {Shape{2, 1, 1}, Shape{2, 1, 9}, Shape{2, 9, 1}}) {
        const auto found = strain(known_paths(shape, [](double, Place) { return 0; }));
        CHECK(std::isnan(found.tensor(1, 0, 0, 0)));
        CHECK(found.warnings.size() == 1);
    }
    const auto least = biot_strain(known_paths({2, 2, 2}, [](double t, Place p) { return 0.1 * t * p; }, 0));
    CHECK(least.tensor(1, 1, 1, 1) == near(0.1, 1e-5));
    auto lost = known_paths({3, 9, 9}, [](double, Place) { return 0; });
    lost.displacement.fill(NAN);
    CHECK(summary(strain(lost)).starts_with("No strain can be measured."));
}

}  // namespace flowsplit::test
