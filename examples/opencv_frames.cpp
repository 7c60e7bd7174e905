// Splits frames that are held as cv::Mat, and looks at the result as cv::Mat again.
#include <cstdint>
#include <flowsplit/coherent/decompose.hpp>
#include <iostream>
#include <opencv2/core.hpp>
#include <vector>

int main() try {
    // Stands in for cv::VideoCapture and cv::cvtColor: a window that slides right over a smooth pattern.
    cv::Mat1b pattern(48, 80);
    pattern.forEach([](std::uint8_t& grey, const int* at) {
        grey = cv::saturate_cast<std::uint8_t>(128 + 50 * std::sin(0.4 * at[0]) + 50 * std::sin(0.3 * at[1]));
    });
    std::vector<cv::Mat> frames;
    frames.reserve(8);
    for (int t = 0; t < 8; ++t) frames.push_back(pattern(cv::Rect(t, 0, 64, 48)));

    // One matrix with the frames below one another is a clip, and a ClipView reads it in place.
    cv::Mat stack;
    cv::vconcat(frames, stack);
    const cv::Size size = frames[0].size();
    const flowsplit::ClipView clip(
        stack.ptr<std::uint8_t>(),
        {frames.size(), static_cast<std::size_t>(size.height), static_cast<std::size_t>(size.width)});
    auto flow = flowsplit::decompose(clip, flowsplit::Coherent{});

    // A field has the layout of OpenCV's own flows, so this copies nothing.
    const cv::Mat steady(size, CV_32FC2, &flow.steady(3, 0, 0, 0));
    const cv::Scalar mean = cv::mean(steady);
    std::cout << "The picture moves by (" << mean[0] << ", " << mean[1] << ") pixels a frame.\n";
    return std::hypot(mean[0] + 1, mean[1]) < 0.05 ? 0 : 1;
} catch (const std::exception& error) {
    std::cerr << error.what() << '\n';
    return 1;
}
