// The sessions section.
#pragma once

#include <chrono>
#include <string>
#include <string_view>

#include "rewrite/model/policy.hpp"

namespace bridge {

constexpr bool is_postgres_url(std::string_view store) {
  return store.starts_with("postgresql://") || store.starts_with("postgres://");
}

struct SessionSettings {
  // A PostgreSQL URL without a password, or the path of a SQLite file. Empty unless some client
  // keeps its sessions.
  std::string store;
  Rate exchange_rate{2, std::chrono::seconds(1)};
};

}  // namespace bridge
