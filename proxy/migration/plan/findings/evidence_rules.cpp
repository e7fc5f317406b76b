// What `ready` needs evidence for. Each of these applies until the evidence is there, so an app
// starts as `unknown`, and is `unknown` again when a restart has lost the evidence.
#include <fmt/core.h>

#include <array>

#include "proxy/migration/plan/findings/commands.hpp"
#include "proxy/migration/plan/findings/finding.hpp"
#include "rewrite/syntax/text.hpp"

namespace bridge {
namespace {

// The reason of the last error, unless the grant has worked and most of its users are served.
std::optional<std::string> standing_error(const App& app, GrantKind grant) {
  const GrantRecord& record = app.record_of(grant);
  const auto reason = record.errors.latest();
  if (!reason || (record.succeeded != no_time && record.mostly_failed < record.succeeded))
    return std::nullopt;
  return app.uses_grant(grant) || app.may_use_grant(grant) ? reason : std::nullopt;
}

constexpr FindingRule rewrite_failing_rule{
    "rewrite_failing",
    "Rewritten calls are failing, or have failed and are not yet seen to work. This covers the "
    "app's [health](health.md), and any error at all on a grant that the app needs.",
    [](const App& app) -> MaybeAdvice {
      const auto advice = [&](std::string problem, Severity severity) {
        return Advice{.problem = std::move(problem),
                      .step =
                          "Fix the cause, which the proxy's log and the tenant's log show, and "
                          "test a login. This clears once rewritten calls work.",
                      .severity = severity,
                      .command = try_command(app)};
      };
      const auto reason = app.seen.failures.latest();
      const auto why = reason ? fmt::format(" (reason: {})", *reason) : "";
      if (app.health == Health::failing)
        return advice(fmt::format("The app's rewritten calls are failing{}.", why),
                      Severity::change);
      if (reason && app.seen.failures.times.at(*reason) > app.seen.ok_at) {
        return advice(
            fmt::format("The app's rewritten calls were failing{}, and few have worked since.",
                        why),
            Severity::change);
      }
      if (app.health == Health::checking) {
        return Advice{"More of the app's rewritten calls fail than usual.",
                      "Wait while the proxy checks whether the rewrite is the cause. Its log shows "
                      "the errors.",
                      Severity::inconclusive};
      }
      for (const auto& [grant, record] : app.seen.grants) {
        const auto error = standing_error(app, grant);
        // That one has a finding of its own, which the tenant's settings can overrule.
        if (!error || *error == name_of(Refusal::grant_not_enabled)) continue;
        return advice(fmt::format("{} of the app's recent rewritten {} {} (last reason: {}).",
                                  record.succeeded == no_time ? "None" : "Half or more",
                                  grant == GrantKind::refresh ? "renewals" : "logins",
                                  record.succeeded == no_time ? "succeeded" : "failed", *error),
                      Severity::inconclusive);
      }
      return {};
    }};

// The tenant's settings must also say whether the grant needs a secret, unless it gets one anyway.
bool is_known_from_settings(const App& app, const NamedGrant& grant) {
  const Application& settings = app.application;
  return settings.grants && (!settings.grants->contains(grant.type) || settings.confidential ||
                             !app.client.add_secret_for.empty() || !app.uses(Usage::no_credential));
}

bool was_tried(const App& app, GrantKind grant) {
  const auto worked = [&](GrantKind kind) { return app.record_of(kind).succeeded != no_time; };
  if (worked(grant) || app.refused(grant, Refusal::grant_not_enabled) != Refused::no) return true;
  // Release 0.2.0 says that a login worked, and not which kind it was.
  return grant != GrantKind::refresh && worked(GrantKind::login) &&
         std::ranges::none_of(std::array{GrantKind::otp, GrantKind::password, GrantKind::facebook,
                                         GrantKind::google},
                              worked);
}

constexpr FindingRule grant_unconfirmed_rule{
    "grant_unconfirmed",
    "The app needs a grant that was neither read from the tenant's settings nor seen to work. This "
    "is normal in `observe` mode without a Management API token, and on the status page, which has "
    "no token.",
    [](const App& app) -> MaybeAdvice {
      NameSet titles;
      for (const NamedGrant& grant : named_grants) {
        if (!is_known_from_settings(app, grant) && !was_tried(app, grant.kind) &&
            app.uses_grant(grant.kind))
          titles.emplace(grant.title);
      }
      if (titles.empty()) return {};
      const bool only_renewal = titles == NameSet{std::string(named_grants.back().title)};
      Advice advice{
          fmt::format("It is not known yet whether the tenant lets the app use the {} grant{}.",
                      in_words(titles), titles.size() > 1 ? "s" : ""),
          only_renewal ? "Wait until a user whose login was rewritten renews their token."
                       : "Wait until a rewritten call has used it.",
          Severity::inconclusive};
      if (!app.modes.contains(Mode::rewrite)) {
        advice.step = "Rewrite a small percent of its users with a rollout rule, to see it work. ";
        advice.step +=
            app.policy.legacy.fallback
                ? "If a grant is off, the call falls back to the old endpoint."
                : "Remove `legacy.fallback: false` first, or those users fail if a grant is off.";
        advice.config = small_rollout(app.id);
      } else if (app.modes.contains(Mode::observe)) {
        advice.step += " Keep its percent as it is until then.";
      }
      if (!app.tenant.applications) {
        advice.step += " Or read the tenant's settings now, with a Management API token.";
        advice.command = plan_command("--tenant-token-file tenant.token");
      }
      return advice;
    }};

constexpr FindingRule logins_unseen_rule{
    "logins_unseen",
    "The app renews tokens or reads profiles, but none of its logins was seen. This is common just "
    "after a restart.",
    [](const App& app) -> MaybeAdvice {
      if (app.was_seen_logging_in() || !app.needs("login") ||
          (!app.calls(delegation) && !app.calls(tokeninfo)))
        return {};
      return Advice{
          .problem = "None of the app's logins has been seen, so it is not known what they need.",
          .step =
              "Wait for a login, or read earlier ones from Prometheus. If the app never logs in "
              "through a legacy endpoint, add login to its not_needed.",
          .severity = Severity::inconclusive,
          .command = plan_command("--prometheus PROMETHEUS_URL")};
    }};

constexpr FindingRule old_tokens_unseen_rule{
    "old_tokens_unseen",
    "The app's old tokens were not seen, or a restart forgot them, and the config does not say "
    "what they were like.",
    [](const App& app) -> MaybeAdvice {
      if (!app.has_rewritten_tokens() || app.knows_old_tokens()) return {};
      std::vector<std::string> unknown;
      std::vector<std::string> answers;
      Advice advice{.severity = Severity::inconclusive,
                    .command = plan_command("--prometheus PROMETHEUS_URL")};
      if (!app.client.records_old_claims) {
        unknown.emplace_back("which claims they had");
        answers.emplace_back("list their custom claims in old_claims, even if that is []");
        advice.edits = {client_edit(app, {"old_claims"}, Edit::Shape::list, {})};
      }
      const auto& signing = app.client.legacy_id_token;
      if (!signing && app.needs("HS256") && app.seen.new_form.algorithms.latest() != "HS256") {
        unknown.emplace_back("whether they were signed with the client secret (HS256)");
        answers.emplace_back(
            "set legacy_id_token if an API checks them with that secret, or else add HS256 to "
            "not_needed");
      }
      if (app.policy.custom_domain && app.needs("iss") && (!signing || signing->issuer.empty())) {
        unknown.emplace_back("whether the custom domain changed their issuer");
        answers.emplace_back("add iss to not_needed once your APIs accept the new issuer");
      }
      if (unknown.empty()) return {};
      advice.problem =
          fmt::format("The app's old ID tokens have not been seen, so it is not known {}.",
                      join(unknown, ", or "));
      advice.step =
          fmt::format("In the client's config, {}. Or read the earlier tokens from Prometheus.",
                      join(answers, "; and "));
      return advice;
    }};

}  // namespace

std::span<const FindingRule> evidence_rules() {
  static constexpr std::array rules{rewrite_failing_rule, grant_unconfirmed_rule,
                                    logins_unseen_rule, old_tokens_unseen_rule};
  return rules;
}

}  // namespace bridge
