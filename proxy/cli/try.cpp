// `try`: one real login on the old endpoint and one rewritten, side by side.
#include <fmt/core.h>

#include <iostream>

#include "proxy/cli/commands.hpp"
#include "proxy/cli/local_app.hpp"
#include "proxy/cli/prompt.hpp"
#include "proxy/cli/session_trial.hpp"
#include "proxy/cli/text_trial.hpp"
#include "proxy/migration/plan/trial.hpp"
#include "rewrite/endpoints/facebook_login.hpp"
#include "rewrite/endpoints/start.hpp"
#include "rewrite/exchange/grant.hpp"
#include "rewrite/exchange/relay.hpp"
#include "rewrite/exchange/scope.hpp"
#include "rewrite/syntax/unicode.hpp"
#include "rewrite/syntax/wrap.hpp"

namespace bridge {
namespace {

// The tenant's own description is left out, since it may name the user.
std::string why_it_failed(const LocalReply& reply) {
  if (reply.outcome == Outcome::wrong_credentials)
    return "the code or password is wrong, or the code has expired";
  if (reply.outcome == Outcome::throttled)
    return "the tenant's rate limit is used up (429): try again later";
  if (reply.outcome == Outcome::mfa_required)
    return "the tenant requires a second factor that this login cannot send";
  // A code request is relayed as it came, and so has no reason of ours.
  if (reply.reason == "secret_refused" ||
      TenantError::of(reply.reply).meaning == Meaning::secret_refused) {
    return "the client secret is missing or wrong: set secret_file and add_secret_for, or give "
           "--own-secret";
  }
  if (reply.reason == "audience_unknown")
    return "the tenant does not know the configured audience: set it to the identifier of one of "
           "your APIs";
  if (reply.outcome == Outcome::misconfigured)
    return "the grant is not enabled for this application: enable it in the Auth0 Dashboard, under "
           "Advanced Settings > Grant Types";
  const auto error = reply.json["error"].string();
  const bool is_fixed_word =
      error.size() < 40 && is_word(error, "_.") && std::ranges::count_if(error, is_digit) < 2;
  return fmt::format("the answer was {}{}{}{}{}", reply.reply.status, is_fixed_word ? " " : "",
                     is_fixed_word ? error : "", reply.reason.empty() ? "" : ", ", reply.reason);
}

std::string why_social_login_failed(const LocalReply& reply) {
  if (reply.outcome == Outcome::wrong_credentials)
    return "the token is bad, has expired, or is another app's";
  if (reply.reason == app_secret_refused) return "Facebook refuses the secret in app_secret_file";
  if (reply.reason == "exchange_refused")
    return "Facebook took the token and the tenant did not: check the connection's app id";
  if (reply.reason == "conversion_refused")
    return "Facebook would not convert the token: it must be a long-lived one";
  if (reply.reason == "grant_not_enabled")
    return "the tenant's native token exchange is off for this application: `plan` has the setting";
  if (reply.json["error"].string() == "no_successor")
    return "that is a Google access token, and only an ID token can be rewritten";
  return why_it_failed(reply);
}

std::string_view login_path(const std::optional<Provider>& provider) {
  return provider ? "/oauth/access_token" : "/oauth/ro";
}

Json object_in(const LocalReply& reply) {
  return reply.reply.ok() && reply.json.is_object() ? reply.json : Json();
}

class TrialRun {
 public:
  TrialRun(const Snapshot& snapshot, const Client& client, const TryOptions& options)
      : options_(options),
        app_(snapshot, options.client_id),
        trial_{snapshot.settings.policy, client, options.scope},
        provider_(client.social.provider_of(options.connection)),
        takes_codes_(trial_.policy.legacy.is_passwordless(options.connection)) {
    trial_.is_social = provider_.has_value();
  }

  // Set once the old login has given one.
  [[nodiscard]] const std::optional<Secret>& old_refresh_token() const {
    return old_refresh_token_;
  }

  Trial run() {
    // A call that names no user tells whether the endpoint is there, and costs no code.
    const LocalReply probe = app_.post(Side::old, login_path(provider_), naming_client());
    if (probe.reason == endpoint_gone) {
      trial_.off_status = probe.reply.status;
      std::cerr << "The old endpoint is off, so there is only the rewritten login.\n";
    } else {
      const TrialSide old = read_side(Side::old);
      if (old.reason != endpoint_gone) trial_.old = old;
    }
    if (trial_.old && !trial_.old->failure.empty()) {
      trial_.rewritten.failure = "The rewritten login was not tried.";
    } else {
      trial_.rewritten = read_side(Side::rewritten);
      try_old_refresh_token();
    }
    return trial_;
  }

 private:
  [[nodiscard]] Json naming_client(std::initializer_list<Json::Member> fields = {}) const {
    Json body = Json::object(fields);
    body.append("client_id", options_.client_id);
    if (options_.own_secret && trial_.client.secret)
      body.append("client_secret", trial_.client.secret->reveal());
    return body;
  }

  LocalReply request_code() {
    const bool by_email = options_.user.find('@') != std::string::npos;
    return app_.post(Side::rewritten, start_path,
                     naming_client({{"connection", options_.connection},
                                    {by_email ? "email" : "phone_number", options_.user},
                                    {"send", "code"},
                                    {"authParams", Json::object({})}}));
  }

  [[nodiscard]] std::string login_scope() const {
    return options_.scope +
           (lists_scope(options_.scope, "offline_access") ? "" : " offline_access");
  }

  // One token serves both sides.
  LocalReply log_in_with_token(Side side, Provider provider) {
    if (!password_)
      password_ = ask_secret(provider == Provider::google ? "Google ID token" : "Facebook token");
    return app_.post(side, login_path(provider),
                     naming_client({{"connection", options_.connection},
                                    {"access_token", trim(password_->reveal())},
                                    {"scope", login_scope()},
                                    {"device", "oidc-bridge try"}}));
  }

  LocalReply log_in_on(Side side, std::string_view which) {
    if (provider_) return log_in_with_token(side, *provider_);
    if (takes_codes_ || !password_)
      password_ = ask_secret(takes_codes_ ? fmt::format("Code for the {}", which) : "Password");
    Json login =
        naming_client({{"connection", options_.connection},
                       {"username", options_.user},
                       {"password", takes_codes_ ? trim(password_->reveal()) : password_->reveal()},
                       {"grant_type", "password"},
                       {"scope", login_scope()},
                       {"device", "oidc-bridge try"}});
    LocalReply reply = app_.post(side, "/oauth/ro", login);
    if (takes_codes_ || reply.json["error"].string() != "a0.mfa_required") return reply;
    login.append("mfa_code", ask_secret(fmt::format("MFA code for the {}", which)).reveal());
    return app_.post(side, "/oauth/ro", login);
  }

  LocalReply refresh_on(Side side, std::string_view refresh_token) {
    return app_.post(side, "/delegation",
                     naming_client({{"grant_type", jwt_bearer_grant},
                                    {"refresh_token", refresh_token},
                                    {"api_type", "app"},
                                    {"scope", options_.scope}}));
  }

  TrialSide read_side(Side side) {
    const std::string_view which = side == Side::old ? "old login" : "rewritten login";
    if (takes_codes_) {
      const LocalReply started = request_code();
      if (!started.reply.ok())
        return {fmt::format("No code was sent for the {}: {}.", which, why_it_failed(started))};
    }
    const LocalReply login = log_in_on(side, which);
    if (!login.reply.ok() || !login.json.is_object()) {
      return {fmt::format("The {} failed: {}.", which,
                          provider_ ? why_social_login_failed(login) : why_it_failed(login)),
              std::string(login.reason)};
    }
    const auto id_token = login.json["id_token"].string();
    const auto refresh_token = login.json["refresh_token"].string();
    TrialSide reading{.token = IdToken::parse(id_token),
                      .token_bytes = id_token.size(),
                      .has_refresh_token = !refresh_token.empty(),
                      .unrequested_scopes = login.notes.unrequested_scopes};
    if (reading.token)
      reading.profile =
          object_in(app_.post(side, "/tokeninfo", Json::object({{"id_token", id_token}})));
    reading.userinfo = object_in(app_.get_userinfo(login.json["access_token"].string()));
    if (reading.has_refresh_token) {
      const LocalReply refreshed = refresh_on(side, refresh_token);
      reading.refreshed_token = IdToken::parse(refreshed.json["id_token"].string());
      reading.refresh_reason = refreshed.reason;
      reading.rotated = refreshed.notes.refresh_token_rotated;
      if (side == Side::old) old_refresh_token_ = Secret(std::string(refresh_token));
    }
    return reading;
  }

  void try_old_refresh_token() {
    if (!old_refresh_token_ || !trial_.rewritten.refreshed_token) return;
    const LocalReply reply = refresh_on(Side::rewritten, old_refresh_token_->reveal());
    if (reply.reply.ok() || reply.reason == "refresh_token_unknown")
      trial_.old_refresh_token_works = reply.reply.ok();
  }

  const TryOptions& options_;
  LocalApp app_;
  Trial trial_;
  std::optional<Provider> provider_;
  bool takes_codes_;
  std::optional<Secret> password_;
  std::optional<Secret> old_refresh_token_;
};

std::string announcement(const Settings& settings, const Client& client,
                         const TryOptions& options) {
  const auto provider = client.social.provider_of(options.connection);
  std::string_view how = "It sends your password, as legacy.passwordless_connections does not list";
  if (settings.policy.legacy.is_passwordless(options.connection))
    how = "The tenant will send you a code for each login on";
  if (provider) how = "Both use one token, which you get by logging in to the app with";
  const bool sends_secret = options.own_secret || !client.add_secret_for.empty();
  return fmt::format(
      "This logs your user in to {} at {}, once on {} and once rewritten, with the scope \"{}\"{}. "
      "{} {}. Each login then fetches the profile and refreshes.",
      options.client_id, settings.upstream.url.origin(), login_path(provider), options.scope,
      sends_secret ? " and the client's secret" : "", how, options.connection);
}

Exit try_old_session(const Snapshot& snapshot, const Client& client, const TryOptions& options) {
  if (!client.keep_sessions)
    throw UsageError("--old-session needs keep_sessions for this client in the config");
  const Secret typed = ask_secret("Old refresh token");
  const auto steps = try_kept_session(snapshot, options, Secret(std::string(trim(typed.reveal()))));
  std::cout << (options.format == "json" ? session_trial_json(steps).dump() + "\n"
                                         : text_session_trial(steps));
  return all_passed(steps) ? Exit::yes : Exit::no;
}

// A token names its own user.
void require_user_or_social(const Client& client, const TryOptions& options) {
  if (client.social.provider_of(options.connection)) return;
  for (const Provider provider : providers) {
    if (!equals_any_case(options.connection, strategy_of(provider))) continue;
    throw UsageError(fmt::format("--connection {} needs social.{} for this client in the config",
                                 strategy_of(provider), name_of(provider)));
  }
  if (options.user.empty()) throw UsageError("USER is required, except for a social connection");
}

}  // namespace

Exit try_login(const ConfigSource& source, const TryOptions& options) {
  const SnapshotPtr snapshot = snapshot_or_errors(source, load_settings(source, wall_now()));
  if (!snapshot) return Exit::bad_usage;
  const Client* const listed = snapshot->settings.policy.find_client(options.client_id);
  const Client client = listed != nullptr ? *listed : Client();
  if (options.own_secret && !client.secret)
    throw UsageError("--own-secret needs the client's secret_file or secret_env in the config");
  if (options.old_session) return try_old_session(*snapshot, client, options);
  if (options.connection.empty()) throw UsageError("--connection is required");
  require_user_or_social(client, options);

  std::cerr << wrap(printable(announcement(snapshot->settings, client, options), 2000), "", "");
  TrialRun logins(*snapshot, client, options);
  const Trial trial = logins.run();
  bool passed = is_success(trial);
  Json json = to_json(trial);
  std::string text = text_trial(trial);
  if (const auto& old_token = logins.old_refresh_token(); old_token && client.keep_sessions) {
    const auto steps = try_kept_session(*snapshot, options, *old_token);
    passed &= all_passed(steps);
    json.set("success", passed);
    json.append("keep_sessions", session_trial_json(steps));
    text += "\n" + text_session_trial(steps);
  }
  std::cout << (options.format == "json" ? json.dump() + "\n" : text);
  return passed ? Exit::yes : Exit::no;
}

}  // namespace bridge
