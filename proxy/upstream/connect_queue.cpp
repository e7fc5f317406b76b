#include "proxy/upstream/connect_queue.hpp"

namespace bridge {

ConnectQueue::Place::Place(ConnectQueue& queue, EventLoop& loop, const Origin* reusable)
    : queue_(queue),
      reusable_(reusable),
      position_(queue.waiting_.insert(queue.waiting_.end(), this)),
      called_(loop) {
  queue_.give_turn();
}

ConnectQueue::Place::~Place() {
  if (!called_.is_open()) queue_.waiting_.erase(position_);
  if (!has_turn_) return;
  --queue_.turns_;
  queue_.give_turn();
}

Connection ConnectQueue::offer(Connection connection) {
  if (waiting_.empty() || waiting_.front()->reusable_ != connection->origin.get())
    return connection;
  call_next().connection_ = std::move(connection);
  return nullptr;
}

ConnectQueue::Place& ConnectQueue::call_next() {
  Place& next = *waiting_.front();
  waiting_.pop_front();
  next.called_.open_soon();
  return next;
}

void ConnectQueue::give_turn() {
  if (waiting_.empty() || turns_ == max_turns) return;
  ++turns_;
  call_next().has_turn_ = true;
}

}  // namespace bridge
