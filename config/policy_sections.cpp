// The sections that rule on calls from every client: callers, legacy and throttle.
#include "config/sections.hpp"
#include "rewrite/endpoints/table.hpp"

namespace bridge {
namespace {

Networks read_trusted(const Value& value) {
  Networks networks = value.networks();
  if (std::ranges::any_of(networks, &Network::is_everyone)) {
    value.warn("trusts everyone: any caller can choose the address that the tenant sees");
  }
  return networks;
}

void read_endpoint_modes(const Value& value, LegacyPolicy& legacy) {
  Section section(value);
  for (const Endpoint* endpoint : legacy_endpoints()) {
    if (const auto mode = section[endpoint->name].keyword<Mode>()) {
      legacy.endpoints.emplace(endpoint->name, *mode);
    }
  }
}

void read_connections(const Value& value, LegacyPolicy& legacy) {
  if (!value) return;
  legacy.passwordless_connections.clear();
  for (const Value& item : value.items()) {
    if (auto name = item.text()) legacy.passwordless_connections.push_back(std::move(*name));
  }
  if (value.items().empty()) value.warn("is empty: every code will be sent on as a password");
}

void read_brownout(const Value& value, LegacyPolicy& legacy) {
  Section section(value);
  section["from"].require();
  section["until"].require();
  const auto from = section["from"].time();
  const auto until = section["until"].time();
  if (!from || !until) return;
  if (*until <= *from) section["until"].fault("must be later than from");
  if (*until < value.now()) value.warn("does nothing: it is over");
  if (legacy.sunset && *from >= *legacy.sunset) value.warn("does nothing: it is after the sunset");
  legacy.brownouts.push_back({*from, *until});
}

void read_rejection(const Value& value, Rejection& rejection) {
  Section section(value);
  // Some old SDKs go by the status alone, and would take anything lower for a login.
  set(rejection.status, section["status"].integer(400, 599));
  set(rejection.error, section["error"].text());
  set(rejection.description, section["description"].text());
}

}  // namespace

void read_callers(const Value& value, Settings& settings) {
  Section section(value);
  CallerPolicy& callers = settings.policy.callers;
  callers.trusted_proxies = read_trusted(section["trusted_proxies"]);
  callers.trusted_backends = read_trusted(section["trusted_backends"]);
  const Value header = section["address_header"];
  if (const auto name = header.text()) {
    callers.address_header = lower(*name);
    if (!is_word(*name, "-_")) header.fault("must be a header's name");
    if (callers.trusted_proxies.empty() && callers.address_header != "x-forwarded-for") {
      header.warn("is never believed: callers.trusted_proxies is empty");
    }
  }
}

void read_legacy(Section& section, Settings& settings) {
  LegacyPolicy& legacy = settings.policy.legacy;
  set(legacy.mode, section["mode"].keyword<Mode>());
  read_endpoint_modes(section["endpoints"], legacy);
  read_connections(section["passwordless_connections"], legacy);
  set(legacy.fallback, section["fallback"].boolean());
  set(legacy.userinfo, section["userinfo"].boolean());
  set(legacy.docs_url, section["docs_url"].uri(Fragment::allowed));
  legacy.sunset = section["sunset"].time();
  for (const Value& brownout : section["brownouts"].items()) read_brownout(brownout, legacy);
  set(legacy.reject_percent, section["reject_percent"].percent());
  read_rejection(section["rejection"], legacy.rejection);
  if (legacy.sunset && *legacy.sunset <= section["sunset"].now() && legacy.mode != Mode::reject) {
    section["sunset"].warn("has passed: legacy calls are rejected whatever legacy.mode says");
  }
}

void read_throttle(const Value& value, Settings& settings) {
  Section section(value);
  ThrottlePolicy& throttle = settings.policy.throttle;
  set(throttle.applies_to, section["applies_to"].keyword<ThrottleScope>());
  set(throttle.starts, section["starts_per_address"].rate());
  throttle.starts_per_recipient = section["starts_per_recipient"].rate().value_or(throttle.starts);
  set(throttle.ipv6_prefix, section["ipv6_prefix"].integer(1, 128));
  set(throttle.failures, section["failures_per_address"].rate());
}

}  // namespace bridge
