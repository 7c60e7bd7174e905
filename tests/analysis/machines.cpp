#include "analysis/paths.hpp"
#include "flowsplit/analysis/analyze.hpp"
#include "flowsplit/analysis/relative.hpp"
#include "support/random.hpp"

namespace flowsplit::test {

TEST_CASE("a mode is told with its kind, its error bars and why it has no damping") {
    Findings found{.units = {.fps = 1000}, .fields = 100, .shot = {0, 100}};
    found.modes = {{.period = 7.81,
                    .amplitude = 1.23456,
                    .amplitude_uncertainty = 0.11,
                    .damping = 0.000383,
                    .kind = ModeKind::decay,
                    .period_uncertainty = 0.000781,
                    .damping_uncertainty = 0.000021},
                   {.period = 20, .kind = ModeKind::random, .damping_withheld = "the record is too short"},
                   {.period = 10, .damping_withheld = "a tone has none"}};
    const auto says = [&](const char* words) { return summary(found).find(words) != std::string::npos; };
    CHECK(says("128.041 +- 0.013 Hz"));
    CHECK(says("1.23 +- 0.11 px at 0,0; decay; damping 0.000383 +- 0.000021\n"));
    CHECK(says("; random\n  The damping is withheld: the record is too short.\n"));
    CHECK((says("; steady\n") && !says("a tone has none")));
    const Table modes = tables(found)[0];
    CHECK(modes["hertz_uncertainty"].numbers[0] == near(0.0128041, 1e-5));
    CHECK(modes["kind"].texts == std::vector<std::string>{"decay", "random", "steady"});
    CHECK(modes["damping_withheld"].texts[1] == "the record is too short");
    found.units.fps.reset();
    CHECK(says("period 7.81 frames (7.81000 +- 0.00078)"));
    CHECK(refuses([&] { return uff_text(found); }, "frame rate"));
}

TEST_CASE("an operating shape counts its phase from the clip's first frame, and not the shot's") {
    Paths<float> paths =
        known_paths({90, 6, 6}, [](double t, Place) { return Place(0.3 * std::cos(turns(t, 8) + 1), 0); });
    std::fill_n(paths.quality.begin(), 11, 0.0);
    const Findings found = analyze(paths, {.fps = 80, .at = {10}});
    REQUIRE(found.shapes.size() == 1);
    CHECK(found.shot.first_field == 11);
    CHECK(std::abs(found.shapes[0].shape(3, 3, 0) - std::polar(0.3F, 1.0F)) < 0.003);
    CHECK(refuses([&] { return analyze(paths, {.at = {10}}); }, "frame rate"));
}

TEST_CASE("paths in memory lose a change of perspective, and keep what could not be taken off") {
    const auto tilted = [](double t, Place p) { return p / (1 + 0.002 * std::sin(t) * p.imag()) - p; };
    const Paths<float> held = relative_to(known_paths({12, 24, 24}, tilted, 1e-4), {0, 0, 24, 16});
    CHECK(distance(held.displacement, Flow<float>(held.displacement.shape(), 0.0F)) < 1e-3);
    CHECK(held.warnings.empty());

    const auto rippled = [](double t, Place p) { return Place(0.4 * std::sin(t) * std::sin(p.real()), 0); };
    const Paths<float> left = relative_to(known_paths({12, 24, 24}, rippled), {0, 0, 24, 16});
    CHECK(left.visible_uncertainty(20, 4) == near(0.25, 0.3));
    CHECK(left.warnings.size() == 1);
}

}  // namespace flowsplit::test
