#include <cstdlib>
#include <opencv2/optflow.hpp>
#include <opencv2/video/tracking.hpp>

#include "bench.hpp"
#include "flowsplit/io/npy.hpp"

namespace flowsplit::bench {
namespace {

cv::Ptr<cv::DenseOpticalFlow> make_peer(const std::string& name) {
    if (name == "deepflow") return cv::optflow::createOptFlow_DeepFlow();
    auto dis = cv::DISOpticalFlow::create(cv::DISOpticalFlow::PRESET_MEDIUM);
    if (name == "dis_full") dis->setFinestScale(0);
    return dis;
}

}  // namespace

void measure_peer(const std::string& name, const std::string& clip, int runs) {
    const auto save = [clip, runs](const Frames& frames, Counters& counters) {
        counters["peer_runs"] = runs;
        if (const char* folder = std::getenv("FLOWSPLIT_BENCH_CLIPS"))
            write_npy(std::filesystem::path(folder) / (clip + ".npy"), frames);
    };
    const auto work = [name](const Frames& frames, Counters&) {
        const auto peer = make_peer(name);
        const auto frame = [&](std::size_t t) {
            return cv::Mat(static_cast<int>(frames.shape(1)), static_cast<int>(frames.shape(2)), CV_8U,
                           const_cast<std::uint8_t*>(&frames(t, 0, 0)));
        };
        for (std::size_t t = 0; t + 1 < frames.shape(0); ++t) {
            cv::Mat flow;  // a used one would be taken as a first guess
            peer->calc(frame(t), frame(t + 1), flow);
        }
    };
    measure(name, clip, runs, work, save);
}

}  // namespace flowsplit::bench
