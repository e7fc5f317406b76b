// Memory for coroutine frames. A login makes some twenty, and the one last freed is still in cache.
#pragma once

#include <array>
#include <cstddef>
#include <new>

namespace bridge {

// Asio recycles its own frames likewise, but not those of another task type.
class FrameCache {
 public:
  FrameCache() = default;
  FrameCache(const FrameCache&) = delete;
  FrameCache& operator=(const FrameCache&) = delete;
  ~FrameCache() {
    for (Shelf& shelf : shelves_) {
      while (shelf.count > 0) ::operator delete(shelf.frames[--shelf.count]);
    }
  }

  void* take(std::size_t size) {
    const std::size_t index = size / step;
    if (index >= shelves_.size()) return ::operator new(size);
    Shelf& shelf = shelves_[index];
    return shelf.count > 0 ? shelf.frames[--shelf.count] : ::operator new((index + 1) * step);
  }

  void give(void* frame, std::size_t size) {
    const std::size_t index = size / step;
    if (index < shelves_.size() && shelves_[index].count != depth) {
      shelves_[index].frames[shelves_[index].count++] = frame;
    } else {
      ::operator delete(frame);
    }
  }

 private:
  static constexpr std::size_t step = 64;
#ifdef __SANITIZE_ADDRESS__
  // The sanitizer must see each frame freed, to catch its use afterwards.
  static constexpr std::size_t depth = 0;
#else
  static constexpr std::size_t depth = 63;
#endif

  struct Shelf {
    std::size_t count = 0;
    std::array<void*, depth> frames{};
  };

  std::array<Shelf, 48> shelves_{};
};

inline thread_local FrameCache frame_cache;

}  // namespace bridge
