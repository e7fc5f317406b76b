#include "proxy/upstream/connect_queue.hpp"

namespace bridge {

void ConnectQueue::EndTurn::operator()(ConnectQueue* queue) const {
  --queue->turns_;
  queue->give_turn();
}

ConnectQueue::Place::Place(ConnectQueue& queue, const Executor& executor, const Origin* reusable)
    : queue_(queue), reusable_(reusable), called_(executor) {
  if (reusable != nullptr) queue.for_connection_.push_back(*this);
}

Task<ConnectQueue::Turn> ConnectQueue::Place::turn_by(Instant deadline) {
  queue_.for_turn_.push_back(*this);
  queue_.give_turn();
  co_await wait_until(deadline);
  for_turn_.unlink();
  if (has_connection()) turn_.reset();
  co_return std::move(turn_);
}

Task<> ConnectQueue::Place::wait_until(Instant deadline) {
  co_await called_.wait_until(deadline);
  called_.close();
}

void ConnectQueue::Place::give(Connected result) {
  if (result) {
    connection_ = std::move(*result);
  } else {
    failure_ = std::move(result.error());
  }
  called_.open();
}

Connection ConnectQueue::offer(Connection connection) {
  const auto next = std::ranges::find_if(for_connection_, [&](const Place& place) {
    return place.reusable_ == connection->origin.get() && !place.has_connection();
  });
  if (next == for_connection_.end()) return connection;
  next->give(std::move(connection));
  return nullptr;
}

void ConnectQueue::give_turn() {
  if (for_turn_.empty() || turns_ == max_turns) return;
  Place& next = for_turn_.front();
  for_turn_.pop_front();
  ++turns_;
  next.turn_ = Turn(this);
  next.called_.open();
}

}  // namespace bridge
