#include "proxy/migration/clients/client_table.hpp"

#include <fmt/core.h>

#include "rewrite/identity/tenant_keys.hpp"
#include "rewrite/modes/settings_hash.hpp"
#include "tests/unit/support/scene.hpp"

namespace bridge {
namespace {

Event event_in(const Scene& scene) {
  const Answer& answer = scene.answer();
  return event_of(scene.call(), {answer.reply.status, answer.action, answer.outcome, answer.reason},
                  &answer);
}

std::string told(const Scene& scene) {
  const auto attempt = event_in(scene).attempt;
  if (!attempt || attempt->says_nothing) return "nothing";
  return fmt::format("{} {}", name_of(attempt->side), name_of(attempt->ending));
}

}  // namespace

TEST(ClientTable, ARealClientThatFindsNoLabelMakesOtherCount) {
  ClientTable table(1);
  const auto log_in = [&](const std::string& id, unsigned status) {
    Scene scene("", {"/oauth/ro", "connection=email&username=u&password=1&client_id=" + id});
    table.add(event_in(scene.tenant_says(status, some_tokens)), test_time, {1, 1});
    std::string labels;
    for (const auto& label : table.ids({}))
      labels += label + (table.counts_of(label).accepted ? "! " : " ");
    return labels;
  };
  EXPECT_EQ(log_in("a", 403), "a ");
  EXPECT_EQ(log_in("b", 403), "a other ");
  EXPECT_EQ(log_in("a", 200), "a! other ");
  EXPECT_EQ(log_in("c", 403), "a! c other ");
  EXPECT_EQ(log_in("d", 200), "a! c other! ");
}

TEST(Attempt, TellsWhatTakesARightCredentialFromWhatAnyoneCanCause) {
  const Sent login{"/oauth/ro", "client_id=app&connection=email&username=u&password=1"};
  const auto ending = [&](unsigned status, std::string_view body, std::string_view yaml = "") {
    return told(Scene(yaml, login).tenant_says(status, body));
  };
  const auto tokens = fmt::format(R"({{"id_token":"{}"}})", hs256_token(R"({"sub":"a|b"})"));
  const auto* const denial = R"({"error":"unauthorized","error_description":"no"})";
  const auto* const blocked = R"({"error":"unauthorized","error_description":"user is blocked"})";
  EXPECT_EQ(ending(200, tokens), "rewritten succeeded");
  EXPECT_EQ(ending(200, some_tokens), "rewritten refused");
  EXPECT_EQ(ending(401, denial), "rewritten refused");
  EXPECT_EQ(ending(401, denial, "legacy: {mode: observe}"), "forwarded refused");
  EXPECT_EQ(ending(403, R"({"error":"mfa_required"})"), "rewritten refused");
  EXPECT_EQ(ending(403, R"({"error":"invalid_grant"})"), "rewritten failed");
  EXPECT_EQ(ending(403, R"({"error":"access_denied"})"), "rewritten failed");
  EXPECT_EQ(ending(503, ""), "rewritten failed");
  EXPECT_EQ(ending(401, blocked), "rewritten failed");

  Scene fallback("", login);
  fallback.tenant_says(403, R"({"error":"unauthorized_client"})").tenant_says(200, tokens);
  EXPECT_EQ(told(fallback), "rewritten refused");
  Scene unsigned_token("clients: {app: {secret_file: secret, legacy_id_token: {}}}", login);
  const TenantKeys keys{"https://tenant/", {}};
  EXPECT_EQ(told(unsigned_token.keys_are(&keys).tenant_says(200, R"({"id_token":"x"})")),
            "rewritten refused");
}

TEST(Attempt, BadInputAndOldOrUnknownRefreshTokensSayNothing) {
  EXPECT_EQ(told(Scene("", {"/oauth/ro", "client_id=app&username=u"})), "nothing");
  for (const auto* const words : {R"({"error":"invalid_grant"})", R"({"error":"novel"})"}) {
    Scene scene("", {"/delegation", "client_id=app&refresh_token=r"});
    EXPECT_EQ(told(scene.tenant_says(403, words).tenant_says(200, R"({"id_token":"x"})")),
              "nothing");
  }
  Scene unknown("", {"/delegation", "client_id=app&refresh_token=r"});
  unknown.tenant_says(403, R"({"error":"invalid_grant"})").tenant_says(401, "");
  EXPECT_EQ(told(unknown), "nothing");
}

TEST(SettingsHash, ChangesOnlyWithWhatConcernsTheClient) {
  const auto hash = [](std::string_view own, std::string_view other, std::string_view rules) {
    const auto yaml = fmt::format(
        "clients: {{app: {{{}}}, web: {{{}}}}}\nlegacy: {{rollout: [{}]}}", own, other, rules);
    return settings_hash(settings_from(yaml).policy, "app");
  };
  const auto* const rule = "{mode: rewrite, clients: [app]}";
  const std::size_t first = hash("", "", rule);
  EXPECT_EQ(hash("", "name: Renamed", rule), first);
  EXPECT_EQ(hash("", "", "{mode: reject, clients: [web]}, {mode: rewrite, clients: [app, more]}"),
            first);
  EXPECT_NE(hash("add_scopes: [email]", "", rule), first);
  EXPECT_NE(hash("", "", "{mode: rewrite, clients: [app], percent: 50}"), first);
}

}  // namespace bridge
