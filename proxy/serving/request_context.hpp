// What the phases of one request work with.
#pragma once

#include "proxy/http/inbound.hpp"
#include "proxy/serving/worker.hpp"

namespace bridge {

struct RequestContext {
  Worker& worker;
  const SnapshotPtr& snapshot;
  Inbound& inbound;
  Call& call;

  // Adds what every reply to this call carries, however it was made.
  void prepare_reply(Headers& headers) const;
  Task<CallResult> send(Answer& answer) const;
  // To a request that could not be read to its end.
  [[nodiscard]] Task<CallResult> refuse(HttpError error) const;
};

}  // namespace bridge
