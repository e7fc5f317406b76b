// The sessions section, and each client's keep_sessions.
#include <fmt/core.h>

#include <filesystem>
#include <map>

#include "config/sections.hpp"
#include "rewrite/syntax/form.hpp"
#include "rewrite/syntax/text.hpp"

namespace bridge {
namespace {

// Wider than libpq's own reading, whose errors would quote parts of a password that it misread.
bool may_hold_password(std::string_view store) {
  if (contains_any_case(percent_decode(store), "password=")) return true;
  const auto scheme = store.find("://");
  const auto at = store.rfind('@');
  return scheme != std::string_view::npos && at != std::string_view::npos &&
         store.find(':', scheme + 1) < at;
}

// Faults never repeat the value, for the same reason.
std::string read_store(const Value& value, const std::filesystem::path& directory) {
  std::string store = value.text().value_or("");
  if (store.empty()) return store;
  if (may_hold_password(store)) {
    value.fault("must not hold a password: use PGPASSWORD, or name a file with ?passfile=");
    return {};
  }
  if (is_postgres_url(store)) return store;
  if (store.find("://") != std::string::npos || store.starts_with(':')) {
    value.fault("must be the path of a SQLite file, or a URL like postgresql://host/database");
    return {};
  }
  std::error_code ignored;
  return std::filesystem::absolute(directory / store, ignored).string();
}

// The Action tells by the second application whose token it has been given.
void check_second_applications(const Value& value, const Policy& policy) {
  std::map<std::string_view, std::string_view> apps;
  for (const auto& [id, client] : policy.clients) {
    if (!client.keep_sessions) continue;
    const std::string& second = client.keep_sessions->client_id;
    const auto [first, is_new] = apps.try_emplace(second, id);
    if (policy.find_client(second) != nullptr) {
      value.fault(fmt::format(
          "needs a second application for {} that only the proxy has, and is not under clients",
          id));
    } else if (!is_new) {
      value.fault(fmt::format("needs a second application for each app, but {} and {} share one",
                              first->second, id));
    }
  }
}

}  // namespace

void read_keep_sessions(Section& section, Client& client) {
  const Value value = section["keep_sessions"];
  Section keep(value);
  const Value id = keep["client_id"];
  const Value secret_file = keep["secret_file"];
  if (!value) return;
  id.require();
  secret_file.require();
  if (!section["legacy_id_token"])
    value.fault("needs legacy_id_token: a twin's ID token is signed again for the app");

  const auto client_id = id.text();
  if (client_id && !is_visible_ascii(*client_id)) id.fault("must be a client id, without spaces");
  auto secret = secret_file.secret_from_file();
  if (client_id && secret) client.keep_sessions = KeepSessions{*client_id, std::move(*secret)};
}

void read_sessions(const Value& value, Settings& settings) {
  Section section(value);
  const Value store = section["store"];
  std::string location = read_store(store, settings.directory);
  set(settings.sessions.exchange_rate, section["exchange_rate"].rate());

  settings.policy.keeps_sessions =
      std::ranges::any_of(settings.policy.clients,
                          [](const auto& entry) { return entry.second.keep_sessions.has_value(); });
  if (!settings.policy.keeps_sessions) {
    if (store && !value.load_has_faults()) store.warn("does nothing: no client has keep_sessions");
    return;
  }
  if (!store) store.fault("is required, since a client has keep_sessions");
  check_second_applications(value, settings.policy);
  settings.sessions.store = std::move(location);
}

}  // namespace bridge
