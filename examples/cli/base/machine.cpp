#include "base/machine.hpp"

#include <sched.h>
#include <sys/resource.h>
#include <unistd.h>

#include <algorithm>
#include <fstream>
#include <string>
#include <thread>

#include "base/errors.hpp"
#include "base/text.hpp"

#ifdef __GLIBC__
#include <malloc.h>
#endif

namespace flowsplit::cli {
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

CoreSet cores_of([[maybe_unused]] int process) {
    CoreSet cores{};
#ifdef __linux__
    if (cpu_set_t allowed{}; sched_getaffinity(process, sizeof allowed, &allowed) == 0) {
        for (std::size_t core = 0; core < cores.size(); ++core) cores[core] = CPU_ISSET(core, &allowed);
        return cores;
    }
#endif
    std::fill_n(cores.begin(), std::min<std::size_t>(std::thread::hardware_concurrency(), cores.size()),
                true);
    return cores;
}

std::vector<std::size_t> deal_cores(std::span<const CoreSet> processes) {
    std::vector<std::size_t> shares(processes.size());
    for (std::size_t core = 0; core < CoreSet().size(); ++core) {
        std::size_t* poorest = nullptr;
        for (std::size_t i = 0; i < processes.size(); ++i) {
            if (processes[i][core] && (poorest == nullptr || shares[i] < *poorest)) poorest = &shares[i];
        }
        if (poorest != nullptr) ++*poorest;
    }
    return shares;
}

void keep_free_memory() {
#ifdef __GLIBC__
    mallopt(M_MMAP_THRESHOLD, 32 << 20);
    mallopt(M_TRIM_THRESHOLD, 64 << 20);
#endif
}

void release_free_memory() {
#ifdef __GLIBC__
    malloc_trim(0);
#endif
}

}  // namespace flowsplit::cli
