#include "base/machine.hpp"

#include <sys/resource.h>
#include <unistd.h>

#include <algorithm>
#include <fstream>
#include <string>

#include "base/context.hpp"
#include "base/text.hpp"

#ifdef __GLIBC__
#include <malloc.h>
#endif

namespace flowsplit::common {
namespace {

/// Lowers `limit` to that of a control group and of each group above it.
void apply_group_limits(const fs::path& mount, fs::path group, const char* file, std::size_t& limit) {
    for (;; group = group.parent_path()) {
        std::ifstream setting(mount / group / file);
        if (std::size_t bytes = 0; setting >> bytes) limit = std::min(limit, bytes);
        if (group.empty()) return;
    }
}

}  // namespace

std::size_t allowed_memory() {
    auto limit =
        static_cast<std::size_t>(sysconf(_SC_PHYS_PAGES)) * static_cast<std::size_t>(sysconf(_SC_PAGESIZE));
    for (const auto resource : {RLIMIT_AS, RLIMIT_DATA}) {
        if (rlimit set{}; getrlimit(resource, &set) == 0) limit = std::min<std::size_t>(limit, set.rlim_cur);
    }
    std::ifstream groups("/proc/self/cgroup");
    for (std::string line; std::getline(groups, line);) {
        const auto parts = split(line, ':');  // number:controllers:path
        if (parts.size() < 3) continue;
        const fs::path group = fs::path(parts[2]).relative_path();
        if (parts[1].empty()) {
            apply_group_limits("/sys/fs/cgroup", group, "memory.max", limit);
        } else if (parts[1].find("memory") != std::string_view::npos) {
            apply_group_limits("/sys/fs/cgroup/memory", group, "memory.limit_in_bytes", limit);
        }
    }
    return limit;
}

void keep_free_memory() {
#ifdef __GLIBC__
    mallopt(M_MMAP_THRESHOLD, 32 << 20);
    mallopt(M_TRIM_THRESHOLD, 64 << 20);
#endif
}

void release_free_memory() {
#ifdef __GLIBC__
    constexpr std::size_t ample = 8, bytes_per_unit = 1024;
    rusage used{};
    getrusage(RUSAGE_SELF, &used);
    if (ample * bytes_per_unit * static_cast<std::size_t>(used.ru_maxrss) > context().memory_budget())
        malloc_trim(0);
#endif
}

}  // namespace flowsplit::common
