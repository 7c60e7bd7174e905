#pragma once

#include <cstddef>
#include <cstdint>
#include <cstdlib>
#include <memory>
#include <new>

#ifdef __linux__
#include <sys/mman.h>
#endif

namespace flowsplit::detail {

/// Asks for huge pages behind memory not yet touched. Faulting in small ones costs as much as a solve.
inline void prefer_huge_pages([[maybe_unused]] void* memory, [[maybe_unused]] std::size_t bytes) {
#ifdef MADV_HUGEPAGE
    constexpr std::size_t huge_page = std::size_t{2} << 20;
    if (std::align(huge_page, huge_page, memory, bytes) != nullptr) {
        madvise(memory, bytes - bytes % huge_page, MADV_HUGEPAGE);
    }
#endif
}

/// Zeros, aligned to a cache line. calloc leaves large blocks untouched until a worker first writes them.
template <class T>
class Buffer {
public:
    Buffer() = default;

    explicit Buffer(std::ptrdiff_t count) {
        const std::size_t bytes = static_cast<std::size_t>(count) * sizeof(T);
        std::size_t space = bytes + cache_line;
        block_.reset(std::calloc(space, 1));
        if (!block_) throw std::bad_alloc();
        void* start = block_.get();
        data_ = static_cast<T*>(std::align(cache_line, bytes, start, space));
        prefer_huge_pages(data_, bytes);
    }

    [[nodiscard]] T* data() const { return data_; }

private:
    static constexpr std::size_t cache_line = 64;
    struct Free {
        void operator()(void* block) const { std::free(block); }
    };
    std::unique_ptr<void, Free> block_;
    T* data_ = nullptr;
};

}  // namespace flowsplit::detail
