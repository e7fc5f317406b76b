#include "proxy/sources/progress.hpp"

#include <unistd.h>

#include <iostream>

namespace bridge {

Progress::Wait::Wait(Progress& progress, std::string what) : progress_(progress) {
  const std::scoped_lock lock(progress_.mutex_);
  entry_ = progress_.waits_.insert(progress_.waits_.end(), {std::move(what), steady_now()});
}

Progress::Wait::~Wait() {
  const std::scoped_lock lock(progress_.mutex_);
  progress_.waits_.erase(entry_);
}

Progress::Progress() : on_terminal_(isatty(STDERR_FILENO) == 1), watcher_([this] { watch(); }) {}

Progress::~Progress() {
  std::unique_lock lock(mutex_);
  is_over_ = true;
  draw("");
  lock.unlock();
  ended_.notify_all();
  watcher_.join();
}

void Progress::show(const std::string& text) {
  const std::scoped_lock lock(mutex_);
  draw(text);
}

void Progress::draw(const std::string& text) {
  if (!on_terminal_ || text == shown_) return;
  shown_ = text;
  std::cerr << "\r\x1b[K" << text;
}

void Progress::watch() {
  const Duration patience = on_terminal_ ? Duration(500) : std::chrono::seconds(15);
  std::unique_lock lock(mutex_);
  while (!ended_.wait_for(lock, Duration(100), [this] { return is_over_; })) {
    if (waits_.empty() || steady_now() - waits_.front().since < patience) continue;
    draw("waiting " + waits_.front().what +
         (waits_.size() > 1 ? ", and for " + std::to_string(waits_.size() - 1) + " more" : ""));
    for (auto& [what, since, is_told] : waits_) {
      if (on_terminal_ || is_told || steady_now() - since < patience) continue;
      is_told = true;
      std::cerr << "oidc-bridge: waiting " + what + "\n";
    }
  }
}

}  // namespace bridge
