// The sessions section, and each client's keep_sessions.
#include <fmt/core.h>

#include <filesystem>
#include <map>

#include "config/sections.hpp"

namespace bridge {
namespace {

// The Action uses the second application's id to tell which app an old token belongs to.
void check_second_applications(const Value& value, const Policy& policy) {
  std::map<std::string_view, std::string_view> apps;
  for (const auto& [id, client] : policy.clients) {
    if (!client.keep_sessions) continue;
    const std::string& second = client.keep_sessions->client_id;
    const auto [first, is_new] = apps.try_emplace(second, id);
    if (policy.find_client(second) != nullptr) {
      value.error(fmt::format(
          "needs a second application for {} that only the proxy has, and is not under clients",
          id));
    } else if (!is_new) {
      value.error(fmt::format("needs a second application for each app, but {} and {} share one",
                              first->second, id));
    }
  }
}

}  // namespace

void read_keep_sessions(const Value& section, Client& client) {
  const Value keep = section["keep_sessions"];
  if (keep && !section["legacy_id_token"])
    keep.error("needs legacy_id_token: the ID token of a kept session is signed again for the app");
  const auto client_id = keep["client_id"].text();
  auto secret = keep["secret_file"].secret_from_file();
  if (client_id && secret) client.keep_sessions = KeepSessions{*client_id, std::move(*secret)};
}

void read_sessions(const Value& section, Settings& settings) {
  const Value store = section["store"];
  section["exchange_rate"].read(settings.sessions.exchange_rate);

  settings.policy.keeps_sessions =
      std::ranges::any_of(settings.policy.clients,
                          [](const auto& entry) { return entry.second.keep_sessions.has_value(); });
  if (!settings.policy.keeps_sessions) {
    if (store && !section.load_has_errors())
      store.warn("does nothing: no client has keep_sessions");
    return;
  }
  if (!store) store.error("is required, since a client has keep_sessions");
  check_second_applications(section, settings.policy);
  const std::string location = store.text().value_or("");
  std::error_code ignored;
  settings.sessions.store =
      is_postgres_url(location)
          ? location
          : std::filesystem::absolute(settings.directory / location, ignored).string();
}

}  // namespace bridge
