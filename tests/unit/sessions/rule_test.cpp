// The rule of kept sessions, under a seeded mix of everything that can happen to one.
#include <fmt/core.h>

#include <algorithm>
#include <random>

#include "tests/unit/sessions/world.hpp"

namespace bridge {
namespace {

struct Tally {
  int by_twin = 0;
  int in_the_stated_case = 0;
  int revocations = 0;
  int refused_for_the_store = 0;
};

// Flows of several replicas take their steps in any order, with events between.
class Mix {
 public:
  Mix(unsigned seed, Tally& tally) : random_(seed), tally_(tally) {
    world_.tenant.old_tokens.clear();
    for (int n = 0; n < 6; ++n) log_in();
  }

  void run(int events) {
    for (int n = 0; n < events; ++n) {
      if (!running_.empty() && !one_in(5)) {
        advance_one();
      } else {
        have_something_happen();
      }
      for (Running& running : running_) watch(running);
    }
  }

 private:
  enum class Kind : std::uint8_t { renewal, revocation, review, exchange, forgetting };
  struct Running {
    Kind kind;
    RunningFlowPtr flow;
    std::string token;
    OldRenewalPtr renewal{};
    // What /delegation would have given at some moment of the call, and under the stated case.
    Json allowed{};
    Json allowed_in_the_stated_case{};
    bool may_use_twin = false;
    // Another replica's exchange, which the Action may have approved, can store its row later.
    bool may_be_overtaken = false;
  };

  bool one_in(std::size_t count) { return random_() % count == 0; }
  template <class Choices>
  const auto& any_of(const Choices& choices) {
    return *std::next(choices.begin(), static_cast<std::ptrdiff_t>(random_() % choices.size()));
  }

  void log_in() {
    const std::string token = fmt::format("old-{}", issued_.size());
    issued_[token] = {one_in(3) ? "web" : "app", any_of(users_)};
    world_.tenant.old_tokens[token] = issued_[token];
  }

  void start_renewal() {
    const auto& [token, holder] = any_of(issued_);
    const std::string client_id = one_in(8) ? any_of(clients_) : holder.client_id;
    std::string body =
        fmt::format("client_id={}&refresh_token={}&scope={}", client_id, token, any_of(scopes_));
    if (client_id == "web" && !one_in(5))
      body += fmt::format("&client_secret={}", one_in(5) ? "wrong" : test_secret);
    if (one_in(10)) body += any_of(oddities_);
    const std::size_t config = one_in(6) ? 2 : random_() % 2;
    Running running{
        Kind::renewal,
        world_.start(configs_.at(config), {one_in(6) ? "/delegation/" : "/delegation", body}),
        token};
    running.may_use_twin = config == 2;
    running_.push_back(std::move(running));
  }

  void revoke_somewhere() {
    const auto& [token, holder] = any_of(issued_);
    ModelTenant& tenant = world_.tenant;
    if (one_in(2)) {
      const Sent sent{"/oauth/revoke",
                      fmt::format("client_id={}&token={}", holder.client_id, token)};
      running_.push_back({Kind::revocation, world_.start(world_.settings, sent), token});
    } else if (one_in(3) && !tenant.twins.empty()) {
      tenant.twins.erase(std::string(any_of(tenant.twins).first));
    } else if (tenant.old_tokens.erase(token) > 0) {
      revoked_at_tenant_only_.insert(token);
    }
    log_in();
  }

  void have_something_happen() {
    const auto roll = random_() % 100;
    ModelTenant& tenant = world_.tenant;
    if (roll < 76) {
      start_renewal();
    } else if (roll < 83) {
      revoke_somewhere();
    } else if (roll < 87) {
      tenant.blocked.clear();
      if (one_in(2)) tenant.blocked.insert(any_of(users_));
    } else if (roll < 92) {
      tenant.delegation_is_on = !tenant.delegation_is_on;
    } else if (roll < 98) {
      world_.store_state = static_cast<StoreState>(one_in(3) ? 1 + (random_() % 2) : 0);
    } else {
      // One replica of several restarts.
      std::erase_if(running_, [&](const Running&) { return one_in(2); });
    }
  }

  void watch(Running& running) {
    if (running.kind != Kind::renewal) return;
    const Parameters& call = running.flow->call->parameters;
    running.may_use_twin |= !world_.tenant.delegation_is_on;
    if (const Reply old = world_.tenant.delegation(call); old.ok())
      running.allowed = claims_in(old);
    if (!revoked_at_tenant_only_.contains(running.token)) return;
    ModelTenant lenient = world_.tenant;
    lenient.old_tokens[running.token] = issued_[running.token];
    if (const Reply old = lenient.delegation(call); old.ok())
      running.allowed_in_the_stated_case = claims_in(old);
  }

  void judge(const Running& running, const Answer& answer) {
    tally_.refused_for_the_store += static_cast<int>(answer.reason == store_is_unavailable);
    if (!answer.reply.ok() || answer.action == Action::forwarded) return;
    SCOPED_TRACE(running.flow->request.target + " " + running.flow->request.body);
    ++tally_.by_twin;
    tally_.in_the_stated_case += static_cast<int>(running.allowed.is_null());
    EXPECT_TRUE(running.may_use_twin);
    const Json& allowed =
        running.allowed.is_null() ? running.allowed_in_the_stated_case : running.allowed;
    const Json given = claims_in(answer.reply);
    for (const auto& [name, value] : given.members())
      EXPECT_EQ(value.dump(), allowed[name].dump()) << name;
  }

  void advance_one() {
    const auto chosen = running_.begin() + static_cast<std::ptrdiff_t>(random_() % running_.size());
    world_.advance(*chosen->flow);
    if (!chosen->flow->has_ended()) return;
    const Running ended = std::move(*chosen);
    running_.erase(chosen);
    const Answer& answer = std::get<Answer>(ended.flow->step);
    const auto go_on = [&](Kind kind, World::AfterRenewal flow, const OldRenewalPtr& renewal) {
      running_.push_back({kind, world_.start(flow, renewal), ended.token, renewal});
    };

    if (ended.kind == Kind::renewal) judge(ended, answer);
    if (const OldRenewalPtr renewal = answer.old_renewal) {
      if (renewal->is_token_unknown()) {
        go_on(Kind::forgetting, forget_session, renewal);
        running_.back().may_be_overtaken = is_exchanging(ended.token);
      } else {
        go_on(Kind::review, review_session, renewal);
      }
    }
    if (answer.reason == twin_is_wanted) go_on(Kind::exchange, make_twin, ended.renewal);
    if (answer.outcome == Outcome::success) note_if_ended(ended);
  }

  // The stated case lasts only until the proxy has heard of the revocation, and acted on it.
  void note_if_ended(const Running& ended) {
    const bool is_forgotten = ended.kind == Kind::forgetting && !ended.may_be_overtaken &&
                              ended.renewal->client_id == issued_[ended.token].client_id;
    if (ended.kind == Kind::revocation) ++tally_.revocations;
    if (ended.kind == Kind::revocation || is_forgotten) revoked_at_tenant_only_.erase(ended.token);
  }

  [[nodiscard]] bool is_exchanging(const std::string& token) const {
    return std::ranges::any_of(running_, [&](const Running& running) {
      return running.kind == Kind::exchange && running.token == token;
    });
  }

  const std::vector<std::string> users_{"ann", "bob", "eve"};
  const std::vector<std::string> clients_{"app", "web", "stranger", "second-app"};
  const std::vector<std::string> scopes_{"openid", "openid+email+plan", "passthrough", "name+sid"};
  const std::vector<std::string> oddities_{"&target=other", "&api_type=firebase"};
  const std::array<Settings, 3> configs_{keeping_settings(), keeping_settings("{mode: observe}"),
                                         keeping_settings(rehearsal)};
  std::mt19937 random_;
  Tally& tally_;
  World world_;
  std::map<std::string, ModelTenant::Holder> issued_;
  std::set<std::string> revoked_at_tenant_only_;
  std::vector<Running> running_;
};

}  // namespace

// The one exception is an old token that was revoked at the tenant, and not through the proxy.
TEST(KeptSessionsRule, ATwinNeverGivesMoreThanDelegationWouldHave) {
  Tally tally;
  for (unsigned seed = 1; seed <= 25 && !HasFailure(); ++seed) {
    SCOPED_TRACE(fmt::format("seed {}", seed));
    Mix(seed, tally).run(1500);
  }
  // Or the mix would prove little.
  EXPECT_GT(tally.by_twin, 150);
  EXPECT_GT(tally.in_the_stated_case, 5);
  EXPECT_GT(tally.revocations, 50);
  EXPECT_GT(tally.refused_for_the_store, 50);
}

}  // namespace bridge
