#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <cstdlib>
#include <cstring>
#include <memory>
#include <new>
#include <utility>
#include <vector>

#include "flowsplit/detail/parallel.hpp"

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

/// Blocks of memory that are kept for later buffers of the same sizes.
class SpareBlocks {
public:
    /// While it lives, the buffers that this thread makes come from the spares. None may outlive those.
    class Use {
    public:
        Use(SpareBlocks& spares, int threads) : outer_(std::exchange(current(), &spares)) {
            spares.threads_ = threads;
        }
        /// Suspends the use of any.
        Use() : outer_(std::exchange(current(), nullptr)) {}
        ~Use() { current() = outer_; }
        Use(const Use&) = delete;
        Use& operator=(const Use&) = delete;

    private:
        SpareBlocks* outer_;
    };

    /// Frees a block, or hands it back to its `home`.
    struct Release {
        SpareBlocks* home;
        std::size_t bytes;

        void operator()(void* block) const { home != nullptr ? home->keep(block, bytes) : std::free(block); }
    };
    using Block = std::unique_ptr<void, Release>;

    /// calloc leaves a large block untouched until a worker first writes it.
    static Block zeros(std::size_t bytes) {
        SpareBlocks* const home = current();
        void* block = home != nullptr ? home->take(bytes) : nullptr;
        if (block == nullptr) block = std::calloc(bytes, 1);
        if (block == nullptr) throw std::bad_alloc();
        return {block, {home, bytes}};
    }

    [[nodiscard]] std::size_t bytes() const {
        std::size_t sum = 0;
        for (const Block& block : idle_) sum += block.get_deleter().bytes;
        return sum;
    }
    void clear() { idle_.clear(); }

private:
    static SpareBlocks*& current() {
        static thread_local SpareBlocks* spares = nullptr;
        return spares;
    }

    /// A size that is not at hand means another clip, for which the rest are of no use.
    void* take(std::size_t bytes) {
        const auto found =
            std::ranges::find(idle_, bytes, [](const Block& block) { return block.get_deleter().bytes; });
        if (found == idle_.end()) return clear(), idle_.reserve(most_kept), nullptr;
        constexpr std::size_t piece = std::size_t{1} << 20;
        parallel_for(threads_, static_cast<Index>(bytes / piece + 1), [&](Index task, int) {
            const std::size_t first = static_cast<std::size_t>(task) * piece;
            std::memset(static_cast<char*>(found->get()) + first, 0, std::min(piece, bytes - first));
        });
        void* const block = found->release();
        idle_.erase(found);
        return block;
    }

    /// It runs in destructors, and so never allocates.
    void keep(void* block, std::size_t bytes) {
        Block owned(block, {nullptr, bytes});
        if (idle_.size() < idle_.capacity()) idle_.push_back(std::move(owned));
    }

    static constexpr std::size_t most_kept = 256;

    std::vector<Block> idle_;
    int threads_ = 1;
};

/// Zeros, aligned to a cache line.
template <class T>
class Buffer {
public:
    Buffer() = default;

    explicit Buffer(std::ptrdiff_t count) {
        const std::size_t bytes = static_cast<std::size_t>(count) * sizeof(T);
        std::size_t space = bytes + cache_line;
        block_ = SpareBlocks::zeros(space);
        void* start = block_.get();
        data_ = static_cast<T*>(std::align(cache_line, bytes, start, space));
        prefer_huge_pages(data_, bytes);
    }

    [[nodiscard]] T* data() const { return data_; }

private:
    static constexpr std::size_t cache_line = 64;
    SpareBlocks::Block block_;
    T* data_ = nullptr;
};

}  // namespace flowsplit::detail
