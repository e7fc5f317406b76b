// What a flow wants done next. The flow does no I/O: it returns one of these and is resumed.
#pragma once

#include <functional>
#include <memory>
#include <string>
#include <tl/expected.hpp>
#include <variant>

#include "rewrite/model/call.hpp"
#include "rewrite/model/store_request.hpp"

namespace bridge {

struct TenantKeys;
struct Answer;
struct Ask;
struct NeedKeys;
struct UseStore;

using Step = std::variant<Answer, Ask, NeedKeys, UseStore>;
using TenantResult = tl::expected<Reply, UpstreamError>;

// Send this to the caller.
struct Answer {
  Reply reply;
  Action action = Action::answered;
  Outcome outcome = Outcome::success;
  // A fixed word for the log, never the caller's or the tenant's text.
  std::string_view reason{};
  // For a client that keeps its sessions: what to act on once this is sent.
  std::shared_ptr<const OldRenewal> old_renewal{};
};

enum class Destination : std::uint8_t { url, tenant_url, facebook };

struct Outgoing {
  Request request;
  Destination destination = Destination::url;
};

using AfterAsking = std::function<Step(Call&, TenantResult&)>;

// Send this to the tenant, once, and bring back the result.
struct Ask {
  Outgoing outgoing;
  AfterAsking then;
};

struct KeyQuery {
  std::string key_id;
  // The token came straight from the tenant, so an unknown key id means that the keys have changed.
  bool from_tenant = false;
};

// Bring the tenant's signing keys, or null if there are none to be had.
struct NeedKeys {
  KeyQuery query;
  std::function<Step(Call&, const TenantKeys*)> then;
};

// Have the store of kept sessions do this, and bring back the result.
struct UseStore {
  StoreRequest request;
  std::function<Step(Call&, const StoreResult&)> then;
};

}  // namespace bridge
