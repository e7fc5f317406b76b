#include "proxy/migration/report/log_meaning.hpp"

#include <fmt/core.h>

#include "proxy/migration/report/switches.hpp"
#include "rewrite/endpoints/table.hpp"
#include "rewrite/syntax/path.hpp"

namespace bridge {
namespace {

bool is_notice_type(std::string_view type) {
  return contains_any_case(type, "depnote") || contains_any_case(type, "deprecat");
}

bool is_delegation_type(std::string_view type) {
  return equals_any_case(type, "sd") || equals_any_case(type, "fd") ||
         contains_any_case(type, "delegation");
}

// Lower case, with one space round every word and nothing else between them. What is in quotes is
// left out, since a customer wrote it.
std::string spaced_words(std::string_view text) {
  std::string words = " ";
  char quote = '\0';
  for (const char c : text) {
    const bool opens = quote == '\0' && words.back() == ' ' && (c == '"' || c == '\'' || c == '`');
    if (opens || c == quote) quote = opens ? c : '\0';
    if (quote == '\0' && is_alphanumeric(c)) {
      words += lower(c);
    } else if (words.back() != ' ') {
      words += ' ';
    }
  }
  return words.back() == ' ' ? words : words + ' ';
}

std::string_view endpoint_named_in(std::string_view text) {
  const std::string words = spaced_words(text);
  for (const Endpoint* endpoint : legacy_endpoints()) {
    if (endpoint->is_enabled != nullptr) continue;
    const auto path = endpoint->paths[0];
    const bool as_path = contains_any_case(text, fmt::format("'{}'", path)) ||
                         contains_any_case(text, fmt::format(R"("{}")", path)) ||
                         contains_any_case(text, fmt::format("`{}`", path));
    if (as_path || words.find(spaced_words(path)) != std::string::npos) return endpoint->name;
  }
  return {};
}

std::string_view endpoint_called(const LogRecord& record) {
  auto path = record.field("detailspath");
  if (path.empty()) path = record.field("detailsrequestpath");
  if (path.empty()) return {};
  const std::string normal = normalise_path(take_until(path, '?'));
  for (const Endpoint* endpoint : legacy_endpoints()) {
    if (endpoint->is_enabled == nullptr && is_one_of(normal, endpoint->paths))
      return endpoint->name;
  }
  return {};
}

// The tenant writes notices for all that it deprecates. A description starts with the feature's
// name and a colon, and what follows may quote a customer's words: so that is not searched.
LogMeaning meaning_of_notice(const LogRecord& record) {
  auto description = record.field("description");
  if (description.empty()) description = record.field("detailsfeaturedescription");
  const bool has_heading = description.find(": ") != std::string_view::npos;
  auto heading = description.substr(0, description.find(": "));
  const auto feature =
      fmt::format("{} {} {}", record.field("detailsfeatureid"), record.field("detailsfeaturename"),
                  record.field("detailsfeature"));
  const bool has_feature =
      std::ranges::any_of(feature, [](char c) { return is_alphanumeric(c) && !is_digit(c); });

  auto endpoint = endpoint_called(record);
  if (endpoint.empty()) endpoint = endpoint_named_in(feature);
  if (endpoint.empty()) {
    endpoint = endpoint_named_in(has_heading || !has_feature ? heading : take_until(heading, ' '));
  }
  if (!endpoint.empty()) return {LogMeaning::Kind::notice, endpoint};

  const bool says_nothing = description.empty() || starts_with_any_case(description, "deprecat") ||
                            starts_with_any_case(description, "this feature");
  if (!says_nothing || has_feature) return {};
  endpoint = endpoint_named_in(description);
  return {endpoint.empty() ? LogMeaning::Kind::unclear : LogMeaning::Kind::notice, endpoint};
}

}  // namespace

LogMeaning meaning_of(const LogRecord& record) {
  const auto type = record.type();
  // An exporter may rename the type, so a notice is also recognised by its description.
  if (is_notice_type(type) || starts_with_any_case(record.field("description"), "oauth/ro ")) {
    return meaning_of_notice(record);
  }
  if (is_delegation_type(type)) {
    return {lower(type.front()) == 's' ? LogMeaning::Kind::succeeded : LogMeaning::Kind::failed,
            "delegation"};
  }
  // Auth0's own hosted page calls /passwordless/verify, so only paths with a switch count.
  const auto endpoint = endpoint_called(record);
  if (switch_of(endpoint).empty()) return {};
  return {LogMeaning::Kind::called, endpoint};
}

bool may_be_legacy_type(std::string_view type) {
  return is_notice_type(type) || is_delegation_type(type);
}

}  // namespace bridge
