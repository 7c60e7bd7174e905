// The C++ side of python_calls.py. It reads a clip, and then times each call that its input names.
#include <chrono>
#include <cstdint>
#include <iostream>
#include <string>

#include "flowsplit/flowsplit.hpp"

int main(int count, char** arguments) try {
    if (count != 2) throw std::runtime_error("usage: flowsplit_library_calls CLIP.npy");
    const auto frames = flowsplit::read_npy<std::uint8_t, 3>(arguments[1]);
    const flowsplit::Paths<float> paths = flowsplit::track(frames);
    for (std::string name; std::cin >> name;) {
        const auto start = std::chrono::steady_clock::now();
        if (name == "track") std::ignore = flowsplit::track(frames);
        if (name == "decompose") std::ignore = flowsplit::decompose(frames);
        if (name == "modes") std::ignore = flowsplit::modes(paths);
        if (name == "analyze") std::ignore = flowsplit::analyze(paths);
        if (name == "amplify") std::ignore = flowsplit::amplify(frames, paths, {.gain = 10});
        std::cout << std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count() << '\n'
                  << std::flush;
    }
    return 0;
} catch (const std::exception& error) {
    std::cerr << error.what() << '\n';
    return 1;
}
