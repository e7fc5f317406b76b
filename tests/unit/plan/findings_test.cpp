#include <fmt/core.h>

#include <filesystem>
#include <fstream>
#include <sstream>

#include "proxy/migration/clients/observations/rows.hpp"
#include "proxy/migration/plan/findings/commands.hpp"
#include "proxy/migration/plan/plan.hpp"
#include "proxy/migration/plan/planned_config.hpp"
#include "proxy/migration/plan/terraform.hpp"
#include "rewrite/syntax/wrap.hpp"
#include "tests/unit/support/scene.hpp"

namespace bridge {
namespace {

struct FindingCase {
  std::string_view code;
  // `kind=name` words, each seen later than the one before.
  std::string observed;
  std::string application = "{}";
  // The client's settings under which the finding is made, and ones under which it is not.
  std::string config{};
  std::optional<std::string> fixed_config{};
  // Or later observed that settle it.
  std::string fixed_observed{};
  // Or the application, once it is changed at the tenant.
  std::string fixed_application{};
};

ClientPlan plan_with(const std::string& words, const std::string& application,
                     const std::string& config, std::string_view general = "{}") {
  const bool is_legacy_key = config.starts_with("passwordless_connections");
  const Settings settings = settings_from(fmt::format(
      "legacy: {{mode: observe, {}}}\nsessions: {{store: s.db}}\nclients: {{app: {{{}}}}}",
      is_legacy_key ? config : "", is_legacy_key ? "" : config));
  Observations observed;
  Time seen = test_time;
  const std::string all = words.starts_with("endpoint=") ? words : "endpoint=oauth_ro " + words;
  for (std::string_view rest = all; !rest.empty(); seen += Duration(1)) {
    auto name = take_until(rest, ' ');
    const auto kind = take_until(name, '=');
    add_row({std::string(kind), std::string(name), to_unix_seconds(seen)}, observed);
  }
  Json client = json_of(application);
  if (client["client_id"].is_null()) client.set("client_id", "app");
  PlanFacts facts{settings.policy, test_time};
  facts.tenant.read_applications({client});
  facts.tenant.read_general(json_of(general));
  return plan_client(facts, "app", observed);
}

bool finds(const ClientPlan& plan, std::string_view code) {
  return std::ranges::count(plan.findings, code, &Finding::code) == 1;
}

std::vector<FindingCase> finding_cases() {
  const std::string confidential =
      R"({"token_endpoint_auth_method":"client_secret_post","is_token_endpoint_ip_header_trusted":false})";
  const std::string lends = "secret_file: secret, add_secret_for: [10.0.0.1]";
  const std::string signs = "secret_file: secret, legacy_id_token: {}";
  const std::string google = "social: {google: {}}";
  const std::string facebook = "social: {facebook: {app_id: '1', app_secret_file: secret}}";
  return {
      {"no_successor", "no_successor=social_token", "{}", "", google},
      {"sessions_not_kept", "", "{}",
       signs + ", keep_sessions: {client_id: absent, secret_file: secret}", signs},
      {"social_not_native",
       "",
       R"({"app_type":"regular_web"})",
       google,
       {},
       "",
       R"({"app_type":"native"})"},
      {"social_not_enabled", "", "{}", google, "", "grant=google",
       R"({"native_social_login":{"google":{"enabled":true}}})"},
      {"facebook_refused",
       "refusal=facebook:app_secret_refused grant=google",
       "{}",
       facebook,
       {},
       "grant=facebook"},
      {"facebook_refused",
       "refusal=facebook:exchange_refused",
       "{}",
       facebook,
       {},
       "grant=facebook"},
      {"facebook_refused",
       "refusal=facebook:conversion_refused",
       "{}",
       facebook,
       {},
       "grant=facebook"},
      {"social_unseen",
       "endpoint=oauth_access_token no_successor=social_token",
       "{}",
       google,
       {},
       "endpoint=oauth_access_token"},
      {"facebook_email", "", "{}", facebook, facebook + ", not_needed: ['claim:email_verified']"},
      {"no_successor", "no_successor=touch_id", "{}", "", "not_needed: [touch_id]"},
      {"addon", "usage=no_api_type", R"({"addons":{"firebase":{}}})", "",
       "not_needed: [api_delegation]"},
      {"mfa_after_code", "connection=sms mfa_connection=sms connection=staff", "{}", "",
       "not_needed: [mfa]"},
      {"mfa_after_code",
       "connection=sms usage=mfa",
       "{}",
       "",
       {},
       "connection=staff mfa_connection=staff"},
      {"grant_unconfirmed",
       "connection=email usage=no_credential grant=password",
       "{}",
       "",
       {},
       "grant=otp",
       R"({"token_endpoint_auth_method":"none","grant_types":["http://auth0.com/oauth/grant-type/passwordless/otp"]})"},
      {"grant_unconfirmed", "connection=email", "{}", "", {}, "result=rewritten_login"},
      {"grant_unconfirmed", "connection=email scope=offline_access grant=otp", "{}", "",
       "not_needed: ['scope:offline_access']", "grant=refresh"},
      {"logins_unseen", "endpoint=delegation", "{}", "", "not_needed: [login]",
       "endpoint=oauth_ro"},
      {"rewrite_failing", "connection=email refusal=otp:upstream_error", "{}", "", {}, "grant=otp"},
      {"rewrite_failing",
       "connection=email refusal=otp:denied grant=otp grant_failing=otp",
       "{}",
       "",
       {},
       "grant=otp"},
      {"password_grant_impossible",
       "connection=staff",
       R"({"is_first_party":false})",
       "",
       {},
       "",
       R"({"is_first_party":true})"},
      {"unlisted_connection",
       "connection=eu code_connection=eu",
       "{}",
       "",
       {},
       "password_connection=eu"},
      {"misplaced_connection", "connection=email password_connection=email", "{}", "",
       "passwordless_connections: [sms]"},
      {"spa", "connection=email", R"({"app_type":"spa"})", "", {}, "", R"({"app_type":"native"})"},
      {"grant_not_enabled",
       "connection=staff",
       R"({"grant_types":["refresh_token"]})",
       "",
       {},
       "",
       R"({"grant_types":["http://auth0.com/oauth/grant-type/password-realm"]})"},
      {"grant_not_enabled",
       "connection=email refusal=otp:grant_not_enabled grant=password",
       "{}",
       "",
       {},
       "grant=otp"},
      {"secret_needed", "usage=no_credential", R"({"app_type":"regular_web"})", "", lends},
      {"secret_needed",
       "connection=email usage=own_credential refusal=otp:callers_secret_refused",
       "{}",
       "",
       {},
       "grant=otp"},
      {"rewrite_failing", "health=ok failure=denied_by_script", "{}", "", {}, "health=ok"},
      {"not_at_tenant", "", R"({"client_id":"another"})", "", {}, "", "{}"},
      {"shared_address", "", "{}", "", lends},
      {"token_too_large",
       "new_algorithm=RS256 new_claim_bytes=most",
       "{}",
       "",
       {},
       "old_claim_bytes=most"},
      {"grant_not_enabled",
       "usage=old_refresh_token result=refresh:grant_not_enabled",
       "{}",
       "",
       {},
       "result=rewritten_refresh"},
      {"secret_needed", "usage=no_credential", confidential, "", lends},
      {"secret_needed",
       "connection=email usage=no_credential result=secret_refused",
       "{}",
       lends,
       {},
       "result=rewritten_login"},
      {"caller_not_listed", "result=caller_not_listed", "{}", lends, {}, "result=caller_listed"},
      {"secret_needed_on_refresh", "usage=no_credential usage=old_refresh_token", "{}", lends,
       lends + ", add_secret_on_refresh: true"},
      {"audience_unknown",
       "connection=email result=audience_unknown",
       "{}",
       "",
       {},
       "result=rewritten_login"},
      {"oidc_conformant",
       "",
       R"({"oidc_conformant":true})",
       "",
       {},
       "",
       R"({"oidc_conformant":false})"},
      {"hs256", "old_algorithm=HS256", "{}", "", signs},
      {"hs256", "old_algorithm=HS256", "{}", "", {}, "new_algorithm=HS256"},
      {"hs256", "old_algorithm=HS256 old_claim=roles new_algorithm=HS256", "{}", "", signs},
      {"secret_encoding", "old_algorithm=HS256", "{}", signs, {}, "secret_encoding=plain"},
      {"secret_encoding",
       "old_algorithm=HS256",
       R"({"jwt_configuration":{"secret_encoded":true}})",
       signs,
       {},
       "",
       R"({"jwt_configuration":{"secret_encoded":false}})"},
      {"secret_encoding",
       "old_algorithm=HS256 secret_encoding=neither",
       "{}",
       "secret_file: secret",
       {},
       "secret_encoding=plain"},
      {"lost_claims", "old_claim=roles new_algorithm=RS256", "{}", "", "not_needed: [roles]",
       "new_claim=roles"},
      {"lost_claims", "new_algorithm=RS256", "{}", "old_claims: [roles]", "", "new_claim=roles"},
      {"lost_claims",
       "old_claim=roles new_algorithm=RS256 new_claim=roles dropped_claim=roles",
       "{}",
       "",
       {},
       "new_claim=roles"},
      {"lost_fields", "new_algorithm=RS256 new_claim=plan new_field=plan dropped_claim=plan", "{}",
       "old_fields: [plan]", "", "new_claim=plan"},
      {"old_tokens_unseen", "new_algorithm=RS256", "{}", "", "old_claims: [], not_needed: [HS256]",
       "old_algorithm=RS256"},
      {"old_tokens_unseen", "new_algorithm=RS256", "{}", "old_claims: []",
       "old_claims: [], " + signs},
      {"lost_claims",
       "old_claim=plan new_algorithm=RS256 new_renewed_claim_crowd=5 new_claim=plan",
       "{}",
       "",
       {},
       "new_renewed_claim=plan"},
      {"lost_fields",
       "old_field=created_at new_algorithm=RS256",
       "{}",
       "",
       {},
       "new_claim=created_at"},
      {"action_needed", "old_field=user_metadata", "{}", "", "not_needed: [user_metadata]"},
      {"action_needed", "usage=userinfo", "{}", "", "not_needed: [userinfo]"},
      {"lost_fields",
       "usage=userinfo new_algorithm=RS256",
       "{}",
       "",
       {},
       "new_claim=app_metadata new_claim=user_metadata new_claim=created_at"},
      {"action_needed", "old_claim=user_id", "{}", "", signs},
      {"restricted_claim", "old_algorithm=RS256 old_claim=groups", "{}", "",
       "not_needed: ['claim:groups']"},
      {"narrow_scope", "withheld_scope=profile old_field=nickname", "{}", "",
       "add_scopes: [profile]"},
      {"userinfo", "usage=userinfo", "{}", "", "not_needed: [userinfo]"},
      {"issuer_changes", "old_issuer=https://a/ new_issuer=https://b/", "{}", signs,
       "secret_file: secret, legacy_id_token: {issuer: 'https://a/'}"},
      {"shorter_lifetime",
       "old_lifetime=36000",
       R"({"jwt_configuration":{"lifetime_in_seconds":600}})",
       "",
       {},
       "new_lifetime=36000"},
      {"unkept_names", "usage=unkept_names", "{}", "", "not_needed: [unkept_names]"},
      {"rotation",
       "usage=old_refresh_token",
       R"({"refresh_token":{"rotation_type":"rotating"}})",
       "",
       {},
       "",
       R"({"refresh_token":{"rotation_type":"non-rotating"}})"},
      {"rotation", "result=rewritten_refresh result=rotated", "{}", "", {}, "result=not_rotated"},
      {"sessions_expire",
       "usage=old_refresh_token",
       R"({"refresh_token":{"expiration_type":"expiring"}})",
       "",
       {},
       "",
       R"({"refresh_token":{"expiration_type":"non-expiring"}})"},
      {"refresh_without_id_token",
       "usage=old_refresh_token result=refresh:no_id_token",
       "{}",
       "",
       {},
       "result=rewritten_refresh"},
      {"old_refresh_tokens", "usage=old_refresh_token", "{}", "",
       "not_needed: [old_refresh_tokens]"},
      {"dropped_parameters", "parameter=till", "{}", "", "pass_parameters: [till]"},
      {"reserved_parameters", "parameter=audience", "{}", "",
       "audience: api, all_api_scopes: true"},
      {"dropped_scopes", "scope=read:x", "{}", "", "api_scopes: ['read:x']", "old_claim=read:x"},
      {"default_audience", "connection=email result=unrequested_scopes", "{}", "",
       "add_scopes: ['read:x']", "result=requested_scopes"},
      {"ip_header_untrusted",
       "",
       confidential,
       "",
       {},
       "",
       R"({"is_token_endpoint_ip_header_trusted":true})"},
  };
}

}  // namespace

TEST(Plan, WhatIsFailingNowComesBeforeWhatIsBlocked) {
  const Settings settings = settings_from("");
  Observations seen;
  for (const auto& [kind, name] : Fields{{"endpoint", "oauth_ro"}, {"no_successor", "touch_id"}})
    add_row({kind, name, to_unix_seconds(test_time)}, seen);
  PlanFacts facts{settings.policy, test_time};
  const auto next_step = [&] {
    return next_step_of(plan_client(facts, "app", seen).situation).sentence();
  };
  EXPECT_THAT(next_step(), testing::HasSubstr("Change the app"));
  facts.health["app"] = Health::failing;
  EXPECT_THAT(next_step(), testing::HasSubstr("Fix the cause"));
}

TEST(Plan, TheTerraformForRotationHasBothTypesThatTheProviderRequires) {
  Plan plan;
  plan.clients = {plan_with("usage=old_refresh_token",
                            R"({"refresh_token":{"rotation_type":"rotating"}})", "")};
  EXPECT_THAT(terraform_source(plan),
              testing::ContainsRegex("rotation_type = .non-rotating.\n# +expiration_type = "));
}

TEST(Plan, MakesEachFindingUnderItsConditionAndDropsItOnceFixed) {
  std::set<std::string_view> tried;
  for (const auto& [code, observed, application, config, fixed_config, fixed_observed,
                    fixed_application] : finding_cases()) {
    SCOPED_TRACE(fmt::format("{}: {}", code, observed));
    tried.insert(code);
    // Every public app shares the proxy's address.
    EXPECT_EQ(finds(plan_with("", "{}", ""), code), code == "shared_address");
    EXPECT_TRUE(finds(plan_with(observed, application, config), code));
    EXPECT_TRUE(fixed_config || !fixed_observed.empty() || !fixed_application.empty());
    EXPECT_FALSE(fixed_config && finds(plan_with(observed, application, *fixed_config), code));
    EXPECT_FALSE(
        !fixed_observed.empty() &&
        finds(plan_with(fmt::format("{} {}", observed, fixed_observed), application, config),
              code));
    EXPECT_FALSE(!fixed_application.empty() &&
                 finds(plan_with(observed, fixed_application, config), code));
  }
  EXPECT_EQ(tried.size(), all_rules().size());
}

TEST(Plan, TheManualHasEachFindingWithAnExample) {
  constexpr std::array severities{"note", "unknown", "change", "blocker"};
  std::string page = R"(# Findings

A finding is something that a rewrite would change for an app, or that is not known about it yet.
[`plan`](plan.md) and the status page show each with its fix. The id is `code` in JSON.

| Severity | The app's state is |
|---|---|
| `blocker` | `blocked` |
| `change` | `needs_changes` |
| `unknown` | `unknown` |
| `note` | Not affected |

Any finding is only a note if [few people](plan.md#what-the-proxy-observes) cause it. To dismiss one
that does not matter to your app, use [`not_needed`](plan.md#what-an-app-does-not-need).

<!-- Generated by tests/unit/plan/findings_test.cpp. -->
)";
  const auto cases = finding_cases();
  for (const FindingRule& rule : all_rules()) {
    const auto example = std::ranges::find(cases, rule.code, &FindingCase::code);
    ASSERT_NE(example, cases.end()) << rule.code;
    const ClientPlan plan = plan_with(example->observed, example->application, example->config);
    const auto finding = std::ranges::find(plan.findings, rule.code, &Finding::code);
    ASSERT_NE(finding, plan.findings.end()) << rule.code;
    const NextStep next = next_step_of(*finding);
    page += fmt::format(
        "\n## {}\n\n{}\n\n```text\n{}{}", rule.code, rule.manual,
        wrap(next.problem,
             fmt::format("{:9}", severities.at(static_cast<std::size_t>(finding->severity))),
             "         "),
        wrap(next.step, "         -> ", "            "));
    for (std::string_view lines = next.config; !lines.empty();)
      page += fmt::format("{:14}{}\n", "", take_until(lines, '\n'));
    if (!next.command.empty()) page += fmt::format("{:14}$ {}\n", "", next.command);
    page += "```\n";
  }
  std::ostringstream written;
  written
      << std::ifstream(std::filesystem::path(PLAN_MANUAL).replace_filename("findings.md")).rdbuf();
  if (written.str() == page) return;
  const std::string fresh = testing::TempDir() + "findings.md";
  std::ofstream(fresh) << page;
  ADD_FAILURE() << "The page is out of date. Run: cp " << fresh << " docs/reference/findings.md";
}

TEST(Plan, AnInconclusiveFindingIsNotReadyInAnyMode) {
  EXPECT_EQ(plan_with("new_algorithm=RS256", "{}", "mode: rewrite").state, PlanState::unknown);
  EXPECT_EQ(
      plan_with("new_algorithm=RS256", "{}", "mode: rewrite, old_claims: [], not_needed: [HS256]")
          .state,
      PlanState::ready);
  EXPECT_NE(plan_with("old_algorithm=HS256", "{}",
                      "mode: rewrite, secret_file: secret, legacy_id_token: {}")
                .state,
            PlanState::ready);
  EXPECT_NE(plan_with("failure=denied_by_script", "{}", "mode: observe").state, PlanState::ready);
}

TEST(Plan, SaysWhatItCouldNotCompareOnceOnlyTheConfigRemembersTheOldTokens) {
  const Settings settings = settings_from("clients: {app: {old_claims: []}}");
  ObservationsByClient observed;
  const auto notes_after = [&](const char* kind, const char* name) {
    add_row({kind, name, to_unix_seconds(test_time)}, observed["app"]);
    return make_plan({settings.policy, test_time}, observed).notes;
  };
  const auto says_so = testing::Contains(testing::HasSubstr("lifetime of the old tokens of app"));
  EXPECT_THAT(notes_after("endpoint", "oauth_ro"), says_so);
  EXPECT_THAT(notes_after("old_algorithm", "RS256"), testing::Not(says_so));
}

TEST(Plan, ATypedNameInNotNeededHidesOnlyItsOwnKind) {
  const auto with = [](const std::string& name) {
    const ClientPlan plan = plan_with("parameter=plan old_claim=plan new_algorithm=RS256", "{}",
                                      "not_needed: ['" + name + "']");
    return std::tuple(finds(plan, "dropped_parameters"), finds(plan, "lost_claims"),
                      plan.action.claims.size());
  };
  EXPECT_EQ(with("parameter:plan"), std::tuple(false, true, 1U));
  EXPECT_EQ(with("claim:plan"), std::tuple(true, false, 0U));
  EXPECT_EQ(with("plan"), std::tuple(false, false, 0U));
  const auto warned = [](const std::string& name) {
    return join(load_yaml("clients: {app: {not_needed: ['" + name + "']}}").warnings, "");
  };
  for (const auto* slip :
       {"hs256", "touchid", "token_info", "claims:plan", "param:plan", "Scope:a"})
    EXPECT_THAT(warned(slip), testing::HasSubstr("did you mean")) << slip;
  for (const auto* name : {"user_id", "ip", "read:orders", "https://a/b", "claim:plan", "HS256"})
    EXPECT_THAT(warned(name), testing::Not(testing::HasSubstr("not_needed"))) << name;
}

TEST(Plan, NeverGrantsFromACallersWords) {
  for (const FindingCase& its : finding_cases()) {
    for (const Finding& finding : plan_with(its.observed, its.application, its.config).findings) {
      for (const Edit& edit : finding.edits) {
        const bool grants = is_one_of(
            edit.path.back(), std::array{"audience", "api_scopes", "pass_parameters",
                                         "add_secret_for", "add_secret_on_refresh", "mode"});
        EXPECT_FALSE(grants && edit.force == Edit::Force::applied) << finding.code;
      }
    }
  }
}

TEST(Plan, TakesAnAbsentSettingForUnknown) {
  const ClientPlan plan =
      plan_with("connection=email usage=no_credential usage=old_refresh_token", "{}", "");
  EXPECT_EQ(plan.state, PlanState::unknown);
  EXPECT_TRUE(finds(plan, "grant_unconfirmed"));
}

TEST(Plan, ForeseesADefaultAudience) {
  EXPECT_TRUE(finds(plan_with("connection=email", "{}", "", R"({"default_audience":"api"})"),
                    "default_audience"));
}

TEST(Plan, RecordsOnlyWhatAnAppCouldLose) {
  const auto nothing =
      plan_with("old_claim=email old_field=name old_field=user_id", "{}", "").records;
  ASSERT_EQ(nothing.size(), 1);
  EXPECT_EQ(std::pair(nothing[0].path.back(), nothing[0].values.size()),
            std::pair(std::string("old_claims"), std::size_t{0}));
  const auto records =
      plan_with("old_claim=email old_claim=roles old_claim=ip old_field=plan old_field=user_id",
                "{}", "not_needed: [ip]")
          .records;
  ASSERT_EQ(records.size(), 2);
  EXPECT_EQ(records[0].values, std::vector<std::string>{"roles"});
  EXPECT_EQ(records[1].values, (std::vector<std::string>{"plan", "user_id"}));
}

TEST(Plan, DoesNotRecordNothingToLoseWhileTheTokensDifferInAnotherWay) {
  const std::string signs = "secret_file: secret, legacy_id_token: {}";
  const std::vector<std::array<std::string, 3>> open_and_settled{
      {"old_algorithm=HS256", "", "secret_file: secret"},
      {"old_algorithm=HS256 secret_encoding=neither", signs, "not_needed: [HS256]"},
      {"old_issuer=https://a/ new_issuer=https://b/", "", signs},
      {"old_lifetime=36000 new_lifetime=600", "", "not_needed: [exp]"}};
  for (const auto& [observed, open, settled] : open_and_settled) {
    EXPECT_THAT(plan_with(observed, "{}", open).records, testing::IsEmpty()) << observed;
    EXPECT_EQ(plan_with(observed, "{}", settled).records.size(), 1) << observed;
  }
}

TEST(Plan, RecordsThatOldTokensWereNotSignedWithTheSecret) {
  const auto records = plan_with("old_algorithm=RS256", "{}", "").records;
  EXPECT_EQ(config_lines(records),
            "clients:\n  app:\n    old_claims: []\n    not_needed: [HS256]\n");
}

TEST(Plan, QuotesACallersWordsInACommand) {
  EXPECT_EQ(shell_word("sms-eu"), "sms-eu");
  EXPECT_EQ(shell_word("a'$(b)"), R"x('a'\''$(b)')x");
}

TEST(Plan, KeepsInTheActionAnAppThatOnlyTheConfigRemembers) {
  const Settings settings =
      settings_from("clients: {app: {old_claims: [roles], old_fields: [plan]}}");
  const ClientPlan plan =
      make_plan({settings.policy, test_time}, ObservationsByClient()).clients.at(0);
  EXPECT_EQ(plan.state, PlanState::unknown);
  EXPECT_EQ(plan.action.claims, NameSet{"plan"});
  EXPECT_EQ(plan.action.metadata, NameSet{"roles"});
}

TEST(Plan, PutsIntoTheActionOnlyWhatNoScopeOrRuleBrings) {
  const auto [claims, metadata] = plan_with(
                                      "old_claim=email old_claim=roles old_claim=https://a/b "
                                      "old_field=user_id old_field=plan old_field=identities",
                                      "{}", "")
                                      .action;
  EXPECT_EQ(claims, (NameSet{"identities", "plan"}));
  EXPECT_EQ(metadata, NameSet{"roles"});
}

}  // namespace bridge
