#include "proxy/migration/report/call_counts.hpp"

#include "rewrite/endpoints/table.hpp"
#include "rewrite/exchange/grant.hpp"
#include "rewrite/model/outcome.hpp"
#include "rewrite/syntax/text.hpp"

namespace bridge {
namespace {

bool is_login_endpoint(std::string_view name) {
  const Endpoint* const endpoint = endpoint_named(name);
  return endpoint != nullptr && endpoint->is_login();
}

}  // namespace

void CallCounts::add_legacy(std::string_view endpoint, std::string_view action,
                            std::string_view outcome, std::uint64_t count) {
  if (outcome == name_of(Outcome::previewed)) return;
  calls += count;
  if (action == name_of(Action::forwarded)) forwarded += count;
  (outcome == name_of(Outcome::success) ? succeeded : failed) += count;
  if (is_login_endpoint(endpoint)) legacy_logins += count;
}

void CallCounts::add_incomplete(std::string_view endpoint, std::uint64_t count) {
  incomplete += count;
  if (is_login_endpoint(endpoint)) legacy_logins -= std::min(count, legacy_logins);
}

void CallCounts::add_modern(std::string_view grant, std::uint64_t count) {
  if (is_login_grant(grant)) modern_logins += count;
}

std::optional<double> CallCounts::legacy_share() const {
  if (legacy_logins + modern_logins == 0) return std::nullopt;
  return static_cast<double>(legacy_logins) / static_cast<double>(legacy_logins + modern_logins);
}

CallCounts& CallCounts::operator+=(const CallCounts& other) {
  for (const auto& [name, field] : call_count_fields) this->*field += other.*field;
  return *this;
}

CallCounts CallCounts::operator-(const CallCounts& other) const {
  CallCounts rest = *this;
  for (const auto& [name, field] : call_count_fields) {
    rest.*field -= std::min(rest.*field, other.*field);
  }
  return rest;
}

CallCounts higher_of(CallCounts one, const CallCounts& other) {
  for (const auto& [name, field] : call_count_fields) {
    one.*field = std::max(one.*field, other.*field);
  }
  return one;
}

}  // namespace bridge
