#include "proxy/migration/plan/plan.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "proxy/migration/plan/planned_config.hpp"
#include "proxy/migration/plan/records.hpp"
#include "rewrite/modes/decide.hpp"
#include "rewrite/modes/order.hpp"
#include "rewrite/syntax/text.hpp"
#include "rewrite/syntax/unicode.hpp"

namespace bridge {
namespace {

std::set<std::string> endpoints_called(const Observations& seen) {
  std::set<std::string> called;
  for (const auto& [behaviour, use] : seen.behaviours) {
    if (behaviour.kind == BehaviourKind::endpoint) called.insert(behaviour.name);
  }
  return called;
}

Time last_call(const Observations& seen) {
  Time last = no_time;
  for (const auto& [behaviour, use] : seen.behaviours) {
    if (behaviour.kind == BehaviourKind::endpoint) last = std::max(last, use.last);
  }
  // An app that is refused is not quiet.
  for (const auto& [grant, record] : seen.grants) {
    for (const auto& [reason, at] : record.errors.times) last = std::max(last, at);
  }
  return last;
}

App app_of(const PlanFacts& facts, const std::string& id, const Observations& seen) {
  static const Client unlisted;
  static const Application unknown;
  const Client* const client = facts.policy.find_client(id);
  const Application* const application = facts.tenant.find_application(id);
  const auto paused = facts.exchanges_paused.find(id);
  return {id,
          facts.policy,
          client != nullptr ? *client : unlisted,
          application != nullptr ? *application : unknown,
          facts.tenant,
          seen,
          facts.now,
          facts.secret_files.contains(id),
          facts.health.contains(id) ? facts.health.at(id) : Health::unknown,
          paused == facts.exchanges_paused.end() ? std::string() : paused->second,
          lasting_modes(facts.policy, id, endpoints_called(seen), facts.now)};
}

std::string describe_today(const App& app) {
  std::vector<std::string> logins;
  if (const auto names = app.code_connections(); !names.empty())
    logins.push_back("with codes on " + in_words(names));
  if (const auto names = app.password_connections(); !names.empty())
    logins.push_back("with passwords on " + in_words(names));
  if (const auto names = app.names(BehaviourKind::social_login); !names.empty())
    logins.push_back("with tokens from " + in_words(names));
  NameSet called = app.names(BehaviourKind::endpoint);
  if (app.uses(Usage::userinfo)) called.emplace("userinfo");
  std::string today =
      fmt::format("It calls {}{}", called.empty() ? "several endpoints" : in_words(called),
                  app.uses(Usage::browser) ? " from a browser." : ".");
  if (!logins.empty())
    today += fmt::format(" It logs in {}{}", join(logins, ", and "),
                         app.uses(Usage::own_credential) ? ", with its own credential." : ".");
  if (const auto algorithm = app.seen.old_form.algorithms.latest())
    today += fmt::format(" Its old ID tokens are {}.", *algorithm);
  return today;
}

PlanState state_of(const std::vector<Finding>& findings) {
  constexpr std::array states{PlanState::ready, PlanState::unknown, PlanState::needs_changes,
                              PlanState::blocked};
  return findings.empty() ? PlanState::ready
                          : states.at(static_cast<std::size_t>(findings.front().severity));
}

// What hurts now comes before what would block the app later. The rules list causes before their
// effects, so that is the first in their order that needs a change.
const Finding* first_to_fix(const std::vector<Finding>& in_rule_order, bool is_failing) {
  const auto is_failure = [](const Finding& finding) {
    return finding.code == "rewrite_failing" && !finding.is_uncommon;
  };
  if (is_failing || std::ranges::any_of(in_rule_order, is_failure)) {
    for (const Finding& finding : in_rule_order) {
      if (finding.severity == Severity::change || is_failure(finding)) return &finding;
    }
  }
  const auto worst = std::ranges::max_element(in_rule_order, {}, &Finding::severity);
  return worst != in_rule_order.end() && worst->severity > Severity::note ? &*worst : nullptr;
}

// For an app with no accepted call: its errors, and what must be known before it is routed.
std::vector<Finding> findings_of_unseen(const App& app, bool is_listed) {
  std::vector<Finding> findings = findings_of(app);
  std::erase_if(findings, [&](const Finding& finding) {
    return finding.severity != Severity::inconclusive && finding.code != "rewrite_failing" &&
           finding.code != "facebook_refused" && finding.code != "social_not_enabled" &&
           finding.code != "social_not_native" && finding.code != "sessions_not_kept" &&
           (!is_listed || (finding.code != "shared_address" && finding.code != "not_at_tenant"));
  });
  return findings;
}

// A name with no prefix in `not_needed` matches every kind, which may not have been meant.
void note_ambiguous_names(const Policy& policy, const ObservationsByClient& observed,
                          std::vector<std::string>& notes) {
  for (const auto& [id, client] : policy.clients) {
    const auto seen = observed.find(id);
    if (seen == observed.end()) continue;
    for (const auto& name : client.not_needed) {
      const bool is_claim = seen->second.replies(Surface::token, Side::old).find(name) != nullptr ||
                            seen->second.replies(Surface::profile, Side::old).find(name) != nullptr;
      if (!is_claim || !seen->second.is_common(Behaviour{BehaviourKind::parameter, name})) continue;
      notes.push_back(fmt::format(
          "In the not_needed of {0}, {1} hides both a parameter and a claim. To hide only one, "
          "write parameter:{1} or claim:{1}.",
          id, name));
    }
  }
}

void note_social_logins(const Policy& policy, const ObservationsByClient& observed,
                        std::vector<std::string>& notes) {
  NameSet ids;
  for (const auto& [id, seen] : observed) {
    if (seen.find({BehaviourKind::no_successor, std::string(social_token.name)}) != nullptr &&
        !has_social_logins(policy.find_client(id)))
      ids.insert(id);
  }
  if (ids.empty()) return;
  notes.push_back(
      fmt::format("If the social logins of {} are Facebook's or Google's, the proxy can rewrite "
                  "them: add `social` to the client, as docs/social.md shows.",
                  in_words(ids)));
}

std::vector<std::string> notes_on(const TenantSettings& tenant,
                                  const std::vector<ClientPlan>& clients) {
  std::vector<std::string> unknown;
  if (!tenant.applications)
    unknown.emplace_back(
        "each application's grants, type, authentication method, token lifetime, refresh token "
        "rotation and trust in the IP header");
  if (!tenant.strategies)
    unknown.emplace_back("which connections are passwordless, beyond what calls have shown");
  if (!tenant.default_audience)
    unknown.emplace_back("the default audience and the four legacy switches");
  std::vector<std::string> notes;
  if (!unknown.empty())
    notes.push_back(fmt::format(
        "Not known without the tenant's settings (--tenant-token-file): {}.", join(unknown, "; ")));

  NameSet names_only;
  for (const ClientPlan& client : clients) {
    if (client.rests_on_old_claims) names_only.insert(client.client_id);
  }
  if (!names_only.empty())
    notes.push_back(
        fmt::format("The issuer and lifetime of the old tokens of {} were not compared, because no "
                    "source has seen them. `try` compares them, and --prometheus remembers them.",
                    in_words(names_only)));
  if (!tenant.switches.empty())
    notes.push_back(fmt::format("The tenant's legacy switches: {}.", tenant.describe_switches()));
  notes.emplace_back(
      "plan does not read your Rules and Actions. Check them for the protocol "
      "oauth2-resource-owner, which no longer matches after a rewrite.");
  return notes;
}

Json finding_json(const Finding& finding) {
  // Released scripts know three severities, so an inconclusive finding is a note to them.
  constexpr std::array<std::string_view, 4> severities{"note", "note", "change", "blocker"};
  const NextStep its = next_step_of(finding);
  Json attributes = Json::object({});
  for (const auto& [name, value] : finding.attributes) attributes.append(name, value);
  return Json::object({{"code", finding.code},
                       {"severity", severities.at(static_cast<std::size_t>(finding.severity))},
                       {"people", finding.people},
                       {"rare", finding.is_uncommon},
                       {"inconclusive", finding.severity == Severity::inconclusive},
                       {"text", its.problem},
                       {"remedy", its.remedy()},
                       {"step", its.step},
                       {"command", its.command},
                       {"config", its.config},
                       {"attributes", std::move(attributes)}});
}

Json client_json(const ClientPlan& client) {
  Json row = Json::object({{"client_id", client.client_id},
                           {"name", client.name},
                           {"mode", client.mode},
                           {"modes", Json::array_of(client.modes)},
                           {"people", client.people},
                           {"stage", stage_of(client.situation)},
                           {"next_step", next_step_of(client.situation).sentence()}});
  append_plan(client, row);
  return row;
}

}  // namespace

bool Plan::is_ready() const {
  const auto is_seen = [](const ClientPlan& client) {
    return client.situation.has_called || client.situation.remedy;
  };
  return errors.empty() && std::ranges::any_of(clients, is_seen) &&
         std::ranges::all_of(clients, [&](const ClientPlan& client) {
           return client.state == PlanState::ready || !is_seen(client);
         });
}

bool is_losing_claims(const PlanFacts& facts, const std::string& id, const Observations& seen) {
  const App app = app_of(facts, id, seen);
  return app.modes.contains(Mode::rewrite) && !lost_claims(app).lost.empty();
}

ClientPlan plan_client(const PlanFacts& facts, const std::string& id, const Observations& seen) {
  const App app = app_of(facts, id, seen);
  const auto called = endpoints_called(seen);
  const Modes modes = modes_of(facts.policy, id, called, facts.now);
  ClientPlan plan{
      .client_id = id,
      .name = app.client.name.empty() ? app.application.name : printable(app.client.name),
      .mode = modes.mildest.mode,
      .modes = modes.all(),
      .situation = {app.modes, !called.empty(), last_call(seen) < facts.now - facts.quiet_for,
                    app.health}};
  plan.situation.is_paused = facts.policy.legacy.is_paused(id);
  if (!seen.everybody.empty()) plan.people = seen.everybody.people();
  plan.situation.client_id = id;
  plan.findings = called.empty() ? findings_of_unseen(app, facts.policy.find_client(id) != nullptr)
                                 : findings_of(app);
  if (!called.empty()) {
    plan.today = describe_today(app);
    plan.situation.remedy = "";
    plan.lost_claims = lost_claims(app).lost;
    plan.situation.is_failing = is_losing_claims(facts, id, seen);
    plan.rests_on_old_claims = app.client.records_old_claims && !app.knows_old_tokens();
    plan.records = records_to_add(app, plan.findings);
  }
  const Finding* const first = first_to_fix(plan.findings, plan.situation.is_failing);
  if (first != nullptr && (!called.empty() || first->code != "not_at_tenant")) {
    plan.situation.remedy_in_parts = next_step_of(*first);
    plan.situation.remedy = plan.situation.remedy_in_parts.sentence();
  }
  std::ranges::stable_sort(plan.findings, std::greater(), [](const Finding& finding) {
    return std::pair(finding.severity, !finding.is_uncommon);
  });
  if (!called.empty()) plan.state = state_of(plan.findings);
  // An app that has not called lately must stay in the Action.
  plan.action = action_needs(app);
  if (const auto& keep = app.client.keep_sessions) plan.second_application = keep->client_id;
  plan.has_computed_claims = !computed_names(app, app.old_names(Surface::token)).empty();
  return plan;
}

Plan make_plan(const PlanFacts& facts, const ObservationsByClient& observed) {
  Plan plan;
  for (const auto& [id, seen] : observed) {
    ClientPlan client = plan_client(facts, id, seen);
    if (client.situation.remedy || facts.policy.find_client(id) != nullptr)
      plan.clients.push_back(std::move(client));
  }
  for (const auto& [id, client] : facts.policy.clients) {
    if (!observed.contains(id)) plan.clients.push_back(plan_client(facts, id, Observations()));
  }
  // An inconclusive app comes before those that are ready, and one that was never seen after them.
  std::ranges::stable_sort(plan.clients, {}, [](const ClientPlan& client) {
    const bool is_open = client.state == PlanState::unknown && client.situation.remedy;
    return std::pair(is_open ? PlanState::needs_changes : client.state, is_open);
  });
  plan.notes = notes_on(facts.tenant, plan.clients);
  if (!facts.policy.custom_domain && std::ranges::none_of(plan.clients, [](const auto& client) {
        return client.situation.has_called;
      })) {
    plan.notes.emplace_back(
        "Before you route a public app: without a custom domain, all its users share 50 code "
        "requests an hour.");
  }
  if (const auto whom = describe_pause(facts.policy.legacy); !whom.empty())
    plan.notes.insert(plan.notes.begin(), "legacy.paused is on, for " + whom + ".");
  note_ambiguous_names(facts.policy, observed, plan.notes);
  note_social_logins(facts.policy, observed, plan.notes);
  return plan;
}

NextStep next_step_of(const Finding& finding) {
  // A lesser finding's edits may be one user's words, or a guess.
  const auto edits = finding.severity >= Severity::change ? config_lines(finding.edits) : "";
  return {finding.problem, finding.step, finding.command, finding.config + edits, finding.code};
}

void append_plan(const ClientPlan& client, Json& row) {
  const NextStep next = next_step_of(client.situation);
  row.append("state", client.state);
  row.append("today", client.today);
  row.append("health", client.situation.health);
  row.append("lost_claims", Json::array_of(client.lost_claims));
  row.append("next",
             Json::object({{"problem", next.problem},
                           {"step", next.step},
                           {"command", next.command},
                           {"config", next.config},
                           {"finding", next.finding.empty() ? Json() : Json(next.finding)}}));
  if (client.situation.remedy) row.append("remedy", *client.situation.remedy);
  row.append("findings", Json::array_of(client.findings, finding_json));
}

Json to_json(const Plan& plan) {
  return Json::object({{"ready", plan.is_ready()},
                       {"notes", Json::array_of(plan.notes)},
                       {"faults", Json::array_of(plan.errors)},
                       {"clients", Json::array_of(plan.clients, client_json)}});
}

}  // namespace bridge
