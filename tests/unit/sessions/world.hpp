// Runs the flows of kept sessions, step by step, against a model tenant and a real store.
#pragma once

#include <functional>
#include <memory>
#include <optional>
#include <string>

#include "proxy/sessions/store.hpp"
#include "rewrite/sessions/keeping.hpp"
#include "tests/unit/sessions/model_tenant.hpp"
#include "tests/unit/support/scene.hpp"

namespace bridge {

constexpr std::string_view rehearsal = "{rollout: [{mode: rewrite, old_endpoints: false}]}";

// Both of the model's apps keep their sessions. `more` is added to the client `web`.
Settings keeping_settings(std::string_view legacy = "{}", std::string_view more = "");

struct RunningFlow {
  [[nodiscard]] bool has_ended() const { return std::holds_alternative<Answer>(step); }

  Request request;
  std::unique_ptr<Call> call;
  Step step;
};
using RunningFlowPtr = std::unique_ptr<RunningFlow>;

enum class StoreState : std::uint8_t { up, down, loses_replies };

struct World {
  using AfterRenewal = Step (*)(Call&, const OldRenewalPtr&);

  World();

  // The settings must outlive the flow.
  [[nodiscard]] RunningFlowPtr start(const Settings& its_settings, const Sent& sent) const;
  [[nodiscard]] RunningFlowPtr start(AfterRenewal flow, const OldRenewalPtr& renewal) const;
  void advance(RunningFlow& flow);
  Answer finish(const RunningFlowPtr& flow);

  // A whole call, and all that a replica then does about it. That ends in `last_reason`.
  Answer call(const Sent& sent);
  // Of ann's session in `app`.
  Answer renew(const std::string& more = "");
  [[nodiscard]] std::optional<SessionRow> row_of(std::string_view client_id,
                                                 std::string_view token);

  Settings settings = keeping_settings();
  Time now = test_time;
  // `r` is ann's token in `app`, `w` hers in `web`, and `b` is bob's in `app`.
  ModelTenant tenant;
  // Stands in for the tenant where it gives a reply.
  std::function<std::optional<Reply>(const Request&)> instead;
  SessionStore store{std::string(in_memory_store)};
  StoreState store_state = StoreState::up;
  std::string last_reason;
};

// Null unless the reply holds an ID token.
Json claims_in(const Reply& reply);

}  // namespace bridge
