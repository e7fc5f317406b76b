// A client's `social` settings: which of its logins with a provider's token are rewritten.
#pragma once

#include <map>
#include <memory>
#include <optional>
#include <string>
#include <string_view>

#include "rewrite/model/app_secret_check.hpp"
#include "rewrite/model/secret.hpp"
#include "rewrite/syntax/enum_names.hpp"
#include "rewrite/syntax/text.hpp"

namespace bridge {

NAMED_ENUM(Provider, facebook, google)

inline constexpr std::array providers{Provider::facebook, Provider::google};

constexpr std::string_view title_of(Provider provider) {
  return provider == Provider::facebook ? "Facebook" : "Google";
}

// The tenant's name for such connections, and the default name of one.
constexpr std::string_view strategy_of(Provider provider) {
  return provider == Provider::facebook ? "facebook" : "google-oauth2";
}

struct FacebookApp {
  std::string id;
  Secret secret;
  // The one part of the settings that calls change. All workers share it, until the next reload.
  std::shared_ptr<AppSecretCheck> secret_check = std::make_shared<AppSecretCheck>();
};

struct SocialLogins {
  [[nodiscard]] bool empty() const { return connections.empty(); }
  [[nodiscard]] bool has(Provider provider) const {
    return std::ranges::any_of(connections,
                               [&](const auto& listed) { return listed.second == provider; });
  }
  [[nodiscard]] std::optional<Provider> provider_of(std::string_view connection) const {
    for (const auto& [listed, provider] : connections) {
      if (equals_any_case(listed, connection)) return provider;
    }
    return std::nullopt;
  }

  std::map<std::string, Provider> connections;
  // Set if a connection is Facebook's.
  std::optional<FacebookApp> facebook;
};

}  // namespace bridge
