#include "rewrite/endpoints/facebook_login.hpp"

#include "rewrite/endpoints/login.hpp"
#include "rewrite/endpoints/native_exchange.hpp"
#include "rewrite/exchange/graph_api.hpp"
#include "rewrite/exchange/replies.hpp"

namespace bridge {
namespace {

// The user's token may well be good, so the app must not get a 401.
Step cannot_use_facebook(Call& call, Outcome outcome, std::string_view reason) {
  const std::string_view description = outcome == Outcome::upstream_error
                                           ? "Facebook is unavailable: try again"
                                           : "Facebook refused the request to check this login";
  return fall_back_if_allowed(call, {own_error(503, "temporarily_unavailable", description),
                                     Action::rewritten, outcome, reason});
}

Step facebook_outage(Call& call, const GraphReply& reply) {
  return cannot_use_facebook(call, Outcome::upstream_error, reply.reason);
}

Step stale_app_secret(Call& call) {
  return cannot_use_facebook(call, Outcome::misconfigured, app_secret_refused);
}

// For a token that Facebook has called valid a moment ago.
Step conversion_failed(Call& call, const GraphReply& reply) {
  if (reply.kind == GraphReply::Kind::bad_token) return bad_social_token("token_invalid");
  if (reply.kind != GraphReply::Kind::refused) return facebook_outage(call, reply);
  if (contains_any_case(reply.body["error"]["message"].string(), "appsecret_proof"))
    return stale_app_secret(call);
  return cannot_use_facebook(call, Outcome::misconfigured, "conversion_refused");
}

// It becomes a part of a path.
bool is_facebook_id(std::string_view id) {
  constexpr std::size_t longest = 128;
  return !id.empty() && id.size() <= longest && std::ranges::all_of(id, is_digit);
}

class FacebookLogin {
 public:
  FacebookLogin(const FacebookApp& app, std::string_view token) : app_(&app), token_(token) {}

  [[nodiscard]] Step start() const {
    return ask(debug_token_request(*app_, token_), &FacebookLogin::after_debug_token);
  }

 private:
  using Kind = GraphReply::Kind;
  using SecretState = AppSecretCheck::State;
  using Next = Step (FacebookLogin::*)(Call&, const GraphReply&);

  [[nodiscard]] Step ask(Outgoing outgoing, Next next) const {
    return Ask{std::move(outgoing), [login = *this, next](Call& call, TenantResult& result) {
                 return (FacebookLogin(login).*next)(call, GraphReply::of(result));
               }};
  }

  Step after_debug_token(Call& call, const GraphReply& reply) {
    if (reply.kind == Kind::outage) return facebook_outage(call, reply);
    if (reply.kind != Kind::ok) return find_whose_error(call);
    const Json& data = reply.body["data"];
    if (data["is_valid"].kind() != Json::Kind::boolean) return facebook_outage(call, reply);
    app_->secret_check->record(SecretState::accepted);

    if (!data["is_valid"].is_true()) return bad_social_token("token_invalid");
    if (data["app_id"].text().empty() || data["type"].text().empty())
      return facebook_outage(call, reply);
    // Auth0 may not check this, and then any app could log its users in to ours.
    if (data["app_id"].text() != app_->id) return bad_social_token("token_of_another_app");
    if (data["type"].text() != "USER") return bad_social_token("token_not_a_users");
    // Zero means never.
    const double expiry = data["expires_at"].number().value_or(0);
    if (expiry > 0 && expiry <= to_unix_seconds(call.now)) return bad_social_token("token_expired");

    user_id_ = data["user_id"].text();
    if (!is_facebook_id(user_id_)) return facebook_outage(call, reply);
    return ask(session_token_request(*app_, token_), &FacebookLogin::after_session_token);
  }

  Step after_session_token(Call& call, const GraphReply& reply) {
    session_token_ = reply.body["access_token"].string();
    if (reply.kind != Kind::ok || session_token_.empty()) return conversion_failed(call, reply);
    return ask(profile_request(*app_, token_, user_id_), &FacebookLogin::after_profile);
  }

  Step after_profile(Call& call, const GraphReply& reply) {
    if (reply.kind != Kind::ok || reply.body["id"].text() != user_id_)
      return conversion_failed(call, reply);
    Json profile = Json::object({{"id", user_id_}});
    for (const auto* const name : {"first_name", "last_name", "name", "email"}) {
      if (const auto value = reply.body[name].string(); !value.empty()) profile.append(name, value);
    }
    return exchange_token(call, Provider::facebook, session_token_, profile.dump());
  }

  // Facebook refuses a stale app secret in the same words as a user's bad token.
  Step find_whose_error(Call& call) const {
    switch (app_->secret_check->consult(call.now)) {
      case SecretState::due:
        return ask(app_secret_request(*app_), &FacebookLogin::after_secret_check);
      case SecretState::unknown:
        // A flow cannot wait for another's answer. This request tries the user's token alone.
        return ask(session_token_request(*app_, token_), &FacebookLogin::after_token_check);
      case SecretState::refused:
        return stale_app_secret(call);
      case SecretState::accepted:
        break;
    }
    return bad_social_token("token_invalid");
  }

  Step after_secret_check(Call& call, const GraphReply& reply) {
    const bool accepted = reply.kind == Kind::ok && reply.body["data"].is_object();
    if (!accepted && (reply.kind == Kind::ok || reply.kind == Kind::outage))
      return facebook_outage(call, reply);
    app_->secret_check->record(accepted ? SecretState::accepted : SecretState::refused);
    return accepted ? bad_social_token("token_invalid") : stale_app_secret(call);
  }

  // NOLINTNEXTLINE(readability-convert-member-functions-to-static): every step has one type.
  Step after_token_check(Call& call, const GraphReply& reply) {
    if (reply.kind == Kind::outage) return facebook_outage(call, reply);
    if (reply.kind != Kind::ok) return bad_social_token("token_invalid");
    // Only the request that tests the secret can show that it is wrong.
    return cannot_use_facebook(call, Outcome::upstream_error, "facebook_error");
  }

  const FacebookApp* app_;
  std::string_view token_;
  std::string user_id_;
  std::string session_token_;
};

}  // namespace

Step log_in_with_facebook(const FacebookApp& app, std::string_view token) {
  // Real tokens have a few hundred characters. Facebook would refuse a long URL, which must not
  // look like an outage.
  constexpr std::size_t longest_token = 2048;
  if (token.size() > longest_token || !is_visible_ascii(token))
    return bad_social_token("token_malformed");
  return FacebookLogin(app, token).start();
}

}  // namespace bridge
