#include "proxy/telemetry/client_metrics.hpp"

#include "proxy/migration/clients/observations/lost_claims.hpp"
#include "proxy/migration/clients/people/sketch_words.hpp"
#include "proxy/telemetry/metrics_page.hpp"
#include "rewrite/model/endpoint.hpp"
#include "rewrite/modes/decide.hpp"

namespace bridge {
namespace {

// What a metric may ask about a client.
struct ClientView {
  [[nodiscard]] ClientCounts record() const { return telemetry.counts_of(id); }
  [[nodiscard]] Census people() const { return telemetry.people_of(id, now - people_window); }
  [[nodiscard]] SwitchReading switches() const {
    return telemetry.switches_of(id, now - people_window);
  }
  [[nodiscard]] bool counts_people() const { return telemetry.people_detail != PeopleDetail::none; }
  [[nodiscard]] std::optional<HealthStatus> health() const {
    return telemetry.clients.health_of(id, policy, now);
  }
  [[nodiscard]] const Client* listed() const { return policy.find_client(id); }

  const Telemetry& telemetry;
  const Policy& policy;
  const std::string& id;
  Time now;
};

// A request for a code is observed, and is no call that is counted.
enum class Clients : std::uint8_t { counted, also_observed };

// Every series that `write` adds has the label `client_id`.
struct PerClientMetric {
  prometheus::MetricType type;
  std::string_view name;
  std::string_view help;
  std::function<void(const ClientView&, MetricFamily&)> write;
  Clients clients = Clients::counted;
};

// Writes one figure for each endpoint that the client has called.
template <class Figure>
auto by_endpoint(Figure figure) {
  return [figure](const ClientView& client, MetricFamily& out) {
    for (const auto& [endpoint, seen] : client.record().endpoints)
      out.add(figure(seen), {{"endpoint", endpoint->name}});
  };
}

auto names_in(std::vector<std::string> Client::* list) {
  return [list](const ClientView& client, MetricFamily& out) {
    const Client* const listed = client.listed();
    if (listed == nullptr) return;
    // The alert compares these with the names of claims.
    std::set<std::string_view> names;
    for (const std::string_view name : listed->*list) {
      const bool is_typed = list == &Client::not_needed && name.starts_with("claim:");
      names.insert(is_typed ? name.substr(name.find(':') + 1) : name);
    }
    for (const auto name : names) out.add(1, {{"trait", name}});
  };
}

std::optional<std::uint64_t> unless_zero(std::uint64_t count) {
  return count > 0 ? std::optional(count) : std::nullopt;
}

// Writes one figure of a rollback, wherever there can be one.
template <class Figure>
auto of_rollbacks(Figure figure) {
  return [figure](const ClientView& client, MetricFamily& out) {
    const auto health = client.health();
    if (health && (!client.policy.legacy.rollout.empty() || health->rollbacks > 0))
      out.add(figure(*health));
  };
}

void write_logins(const ClientView& client, MetricFamily& out) {
  if (!client.health()) return;
  const LoginCounts logins = client.record().logins;
  for (const Treatment side : treatments) {
    // A side's series are born together, so that its first failure is an increase.
    if (std::ranges::all_of(endings, [&](Ending its) { return logins.of(side, its) == 0; }))
      continue;
    for (const Ending ending : endings)
      out.add(logins.of(side, ending), {{"side", name_of(side)}, {"ending", name_of(ending)}});
  }
}

void write_series_counts(const ClientView& client, MetricFamily& out) {
  if (client.record().endpoints.empty()) return;
  if (!client.counts_people()) {
    out.add(1, {{"cohort", "none"}});
    return;
  }
  const Census census = client.people();
  std::map<std::string_view, std::size_t> counts{{"all", census.all.registers().size()}};
  for (const auto& [cohort, sketch] : census.cohorts)
    counts[name_of(cohort.kind)] += sketch.registers().size();
  if (census.lacks_cohorts) counts["no_room"] = 1;
  for (const auto& [kind, count] : counts) out.add(count, {{"cohort", kind}});
}

void write_calls(const ClientView& client, MetricFamily& out) {
  for (const auto& [kind, count] : client.record().calls) {
    out.add(count, {{"endpoint", kind.endpoint->name},
                    {"action", name_of(kind.action)},
                    {"outcome", name_of(kind.outcome)}});
  }
}

void write_modes(const ClientView& client, MetricFamily& out) {
  const auto called = client.record().endpoints_called();
  for (const Mode mode : modes_of(client.policy, client.id, called, client.now).all())
    out.add(1, {{"mode", name_of(mode)}});
}

void write_registers(const ClientView& client, MetricFamily& out) {
  const Census census = client.people();
  for (const auto [index, rank] : census.all.registers())
    out.add(rank, {{"cohort", "all"}, {"register", std::to_string(index)}});
  for (const auto& [cohort, sketch] : census.cohorts) {
    for (const auto [index, rank] : sketch.registers()) {
      out.add(rank, {{"cohort", name_of(cohort.kind)},
                     {"cohort_name", cohort.name},
                     {"cohort_version", cohort.version},
                     {"register", std::to_string(index)}});
    }
  }
}

void write_switch_people(const ClientView& client, MetricFamily& out) {
  const SwitchCensus census = client.switches().census;
  for (const Endpoint* endpoint : switched_endpoints) {
    const SwitchFigures figures = census.figures(endpoint->name);
    for (const auto& [effect, people] : {std::pair(Effect::unaffected, figures.unaffected),
                                         std::pair(Effect::log_in_again, figures.log_in_again),
                                         std::pair(Effect::locked_out, figures.locked_out),
                                         std::pair(Effect::unknown, figures.unknown)})
      out.add(unless_zero(people), {{"endpoint", endpoint->name}, {"effect", name_of(effect)}});
  }
}

void write_switch_causes(const ClientView& client, MetricFamily& out) {
  for (const auto& [reason, people] : client.switches().census.reasons) {
    out.add(people, {{"endpoint", reason.endpoint},
                     {"cause", reason.cause},
                     {"user_agent", reason.app},
                     {"user_agent_version", reason.version}});
  }
}

// A store cannot merge packed registers, so each run of a process has series of its own.
void write_switch_sketches(const ClientView& client, MetricFamily& out) {
  if (client.record().endpoints.empty() || !client.counts_people()) return;
  const auto run = std::to_string(client.telemetry.clock.run());
  const SwitchReading reading = client.switches();
  std::uint64_t written = 0;
  for (const auto& [group, sketch] : reading.census.groups) written |= group.bit();
  out.add(written, {{"part", "sketches"}, {"run", run}});
  for (const auto& [group, sketch] : reading.census.groups) {
    const auto add = [&, &its = group](const std::string& part, auto value) {
      out.add(value, {{"endpoint", its.endpoint},
                      {"effect", name_of(its.effect)},
                      {"part", part},
                      {"run", run}});
    };
    // Calls are dated in whole seconds, and the age must not be overstated.
    const auto age =
        std::chrono::floor<std::chrono::seconds>(client.now - reading.last_seen.at(group));
    add("age", std::max<std::int64_t>(age.count() - 1, 0));
    const auto words = to_words(sketch);
    for (std::size_t i = 0; i < words.size(); ++i) add(std::to_string(i), words[i]);
  }
}

void write_traits(const ClientView& client, MetricFamily& out) {
  for (const ObservationRow& row : rows_of(client.telemetry.clients.observations_of(client.id))) {
    if (row.is_trait()) out.add(row.value, {{"kind", row.kind}, {"trait", row.name}});
  }
}

void write_observations(const ClientView& client, MetricFamily& out) {
  const Observations seen = client.telemetry.clients.observations_of(client.id);
  const Client* const listed = client.listed();
  const auto recorded = listed != nullptr ? listed->old_claims : std::vector<std::string>();
  for (const auto& rows : {rows_of(seen), rows_for_alerts(seen, recorded)}) {
    for (const ObservationRow& row : rows) {
      if (!row.is_trait())
        out.add(row.value, {{"kind", row.kind}, {"trait", row.name}, {"detail", row.detail}});
    }
  }
}

// Packed too, and so by run.
void write_observed_people(const ClientView& client, MetricFamily& out) {
  const auto run = std::to_string(client.telemetry.clock.run());
  const Observations seen = client.telemetry.clients.observations_of(client.id);
  for (const ObservationRow& row : rows_of(seen)) {
    const PackedSketch words = packed(row.people);
    for (std::size_t i = 0; i < words.size(); ++i) {
      if (words.at(i) == 0) continue;
      out.add(words.at(i),
              {{"kind", row.kind}, {"trait", row.name}, {"word", std::to_string(i)}, {"run", run}});
    }
  }
}

// Calls go on while the page is written. So a figure comes before the series that the verdict
// checks against it: calls before their times, and the count of registers before the registers.
std::vector<PerClientMetric> per_client_metrics() {
  constexpr auto counter = prometheus::MetricType::Counter;
  constexpr auto gauge = prometheus::MetricType::Gauge;
  using View = const ClientView&;
  std::vector<PerClientMetric> metrics{
      {gauge, "client_health", "1 for the client's health on this replica.",
       [](View client, MetricFamily& out) {
         if (const auto its = client.health()) out.add(1, {{"health", name_of(its->health)}});
       }},
      {gauge, "rewrite_failing", "1 while the client's health is failing.",
       [](View client, MetricFamily& out) {
         if (const auto its = client.health()) out.add(its->health == Health::failing);
       }},
      {gauge, "retreating", "1 while this replica has rolled the client back.",
       of_rollbacks([](const HealthStatus& its) { return its.rollback_until.has_value(); })},
      {counter, "retreats_total", "How often this replica has rolled the client back.",
       of_rollbacks([](const HealthStatus& its) { return its.rollbacks; })},
      {counter, "rollout_logins_total",
       "Legacy logins, by whether they were forwarded or rewritten, and how they ended.",
       write_logins},
      {counter, "misconfigured_refreshes_total",
       "Renewals that fell back because a grant or a secret is missing, and then succeeded.",
       by_endpoint(
           [](const EndpointCounts& seen) { return unless_zero(seen.misconfigured_renewals); })},
      {counter, "legacy_requests_total", "Calls to legacy endpoints.", write_calls},
      {counter, "legacy_sdk_requests_total", "Legacy calls, by the SDK that they name.",
       [](View client, MetricFamily& out) {
         for (const auto& [sdk, count] : client.record().sdks)
           out.add(count, {{"sdk", sdk.name}, {"sdk_version", sdk.version}});
       }},
      {counter, "legacy_incomplete_requests_total",
       "Legacy calls that lack what every real app sends, such as a crawler's.",
       by_endpoint([](const EndpointCounts& seen) { return unless_zero(seen.incomplete); })},
      {gauge, "legacy_last_seen_timestamp_seconds",
       "Time of the last legacy call, not counting previews and incomplete calls.",
       by_endpoint([](const EndpointCounts& seen) { return seen.last_seen; })},
      {gauge, "legacy_last_forwarded_timestamp_seconds",
       "Time of the last call that needed one of the tenant's old endpoints.",
       [](View client, MetricFamily& out) { out.add(client.record().last_forwarded()); }},
      {gauge, "endpoint_last_forwarded_timestamp_seconds",
       "Time of the last call that needed this old endpoint, or 0.",
       by_endpoint([](const EndpointCounts& seen) {
         return std::optional(seen.last_forwarded.value_or(Time()));
       })},
      {counter, "fallbacks_total",
       "Calls that were forwarded to the old endpoint after the new grant refused them.",
       by_endpoint([](const EndpointCounts& seen) { return seen.fallbacks; })},
      {counter, "modern_requests_total", "Calls that already use /oauth/token.",
       [](View client, MetricFamily& out) {
         for (const auto& [grant, count] : client.record().modern_grants)
           out.add(count, {{"grant", grant}});
       }},
      {counter, "secret_starts_total",
       "Code requests to which the proxy added the client's secret.",
       [](View client, MetricFamily& out) {
         out.add(unless_zero(client.record().starts_with_secret));
       }},
      {gauge, "secret_start_last_seen_timestamp_seconds",
       "Time of the last code request to which the proxy added the secret.",
       [](View client, MetricFamily& out) { out.add(client.record().last_start_with_secret); }},
      {gauge, "client_info", "The client's name, or its id if it has none.",
       [](View client, MetricFamily& out) {
         const Client* const listed = client.listed();
         out.add(1,
                 {{"name", listed != nullptr && !listed->name.empty() ? listed->name : client.id}});
       }},
      {gauge, "client_known", "1 if the config lists the client, or the tenant has accepted it.",
       [](View client, MetricFamily& out) {
         out.add(client.listed() != nullptr || client.record().accepted);
       }},
      {gauge, "client_mode", "1 for each mode that the client's calls can get now.", write_modes},
      {gauge, "client_not_needed_info", "A name in the client's not_needed.",
       names_in(&Client::not_needed)},
      {gauge, "client_old_claim_info", "A name in the client's old_claims.",
       names_in(&Client::old_claims)},
      {gauge, "client_trait_last_seen_timestamp_seconds",
       "When a behaviour of the client was last observed.", write_traits, Clients::also_observed},
      {gauge, "client_observation", "Other times and counts that plan reads.", write_observations,
       Clients::also_observed},
      {gauge, "client_observation_people",
       "The people who showed each observed behaviour, packed for plan.", write_observed_people,
       Clients::also_observed},
      {gauge, "people_last_seen_timestamp_seconds",
       "Time of the last served legacy call with a known user, or 0.",
       [](View client, MetricFamily& out) {
         const ClientCounts record = client.record();
         if (!record.endpoints.empty()) out.add(std::optional(record.last_person.value_or(Time())));
       }},
      {gauge, "people_series",
       "How many people_register series were written, so that dropped ones are noticed.",
       write_series_counts},
      {gauge, "people_register",
       "One register of the HyperLogLog that counts the last day's people.", write_registers},
      {gauge, "switch_people",
       "The last day's people, by what switching the endpoint off would do to them.",
       write_switch_people},
      {gauge, "switch_cause_people",
       "The last day's people who reached an old endpoint, by cause and app version.",
       write_switch_causes},
      {gauge, "switch_sketch",
       "The last day's people by switch, packed so that report can merge them.",
       write_switch_sketches},
      {counter, "people_hidden_requests_total",
       "Legacy calls with no known user, other than those with a wrong credential.",
       [](View client, MetricFamily& out) {
         const ClientCounts record = client.record();
         if (record.hidden > 0 || !record.endpoints.empty()) out.add(record.hidden);
       }},
  };
  for (std::size_t i = 0; i < client_counters.size(); ++i) {
    const ClientCounter& row = client_counters.at(i);
    metrics.push_back({counter, row.name, row.help, [i, &row](View client, MetricFamily& out) {
                         const ClientCounts record = client.record();
                         const std::uint64_t count = record.counters.at(i);
                         if (count > 0 || (row.starts_at_zero && !record.endpoints.empty()))
                           out.add(count);
                       }});
  }
  return metrics;
}

class ClientMetricsWriter {
 public:
  ClientMetricsWriter(const Telemetry& telemetry, const Policy& policy, Time now)
      : telemetry_(telemetry), policy_(policy), now_(now) {
    const std::set<std::string> ids = telemetry.clients.ids(policy);
    ids_.assign(ids.begin(), ids.end());
    for (auto& id : telemetry.clients.observed_ids()) {
      if (!ids.contains(id)) ids_.push_back(std::move(id));
    }
    counted_ = ids.size();
  }

  bool operator()(std::string& out) {
    static const std::vector<PerClientMetric> metrics = per_client_metrics();
    constexpr std::size_t series_at_a_time = 200;
    const PerClientMetric& metric = metrics[metric_];
    const bool is_first = client_ == 0;
    auto family = new_family(metric.name, metric.help, metric.type);
    const std::size_t end = metric.clients == Clients::also_observed ? ids_.size() : counted_;
    for (; client_ < end && family.metric.size() < series_at_a_time; ++client_) {
      MetricFamily series(family, ids_[client_]);
      metric.write({telemetry_, policy_, ids_[client_], now_}, series);
    }
    append_family(std::move(family), is_first ? Heading::written : Heading::left_out, out);
    if (client_ < end) return true;
    client_ = 0;
    return ++metric_ < metrics.size();
  }

 private:
  const Telemetry& telemetry_;
  const Policy& policy_;
  Time now_;
  std::vector<std::string> ids_;
  std::size_t counted_ = 0;
  std::size_t metric_ = 0;
  std::size_t client_ = 0;
};

}  // namespace

Pieces client_metrics(const Telemetry& telemetry, const Policy& policy, Time now) {
  return ClientMetricsWriter(telemetry, policy, now);
}

}  // namespace bridge
