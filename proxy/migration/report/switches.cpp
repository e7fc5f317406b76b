#include "proxy/migration/report/switches.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "proxy/migration/report/switch_advice.hpp"
#include "proxy/migration/report/verdict.hpp"
#include "rewrite/endpoints/table.hpp"

namespace bridge {
namespace {

// People who fit in no column are overlooked while they are this rare among those counted.
constexpr std::uint64_t overlooked_one_in = 20;

// The old endpoints that the client's calls reached in the period.
std::set<std::string> endpoints_reached(const ClientReport& client, const Period& period) {
  const ClientEvidence& seen = client.evidence;
  if (client.ignored || seen.last_forwarded < period.from) return {};
  // A source that does not say where the calls went leaves every endpoint that was called.
  return seen.forwarded_to.empty() ? seen.endpoints : seen.forwarded_to;
}

// Why the sources may have missed people, whatever the switch. Empty if they have not.
std::string why_unseen(const Report& report, const Evidence& evidence,
                       const std::vector<const ClientReport*>& callers) {
  if (!evidence.errors.empty()) return evidence.errors.front();
  if (!evidence.has_proxy) {
    return evidence.has_tenant_logs ? "tenant logs do not count people, and no proxy was read"
                                    : "no source was read";
  }
  for (const ClientReport* client : callers) {
    const PeopleEvidence& people = client->evidence.people;
    if (!people.gaps.empty()) return *people.gaps.begin();
    if (!people.census.switches.gaps.empty()) return *people.census.switches.gaps.begin();
  }
  if (!report.monitoring_gaps.is_within_limit())
    return "monitoring does not cover the whole period";
  if (!evidence.carried_traffic) return "the proxy has never carried a login or a legacy call";
  for (const auto& id : report.question.clients) {
    if (std::ranges::find(report.clients, id, &ClientReport::id) == report.clients.end())
      return "no source knows the client " + id;
  }
  return {};
}

// Why more people may need this switch than were counted. Anyone can send a call that fails, so
// such calls never change a figure. They only keep the table from saying that nobody needs it.
std::string why_undecided(std::string_view endpoint, const SwitchFigures& all,
                          const std::vector<const ClientReport*>& callers) {
  for (const ClientReport* client : callers) {
    const SwitchCensus& census = client->evidence.people.census.switches;
    if (all.unknown * overlooked_one_in > all.affected() &&
        !census.people(endpoint, Effect::unknown).empty())
      return why_unknown(endpoint, *client);
    if (all.affected() > 0) continue;
    if (!census.people(endpoint, Effect::unserved).empty() ||
        census.people(endpoint, Effect::failed).people() * overlooked_one_in >
            census.users_of(endpoint).people())
      return "calls of " + client->name() + " that may need it were not served";
  }
  return {};
}

// For a switch that nobody was seen to need. Empty if it can go off.
std::string reason_to_wait(std::string_view endpoint, const Report& report,
                           const std::vector<const ClientReport*>& callers) {
  for (const ClientReport* client : callers) {
    const ClientEvidence& seen = client->evidence;
    if (!seen.endpoints.contains(std::string(endpoint))) continue;
    if (seen.health == Health::failing)
      return "Wait: rewritten calls of " + client->name() + " are failing.";
    if (seen.is_failing)
      return "Wait: rewritten tokens of " + client->name() + " have lost a claim.";
    const bool has_logins = endpoint_named(endpoint)->is_login() &&
                            !seen.people.census.switches.users_of(endpoint).empty();
    if (has_cause(*client, endpoint, SwitchCause::paused) || (has_logins && seen.is_paused))
      return "Wait: " + client->name() + " was paused, and would be rewritten.";
    if (has_logins && seen.modes.contains(Mode::observe) && !seen.modes.contains(Mode::rewrite))
      return "Wait: " + client->name() + " is no longer rewritten.";
  }
  if (!report.question.clients.empty()) return "Not needed here. Check the other clients too.";
  return {};
}

// What changes for users when this switch goes off, though nobody loses their login.
std::string_view note_on(const SwitchRow& row, const std::vector<const ClientReport*>& callers) {
  const auto gets_less = [&](const ClientReport* client) {
    return has_cause(*client, row.endpoint, SwitchCause::smaller_profile);
  };
  if (!row.can_go_off || std::ranges::none_of(callers, gets_less)) return {};
  return "With /tokeninfo off, a profile holds only what its token does. So turn it off last.";
}

}  // namespace

std::string_view switch_of(std::string_view endpoint) {
  const Endpoint* const found = endpoint_named(endpoint);
  return found != nullptr && found->tenant_switch != nullptr ? found->tenant_switch->name : "";
}

std::vector<SwitchRow> switch_table(const Report& report, const Evidence& evidence) {
  const Period& period = report.question.period;
  std::vector<const ClientReport*> callers;
  SwitchCensus everybody;
  for (const ClientReport& client : report.clients) {
    if (client.ignored || client.evidence.last_call < period.from) continue;
    callers.push_back(&client);
    for (const auto& [group, sketch] : client.evidence.people.census.switches.groups)
      everybody.sketch_for(group).merge(sketch);
  }
  const std::string unseen = why_unseen(report, evidence, callers);

  std::vector<SwitchRow> rows;
  for (const Endpoint* endpoint : switched_endpoints) {
    SwitchRow& row = rows.emplace_back(
        SwitchRow{.name = endpoint->tenant_switch->name, .endpoint = endpoint->name});
    const SwitchFigures figures = everybody.figures(row.endpoint);
    for (const ClientReport& client : report.clients) {
      if (endpoints_reached(client, period).contains(std::string(row.endpoint)))
        row.held_by.push_back(client.id);
    }
    row.not_known = unseen.empty() ? why_undecided(row.endpoint, figures, callers) : unseen;
    const auto cell = [&](std::uint64_t people) {
      return people > 0 || row.not_known.empty() ? std::optional(people) : std::nullopt;
    };
    row.unaffected = cell(figures.unaffected);
    row.log_in_again = cell(figures.log_in_again);
    row.locked_out = cell(figures.locked_out);

    if (figures.affected() > 0) {
      row.what_to_do = advice_on(row.endpoint, figures, callers);
    } else if (!row.not_known.empty()) {
      row.what_to_do = "Leave it on for now.";
    } else {
      const std::string wait = reason_to_wait(row.endpoint, report, callers);
      row.can_go_off = wait.empty();
      row.what_to_do = row.can_go_off ? "It can go off." : wait;
      row.note = note_on(row, callers);
    }
  }
  return rows;
}

std::optional<std::uint64_t> people_in_table(const Report& report) {
  if (!report.people) return std::nullopt;
  std::uint64_t total = *report.people;
  for (const SwitchRow& row : report.switches) {
    const auto& asked = report.question.endpoints;
    if (!asked.empty() && !asked.contains(std::string(row.endpoint))) continue;
    total = std::max(total, row.unaffected.value_or(0) + row.log_in_again.value_or(0) +
                                row.locked_out.value_or(0));
  }
  return total;
}

std::vector<std::string> obstacles_in(const Report& report) {
  const Period& period = report.question.period;
  std::vector<std::string> sentences;
  for (const ClientReport& client : report.clients) {
    if (client.ignored) continue;
    const auto title = client.title();
    const auto reached = endpoints_reached(client, period);
    std::vector<std::string> held;
    for (const auto& endpoint : reached) {
      const auto row = std::ranges::find(report.switches, endpoint, &SwitchRow::endpoint);
      if (row == report.switches.end()) {
        held.push_back(endpoint + " (Auth0 does not say which switch)");
      } else if (!row->can_go_off) {
        held.emplace_back(row->name);
      }
    }
    if (!held.empty() || (reached.empty() && client.evidence.last_forwarded >= period.from)) {
      sentences.push_back(fmt::format(
          "{} has calls that reach the old endpoints: the tenant's switch must stay on{}{}", title,
          held.empty() ? "" : " for ", join(held, " and ")));
    }
    if (client.evidence.last_start_with_secret >= period.from) {
      sentences.push_back(title +
                          " asks for codes with a secret that the proxy adds: the proxy must stay");
    }
  }
  return sentences;
}

}  // namespace bridge
