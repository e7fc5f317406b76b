#include "rewrite/plan/plan.hpp"

#include <algorithm>

#include "rewrite/plan/records.hpp"
#include "rewrite/retirement/retirement.hpp"
#include "rewrite/syntax/text.hpp"
#include "rewrite/syntax/unicode.hpp"

namespace bridge {
namespace {

std::string describe_today(const App& app) {
  std::vector<std::string> logins;
  if (const auto names = app.code_connections(); !names.empty())
    logins.push_back("with codes on " + in_words(names));
  if (const auto names = app.password_connections(); !names.empty())
    logins.push_back("with passwords on " + in_words(names));
  NameSet called = app.traits.names(TraitKind::endpoint);
  if (app.uses("userinfo")) called.emplace("userinfo");
  std::string today =
      concat({"It calls ", in_words(called), app.uses("browser") ? " from a browser." : "."});
  if (!logins.empty())
    today += concat({" It logs in ", join(logins, ", and "),
                     app.uses("own_credential") ? ", with its own credential." : "."});
  if (app.traits.has(TraitKind::old_algorithm))
    today += concat(
        {" Its old ID tokens are ", in_words(app.traits.names(TraitKind::old_algorithm)), "."});
  return today;
}

std::vector<Finding> findings_of(const App& app) {
  std::vector<Finding> findings;
  for (const auto rules : {access_rules(), token_rules(), request_rules()}) {
    for (const auto& [code, examine] : rules) {
      if (auto advice = examine(app)) findings.push_back({std::move(*advice), code});
    }
  }
  std::ranges::stable_sort(findings, std::greater(), &Finding::severity);
  return findings;
}

PlanState state_of(const std::vector<Finding>& findings) {
  const Severity worst = findings.empty() ? Severity::note : findings.front().severity;
  if (worst == Severity::blocker) return PlanState::blocked;
  return worst == Severity::change ? PlanState::needs_changes : PlanState::ready;
}

Situation situation_of(const ClientPlan& plan, const PlanFacts& facts, const Traits& traits) {
  std::optional<Time> last_call;
  std::set<std::string> called;
  for (const auto& name : traits.names(TraitKind::endpoint)) {
    called.insert(name);
    last_call = std::max(last_call, traits.last_seen(TraitKind::endpoint, name));
  }
  Situation situation{.modes = lasting_modes(facts.policy, plan.client_id, called, facts.now),
                      .has_called = last_call.has_value(),
                      .is_quiet = last_call < facts.now - facts.quiet_for};
  if (plan.state != PlanState::unknown)
    situation.remedy = plan.state == PlanState::ready ? "" : plan.findings.front().remedy;
  return situation;
}

std::vector<std::string> notes_on(const TenantSettings& tenant,
                                  const std::vector<ClientPlan>& clients) {
  std::vector<std::string> unknown;
  if (!tenant.applications)
    unknown.emplace_back(
        "each application's grants, type, need of a secret, token lifetime, rotation and trust in "
        "the IP header");
  if (!tenant.strategies)
    unknown.emplace_back("which connections are passwordless, beyond what calls have shown");
  if (!tenant.default_audience)
    unknown.emplace_back("the default audience and the four legacy switches");
  std::vector<std::string> notes;
  if (!unknown.empty())
    notes.push_back(concat({"Not known without the tenant's settings (--tenant-token-file): ",
                            join(unknown, "; "), "."}));

  NameSet vague;
  for (const ClientPlan& client : clients) {
    const Application* const application = tenant.find_application(client.client_id);
    if (application != nullptr && (!application->confidential || !application->grants))
      vague.insert(client.client_id);
  }
  if (!vague.empty())
    notes.push_back(
        concat({"Not known, as the tenant leaves it out: the grants or the need of a secret of ",
                in_words(vague), ". `try` shows both."}));
  if (!tenant.switches.empty())
    notes.push_back(concat({"The tenant's legacy switches: ", tenant.describe_switches(), "."}));
  notes.emplace_back(
      "Rules are not read. One that tests for the protocol oauth2-resource-owner stops matching "
      "after a rewrite.");
  return notes;
}

}  // namespace

std::string_view name_of(PlanState state) {
  constexpr std::array<std::string_view, 4> names{"blocked", "needs_changes", "ready", "unknown"};
  return names.at(static_cast<std::size_t>(state));
}

bool Plan::is_ready() const {
  return faults.empty() && !clients.empty() && clients.front().state == PlanState::ready;
}

ClientPlan plan_client(const PlanFacts& facts, const std::string& id, Traits traits) {
  static const Client unlisted;
  static const Application unknown;
  const Client* const client = facts.policy.find_client(id);
  const Application* const application = facts.tenant.find_application(id);
  if (client != nullptr) add_recorded(*client, traits);
  const NameSet called = traits.names(TraitKind::endpoint);
  const Modes modes = modes_of(facts.policy, id, {called.begin(), called.end()}, facts.now);
  const App app{id,
                facts.policy,
                client != nullptr ? *client : unlisted,
                application != nullptr ? *application : unknown,
                facts.tenant,
                traits,
                modes.mildest.mode,
                facts.secret_files.contains(id)};

  ClientPlan plan{
      .client_id = id,
      .name = app.client.name.empty() ? app.application.name : printable(app.client.name),
      .mode = app.mode,
      .modes = modes.names()};
  if (traits.has(TraitKind::endpoint)) {
    plan.today = describe_today(app);
    plan.findings = findings_of(app);
    plan.state = state_of(plan.findings);
    plan.lost_claims = lost_claims(app);
    plan.records = records_to_add(app);
  }
  // An app that has been quiet of late must not fall out of the Action.
  plan.action = action_needs(app);
  plan.situation = situation_of(plan, facts, traits);
  return plan;
}

Plan make_plan(const PlanFacts& facts, const TraitsByClient& traits) {
  Plan plan;
  for (const auto& [id, its] : traits) {
    if (its.has(TraitKind::endpoint) || facts.policy.find_client(id) != nullptr)
      plan.clients.push_back(plan_client(facts, id, its));
  }
  for (const auto& [id, client] : facts.policy.clients) {
    if (!traits.contains(id)) plan.clients.push_back(plan_client(facts, id, {}));
  }
  std::ranges::stable_sort(plan.clients, {}, &ClientPlan::state);
  plan.notes = notes_on(facts.tenant, plan.clients);
  return plan;
}

Json to_json(const ClientPlan& client) {
  constexpr std::array<std::string_view, 3> severities{"note", "change", "blocker"};
  Json findings = Json::array();
  for (const Finding& finding : client.findings) {
    findings.push(
        Json::object({{"code", finding.code},
                      {"severity", severities.at(static_cast<std::size_t>(finding.severity))},
                      {"text", finding.text},
                      {"remedy", finding.remedy}}));
  }
  const Standing standing = standing_of(client.situation);
  Json row = Json::object({{"client_id", client.client_id},
                           {"name", client.name},
                           {"state", name_of(client.state)},
                           {"mode", name_of(client.mode)},
                           {"modes", Json::array_of(client.modes)},
                           {"today", client.today},
                           {"stage", name_of(standing.stage)},
                           {"next_step", standing.next_step},
                           {"lost_claims", Json::array_of(as_list(client.lost_claims))}});
  if (client.situation.remedy) row.append("remedy", *client.situation.remedy);
  row.append("findings", std::move(findings));
  return row;
}

Json to_json(const Plan& plan) {
  Json clients = Json::array();
  for (const ClientPlan& client : plan.clients) clients.push(to_json(client));
  Json json = Json::object({{"ready", plan.is_ready()},
                            {"notes", Json::array_of(plan.notes)},
                            {"faults", Json::array_of(plan.faults)}});
  json.append("clients", std::move(clients));
  return json;
}

}  // namespace bridge
