// Splits a clip that is held in an Eigen matrix, and maps the result as an Eigen matrix again.
#include <Eigen/Core>
#include <flowsplit/paper/decompose.hpp>
#include <iostream>

int main() try {
    // The frames stand side by side in one matrix. The pattern moves down by 0.25 pixels a frame.
    constexpr int frames = 8, height = 32, width = 40;
    Eigen::MatrixXd movie(height, frames * width);
    for (int t = 0; t < frames; ++t) {
        movie.middleCols(t * width, width) =
            Eigen::MatrixXd::NullaryExpr(height, width, [t](Eigen::Index row, Eigen::Index column) {
                const auto y = static_cast<double>(row), x = static_cast<double>(column);
                return 0.5 + 0.2 * std::sin(0.5 * x) + 0.2 * std::sin(0.4 * (y - 0.25 * t));
            });
    }

    // Eigen stores columns first. The strides along (t, y, x) say so, and the matrix is read in place.
    const flowsplit::ClipView clip(movie.data(), {frames, height, width}, {height * width, 1, height});
    const auto flow = flowsplit::decompose(clip, flowsplit::Paper{});

    // A field is a matrix with one column, (x, y), for each pixel.
    const Eigen::Map<const Eigen::Matrix2Xf> steady(&flow.steady(3, 0, 0, 0), 2, height * width);
    const Eigen::Vector2f mean = steady.rowwise().mean();
    std::cout << "The picture moves by (" << mean.x() << ", " << mean.y() << ") pixels a frame.\n";
    return (mean - Eigen::Vector2f(0, 0.25F)).norm() < 0.02F ? 0 : 1;
} catch (const std::exception& error) {
    std::cerr << error.what() << '\n';
    return 1;
}
