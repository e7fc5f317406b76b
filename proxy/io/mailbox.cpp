#include "proxy/io/mailbox.hpp"

#include <sys/eventfd.h>

#include <system_error>

namespace bridge {

Mailbox::Mailbox() : event_(eventfd(0, EFD_CLOEXEC | EFD_NONBLOCK)) {
  if (!event_) throw std::system_error(errno, std::generic_category(), "cannot create an eventfd");
}

void Mailbox::post(std::function<void()> work) {
  std::unique_lock lock(mutex_);
  posted_.push_back(std::move(work));
  const bool knocked = has_posted_.exchange(true);
  lock.unlock();
  if (!knocked) knock();
}

void Mailbox::knock() const { eventfd_write(event_.number(), 1); }

void Mailbox::run_posted() {
  if (!has_posted_) return;
  std::unique_lock lock(mutex_);
  has_posted_ = false;
  const auto taken = std::exchange(posted_, {});
  lock.unlock();
  for (const auto& work : taken) work();
}

}  // namespace bridge
