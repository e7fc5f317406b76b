#include "rewrite/syntax/parameters.hpp"

#include <fmt/core.h>

#include "rewrite/syntax/form.hpp"
#include "rewrite/syntax/gzip.hpp"
#include "rewrite/syntax/unicode.hpp"

namespace bridge {
namespace {

bool is_text(const Json& value) {
  return value.kind() == Json::Kind::string || value.kind() == Json::Kind::number;
}

bool is_absent(const Json& value) {
  return value.is_null() || (is_text(value) && value.text().empty());
}

bool declares_latin1(std::string_view content_type) {
  take_until(content_type, ';');
  return contains_any_case(content_type, "8859-1") || contains_any_case(content_type, "latin1") ||
         contains_any_case(content_type, "windows-1252");
}

// The content decides, since labels are often wrong. Only a body that is neither goes by its label.
bool is_json(std::string_view body, std::string_view content_type) {
  if (body.starts_with('{')) return true;
  if (!contains_any_case(content_type, "json")) return false;
  const auto equals = body.find('=');
  return equals == std::string_view::npos || !is_word(body.substr(0, equals), "_-.%");
}

std::size_t count_fields(std::string_view form) {
  std::size_t count = 0;
  while (!form.empty()) count += take_until(form, '&').empty() ? 0U : 1U;
  return count;
}

}  // namespace

Parameters Parameters::of(const Request& request, std::size_t max_inflated_size,
                          std::size_t max_values) {
  if (request.method != "POST") return of_query(request.query(), max_values);
  return of_any_method(request, max_inflated_size, max_values);
}

Parameters Parameters::of_any_method(const Request& request, std::size_t max_inflated_size,
                                     std::size_t max_values) {
  if (trim(request.body).empty()) return of_query(request.query(), max_values);

  Parameters parameters;
  parameters.max_values_ = max_values;
  parameters.source_ = Source::form;
  const auto type = request.headers["content-type"];
  const auto encoding = request.headers["content-encoding"];
  if (starts_with_any_case(type, "multipart/")) {
    parameters.error_ = "a multipart body cannot be read: send JSON or a form";
  } else if (!contains_any_case(encoding, "gzip") && !equals_any_case(encoding, "deflate")) {
    parameters.read_body(request.body, type);
  } else if (const auto inflated = inflate_within(request.body, max_inflated_size)) {
    parameters.read_body(*inflated, type);
  } else {
    parameters.error_ = "the compressed body is broken or inflates past the size limit";
  }
  // Some callers put everything in the query, and send `{}` because their library wants a body.
  if (parameters.all_.empty() && parameters.error_.empty())
    return of_query(request.query(), max_values);
  // Later steps compare the query with the body, and rely on this bound.
  if (count_fields(request.query()) > max_values) parameters.note_too_many("query");
  return parameters;
}

Parameters Parameters::of_query(std::string_view query, std::size_t max_values) {
  Parameters parameters;
  parameters.max_values_ = max_values;
  parameters.read_form(query, false);
  return parameters;
}

void Parameters::note_too_many(std::string_view where) {
  too_many_ = true;
  error_ = fmt::format("the {} has more than {} values", where, max_values_);
}

void Parameters::read_body(std::string_view body, std::string_view content_type) {
  std::string decoded;
  if (!is_unmarked_utf8(body)) {
    decoded = decode_text(body);
    body = decoded;
  }
  const bool latin1 = declares_latin1(content_type);
  if (!is_json(trim(body), content_type)) {
    // A body sent from a file ends in a line break, which a form would have encoded.
    while (body.ends_with('\n') || body.ends_with('\r')) body.remove_suffix(1);
    read_form(body, latin1);
  } else if (latin1 && !is_utf8(body)) {
    read_json(latin1_to_utf8(body));
  } else {
    read_json(body);
  }
}

void Parameters::read_json(std::string_view body) {
  source_ = Source::json;
  auto json = Json::parse_start(body, max_values_, too_many_);
  if (!json) {
    error_ = "the body is not valid JSON: " + json.error();
  } else if (!json->is_object()) {
    error_ = "the JSON body must be an object";
  } else {
    all_ = std::move(*json).take_members();
  }
  if (too_many_) note_too_many("body");
}

void Parameters::read_form(std::string_view form, bool declared_latin1) {
  if (!form.empty()) all_.reserve(8);
  while (!form.empty()) {
    auto encoded = take_until(form, '&');
    if (encoded.empty()) continue;
    if (all_.size() == max_values_) {
      note_too_many(source_ == Source::query ? "query" : "body");
      return;
    }
    auto name = form_decode(take_until(encoded, '='));
    auto value = form_decode(encoded);
    // Some libraries declare Latin-1 and send UTF-8, which real Latin-1 almost never looks like.
    if (declared_latin1 && !is_utf8(value)) value = latin1_to_utf8(value);
    all_.push_back({std::move(name), Json(value)});
  }
}

std::string_view Parameters::peek(std::string_view name) const {
  for (const auto& [its_name, value] : all_) {
    if (its_name == name && is_text(value) && !is_absent(value)) return value.text();
  }
  return {};
}

bool Parameters::has(std::string_view name) const {
  return std::ranges::any_of(
      all_, [&](const auto& member) { return member.name == name && !is_absent(member.value); });
}

bool Parameters::has(std::string_view name, std::string_view value) const {
  return std::ranges::any_of(all_, [&](const auto& member) {
    return member.name == name && member.value.text() == value;
  });
}

std::string_view ParameterReader::optional(std::string_view name, std::string_view alias) {
  std::string_view found;
  for (const auto& [its_name, value] : parameters_.all()) {
    if ((its_name != name && (alias.empty() || its_name != alias)) || is_absent(value)) continue;
    if (!is_text(value)) {
      report(name, "must be a string");
    } else if (!found.empty() && found != value.text()) {
      report(name, "is given twice with different values");
    } else if (!is_utf8(value.text())) {
      report(name, "is not valid UTF-8");
    } else {
      found = value.text();
    }
  }
  return found;
}

std::string_view ParameterReader::required(std::string_view name, std::string_view alias) {
  const auto value = optional(name, alias);
  if (value.empty()) report_missing(name);
  return value;
}

void ParameterReader::report_missing(std::string_view name) {
  if (error_.empty()) error_ = fmt::format("missing {} parameter", name);
}

void ParameterReader::report(std::string_view name, std::string_view problem) {
  if (error_.empty()) error_ = fmt::format("{} parameter {}", name, problem);
}

}  // namespace bridge
