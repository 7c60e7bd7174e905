#include <algorithm>
#include <cmath>
#include <cstdlib>
#include <filesystem>
#include <map>
#include <opencv2/imgcodecs.hpp>
#include <opencv2/imgproc.hpp>
#include <opencv2/videoio.hpp>
#include <vector>

#include "bench.hpp"

namespace flowsplit::bench {
namespace {

constexpr int tile_width = 320;
constexpr int tile_height = 240;

/// Noise at all scales, like a natural picture's.
cv::Mat natural_texture(cv::Size size, cv::RNG& random) {
    cv::Mat sum(size, CV_32F, cv::Scalar(128));
    for (int grain = 2; grain <= 64; grain *= 2) {
        cv::Mat noise(size.height / grain + 2, size.width / grain + 2, CV_32F);
        random.fill(noise, cv::RNG::NORMAL, 0, 6 * std::pow(grain, 0.35));
        cv::resize(noise, noise, size, 0, 0, cv::INTER_CUBIC);
        sum += noise;
    }
    return sum;
}

cv::Mat moved(const cv::Mat& image, double x, double y) {
    cv::Mat result;
    cv::warpAffine(image, result, cv::Matx23d(1, 0, x, 0, 1, y), image.size(), cv::INTER_CUBIC,
                   cv::BORDER_WRAP);
    return result;
}

/// Discs that travel over a shaking background, as many to a pixel whatever the size, with sensor noise.
/// If they `swing`, they go to and fro and so stay in view.
Frames generate(int count, int height, int width, bool swing) {
    cv::RNG random(1);
    const cv::Size size(width, height);
    const cv::Mat back = natural_texture(size, random);
    const cv::Mat front = natural_texture(size, random);
    cv::Mat discs = cv::Mat::zeros(size, CV_32F);
    for (int y = std::min(tile_height, height) / 2; y < height; y += tile_height) {
        for (int x = std::min(tile_width, width) / 2; x < width; x += tile_width) {
            cv::circle(discs, {x, y}, std::min(tile_height, height) / 4, 1, cv::FILLED);
        }
    }
    Frames frames(Shape{static_cast<std::size_t>(count), static_cast<std::size_t>(height),
                        static_cast<std::size_t>(width)});
    for (int t = 0; t < count; ++t) {
        const cv::Mat behind = moved(back, 0.5 * std::sin(1.3 * t), 0.3 * std::cos(0.9 * t));
        cv::Mat frame(size, CV_32F);
        random.fill(frame, cv::RNG::NORMAL, 0, 1.5);
        const double way = swing ? 5 * std::sin(0.2 * t) : t;
        frame += behind + moved(discs, 0.8 * way, 0.3 * way).mul(moved(front, 0.8 * way, 0.3 * way) - behind);
        frame.convertTo(cv::Mat(size, CV_8U, &frames(t, 0, 0)), CV_8U);
    }
    return frames;
}

/// The first 41 frames of a video, or of the pictures that match a pattern.
Frames read_real(const std::string& name) {
    const char* const shared = std::getenv("FLOWSPLIT_SHARED_DIR");
    const std::filesystem::path path =
        std::filesystem::path(shared != nullptr ? shared : "../shared") / "data" / name;
    if (!is_directory(path.parent_path())) return {};
    std::vector<cv::Mat> images;
    if (is_regular_file(path)) {
        cv::VideoCapture video(path.string());
        for (cv::Mat image; images.size() < 41 && video.read(image);)
            cv::cvtColor(image, images.emplace_back(), cv::COLOR_BGR2GRAY);
    } else {
        std::vector<cv::String> files;
        cv::glob(path.string(), files);
        for (const cv::String& file : files) images.push_back(cv::imread(file, cv::IMREAD_GRAYSCALE));
    }
    if (images.empty()) return {};
    Frames frames(Shape{images.size(), static_cast<std::size_t>(images[0].rows),
                        static_cast<std::size_t>(images[0].cols)});
    for (std::size_t t = 0; t < images.size(); ++t)
        images[t].copyTo(cv::Mat(images[t].size(), CV_8U, &frames(t, 0, 0)));
    return frames;
}

}  // namespace

const Frames* find_clip(const std::string& name) {
    static const std::map<std::string, std::array<int, 3>> shapes{
        {"vga", {41, 480, 640}},          {"base", {41, 240, 320}},         {"long", {401, 240, 320}},
        {"wide", {41, 759, 1012}},        {"crop", {11, 48, 64}},           {"swing", {200, 240, 320}},
        {"swing_long", {2000, 240, 320}}, {"swing_wide", {200, 759, 1012}}, {"hd_pair", {2, 1080, 1920}},
        {"uhd", {9, 2160, 3840}},         {"vga_short", {9, 480, 640}}};
    static const std::map<std::string, std::string> real{
        {"taxi", "Taxi/*.pgm"}, {"crossing", "HandHeld/crossing.m4v"}, {"walking", "Walking/*.png"}};
    static std::map<std::string, Frames> made;
    if (!made.contains(name) && shapes.contains(name)) {
        const auto [count, height, width] = shapes.at(name);
        made[name] = generate(count, height, width, name.starts_with("swing"));
    }
    if (!made.contains(name)) made[name] = read_real(real.at(name));
    return made[name].size() > 0 ? &made[name] : nullptr;
}

}  // namespace flowsplit::bench
