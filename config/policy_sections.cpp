// The sections that apply to every client: callers, legacy and throttle.
#include "config/sections.hpp"
#include "rewrite/endpoints/table.hpp"

namespace bridge {
namespace {

Networks read_trusted(const Value& value) {
  Networks networks;
  value.read(networks);
  if (std::ranges::any_of(networks, &Network::is_everyone)) {
    value.warn("trusts everyone: any caller can choose the address that the tenant sees");
  }
  return networks;
}

void read_brownout(const Value& section, LegacyPolicy& legacy) {
  const auto from = section["from"].get<Time>();
  const auto until = section["until"].get<Time>();
  if (!from || !until) return;
  if (*until <= *from) section["until"].error("must be later than from");
  if (*until < section.now()) section.warn("does nothing: it is over");
  if (legacy.sunset && *from >= *legacy.sunset)
    section.warn("does nothing: it is after the sunset");
  legacy.brownouts.push_back({*from, *until});
}

}  // namespace

void read_callers(const Value& section, Settings& settings) {
  CallerPolicy& callers = settings.policy.callers;
  callers.trusted_proxies = read_trusted(section["trusted_proxies"]);
  callers.trusted_backends = read_trusted(section["trusted_backends"]);
  const Value header = section["address_header"];
  if (const auto name = header.text()) {
    callers.address_header = lower(*name);
    if (callers.trusted_proxies.empty() && callers.address_header != "x-forwarded-for") {
      header.warn("is never believed: callers.trusted_proxies is empty");
    }
  }
}

void read_legacy(const Value& section, Settings& settings) {
  LegacyPolicy& legacy = settings.policy.legacy;
  section["mode"].read(legacy.mode);
  for (const Endpoint* endpoint : legacy_endpoints()) {
    if (const auto mode = section["endpoints"][endpoint->name].get<Mode>())
      legacy.endpoints.emplace(endpoint->name, *mode);
  }
  const Value connections = section["passwordless_connections"];
  connections.read(legacy.passwordless_connections);
  if (connections && connections.items().empty())
    connections.warn("is empty: every code will be sent on as a password");
  section["fallback"].read(legacy.fallback);
  section["userinfo"].read(legacy.userinfo);
  section["docs_url"].read(legacy.docs_url);
  section["sunset"].read(legacy.sunset);
  for (const Value& brownout : section["brownouts"].items()) read_brownout(brownout, legacy);
  section["reject_percent"].read(legacy.reject_percent);
  section["rejection"]["status"].read(legacy.rejection.status);
  section["rejection"]["error"].read(legacy.rejection.error);
  section["rejection"]["description"].read(legacy.rejection.description);
  if (legacy.sunset && *legacy.sunset <= section["sunset"].now() && legacy.mode != Mode::reject) {
    section["sunset"].warn("has passed: legacy calls are rejected whatever legacy.mode says");
  }
}

void read_throttle(const Value& section, Settings& settings) {
  ThrottlePolicy& throttle = settings.policy.throttle;
  section["applies_to"].read(throttle.applies_to);
  section["starts_per_address"].read(throttle.starts);
  throttle.starts_per_recipient =
      section["starts_per_recipient"].get<Rate>().value_or(throttle.starts);
  section["ipv6_prefix"].read(throttle.ipv6_prefix);
  section["failures_per_address"].read(throttle.failures);
}

}  // namespace bridge
