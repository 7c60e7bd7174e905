#include <complex>

#include "track/clips.hpp"

namespace flowsplit::test::deformation {

/// A random pattern that can be evaluated anywhere, and of which no piece looks like another.
class Speckle {
public:
    explicit Speckle(unsigned seed) {
        std::mt19937 engine(seed);
        for (double& value : values_) value = static_cast<double>(engine()) / 0x1p32 - 0.5;
    }

    /// A cubic B-spline with a knot every 2.5 pixels, of mean 0.
    double operator()(Point p) const {
        const auto weight = [](double d) {
            d = std::abs(d);
            return d < 1 ? 2.0 / 3 - d * d * (1 - d / 2) : (2 - d) * (2 - d) * (2 - d) / 6;
        };
        const double u = p.x / 2.5 + 1000, v = p.y / 2.5 + 1000;
        double sum = 0;
        for (double j = std::floor(v) - 1; j < v + 2; ++j) {
            for (double i = std::floor(u) - 1; i < u + 2; ++i)
                sum +=
                    weight(u - i) * weight(v - j) *
                    values_[static_cast<std::size_t>(j) % side * side + static_cast<std::size_t>(i) % side];
        }
        return sum;
    }

private:
    static constexpr std::size_t side = 64;
    std::array<double, side * side> values_{};
};

/// Takes (time, place) to a place, both from the middle of the frame.
using Map = std::function<Point(double, Point)>;

/// A body before a black wall.
struct Specimen {
    Shape shape;
    Map place, origin;                                                ///< Each is the other's inverse.
    std::function<double(Point)> depth = [](Point) { return 99.0; };  ///< Inside its outline.
    std::function<double(double)> age = [](double) { return 0.0; };   ///< At 1 its speckle is another.

    [[nodiscard]] Point middle() const {
        return {static_cast<double>(shape[2]) / 2, static_cast<double>(shape[1]) / 2};
    }

    [[nodiscard]] Volume<float> clip() const {
        return film(shape, [&, young = Speckle(1), old = Speckle(2)](double t, Point p) {
            const Point q = origin(t, p - middle());
            const double angle = age(t) * std::numbers::pi / 2,
                         inside = std::clamp(depth(q) / 2 + 0.5, 0.0, 1.0);
            if (inside == 0) return 0.1;
            return 0.1 + inside * inside * (3 - 2 * inside) *
                             (0.4 + std::cos(angle) * young(q) + (angle == 0 ? 0 : std::sin(angle) * old(q)));
        });
    }

    /// From three pixels inside the outline, at the points that stay in view.
    [[nodiscard]] PathErrors errors(const Paths<float>& paths) const {
        const auto material = [&](Point p) {
            return origin(static_cast<double>(paths.reference), p - middle());
        };
        const auto truth = [&](double t, Point p) { return place(t, material(p)) + middle() - p; };
        return path_errors(paths, truth, [&](Point p) {
            const Point last = place(static_cast<double>(shape[0] - 1), material(p));
            return depth(material(p)) >= 3 && std::abs(last.x) < middle().x - 5 &&
                   std::abs(last.y) < middle().y - 5;
        });
    }
};

/// Stretched along x and shrunk along y, and then zoomed and turned by a complex factor.
Specimen affine(const Shape& shape, const std::function<double(double)>& stretch,
                const std::function<std::complex<double>(double)>& factor) {
    return {shape,
            [=](double t, Point p) {
                const auto z = std::complex(p.x * stretch(t), p.y / std::sqrt(stretch(t))) * factor(t);
                return Point{z.real(), z.imag()};
            },
            [=](double t, Point p) {
                const auto z = std::complex(p.x, p.y) / factor(t);
                return Point{z.real() / stretch(t), z.imag() * std::sqrt(stretch(t))};
            }};
}

double disc(Point p) { return 26 - std::sqrt(squared(p)); }
double unchanged(double /*t*/) { return 1; }

Specimen wheel(std::size_t frames, double step) {
    Specimen made = affine({frames, 64, 64}, unchanged, [=](double t) { return std::polar(1.0, step * t); });
    made.depth = disc;
    return made;
}

void check_followed(const Specimen& body, const Paths<float>& paths, double most) {
    const PathErrors errors = body.errors(paths);
    CHECK(errors.unknown < 0.005);
    CHECK(errors.rms < most);
    CHECK(errors.rms < 2.5 * errors.stated);
    CHECK(errors.rms > 0.25 * errors.stated);
    CHECK(paths.status == Status::converged);
}

TEST_CASE("two photographs are matched across any turn and a pull by 30%, with no seed") {
    for (const double angle : {std::numbers::pi, -1.3}) {
        Specimen body = affine(
            {2, 80, 80}, [](double t) { return 1 + 0.3 * t; },
            [=](double t) { return std::polar(1.0, angle * t); });
        body.depth = disc;
        check_followed(body, track(body.clip()), 0.015);
    }
}

TEST_CASE("a strip is followed to twice its length, and a surface to a zoom of 2.5") {
    Specimen strip = affine({8, 56, 112}, [](double t) { return 1 + t / 7; }, unchanged);
    strip.depth = [](Point p) { return std::min(24 - std::abs(p.x), 22 - std::abs(p.y)); };
    check_followed(strip, track(strip.clip()), 0.02);

    const Specimen surface = affine({8, 80, 80}, unchanged, [](double t) { return std::pow(2.5, t / 7); });
    check_followed(surface, track(surface.clip()), 0.02);
}

TEST_CASE(
    "a wheel keeps its paths through more than a turn, from any frame, in any blocks and on any threads") {
    const Specimen body = wheel(16, 0.5);
    const auto clip = body.clip();
    const Tracking options{.reference = 7, .memory = 4'300'000, .threads = 1};
    const auto paths = track(clip, options);
    check_followed(body, paths, 0.015);
    CHECK(std::isinf(paths.uncertainty(1, 1, 0)));
    CHECK(std::abs(paths.mean(32, 20) - clip(7, 32, 20)) < 0.03);
    CHECK(same_bits(track(clip, {.threads = 1}).displacement, track(clip, {.threads = 3}).displacement));
}

TEST_CASE("a dark frame is unknown, and the paths go on after it") {
    const Specimen body = wheel(10, 0.2);
    auto clip = body.clip();
    std::fill_n(&clip(5, 0, 0), 64 * 64, 0.1F);
    const auto paths = track(clip);
    const PathErrors errors = body.errors(paths);
    CHECK(errors.unknown == doctest::Approx(0.1));
    CHECK(errors.rms < 0.015);
    CHECK(paths.quality[5] < 0.1);
}

TEST_CASE("what passes in front of a wheel hides its points, and does not carry them off") {
    const Specimen body = wheel(14, 0.15);
    auto clip = body.clip();
    const Speckle bar(3);
    for (std::size_t t = 3; t < 11; ++t) {
        for (std::size_t i = 0; i < 64 * 12; ++i) {
            const std::size_t x = i % 12, y = i / 12;
            clip(t, y, 7 * (t - 3) + x) =
                static_cast<float>(0.6 + bar({static_cast<double>(x), static_cast<double>(y)}));
        }
    }
    const PathErrors errors = body.errors(track(clip));
    CHECK(errors.unknown > 0.1);
    CHECK(errors.unknown < 0.35);
    CHECK(errors.rms < 0.04);
    CHECK(errors.rms < 3 * errors.stated);
}

TEST_CASE("looks that age are followed, and their drift is lost when they come back") {
    Specimen body = affine({31, 48, 56}, [](double t) { return 1 + 0.05 * wave(t, 11); }, unchanged);
    body.age = [](double t) { return 1 - std::abs(t - 15) / 15; };
    const auto paths = track(body.clip());
    check_followed(body, paths, 0.06);
    double squares = 0;
    for (std::size_t y = 8; y < 40; ++y) {
        for (std::size_t x = 8; x < 48; ++x) {
            const Point p = Point{static_cast<double>(x), static_cast<double>(y)} - body.middle();
            squares += squared(p + Point{paths.displacement(30, y, x, 0), paths.displacement(30, y, x, 1)} -
                               body.place(30, p));
        }
    }
    CHECK(std::sqrt(squares / (32 * 40)) < 0.02);
}

TEST_CASE("nothing is smoothed across a crack") {
    // The two faces part along the left half, and smoothly less towards the tip.
    const auto opening = [](double t, Point p) {
        return (p.y > 0 ? t : -t) * std::pow(std::max(12 - p.x, 0.0) / 52, 2);
    };
    const Specimen body{{5, 64, 80},
                        [=](double t, Point p) { return p + Point{0, opening(t, p)}; },
                        [=](double t, Point p) {
                            return Point{p.x,
                                         std::abs(p.y) > std::abs(opening(t, p)) ? p.y - opening(t, p) : 0};
                        },
                        [](Point p) { return std::hypot(std::max(p.x - 12, 0.0), p.y) - 1; }};
    const PathErrors errors = body.errors(track(body.clip()));
    CHECK(errors.unknown < 0.005);
    CHECK(errors.rms < 0.025);
    CHECK(errors.worst < 0.4);
}

TEST_CASE("a deforming clip can be cancelled at any point") {
    const auto clip = wheel(4, 0.6).clip();
    int calls = 0;
    CHECK(track(clip, {}, [&](const Progress&) { return ++calls > 0; }).status == Status::converged);
    for (const int last : {calls / 2, calls - 2}) {
        int call = 0;
        CHECK(track(clip, {}, [&](const Progress&) { return ++call < last; }).status == Status::cancelled);
        CHECK(call == last);
    }
}

}  // namespace flowsplit::test::deformation
