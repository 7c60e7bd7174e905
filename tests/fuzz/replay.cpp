#include <doctest/doctest.h>

#include <filesystem>
#include <fstream>

#include "targets.hpp"

namespace flowsplit::fuzz {
namespace {

/// Files named good-* must be accepted and the others refused. Neither they nor any beginning of them may
/// crash.
void replay(const std::string& name, Target target) {
    int files = 0;
    for (const auto& entry :
         std::filesystem::directory_iterator(std::filesystem::path(FLOWSPLIT_CORPUS) / name)) {
        INFO(entry.path().string());
        std::ifstream file(entry.path(), std::ios::binary);
        const std::string bytes = detail::read_bytes(file, 1 << 16);
        CHECK(target(bytes) == entry.path().filename().string().starts_with("good-"));
        for (std::size_t length = 0; length < bytes.size(); ++length)
            CHECK_NOTHROW(target(bytes.substr(0, length)));
        ++files;
    }
    CHECK(files > 0);
}

TEST_CASE("the fuzzers' inputs") {
    for (const auto& [name, target] : targets()) replay(name, target);
}

}  // namespace
}  // namespace flowsplit::fuzz
