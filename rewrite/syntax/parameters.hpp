// The parameters of a call, from JSON or a form, as real clients label and mislabel them.
#pragma once

#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

#include "rewrite/syntax/json.hpp"
#include "rewrite/syntax/message.hpp"

namespace bridge {

class Parameters {
 public:
  enum class Source : std::uint8_t { query, form, json };

  // From the body of a POST that has one, else from the query.
  static Parameters of(const Request& request, std::size_t max_inflated_size,
                       std::size_t max_values = Json::any_number);
  // The same, but the body of a GET counts too.
  static Parameters of_any_method(const Request& request, std::size_t max_inflated_size,
                                  std::size_t max_values = Json::any_number);
  static Parameters of_query(std::string_view query, std::size_t max_values = Json::any_number);

  [[nodiscard]] Source source() const { return source_; }
  // Why the body could not be read; empty if it could.
  [[nodiscard]] const std::string& error() const { return error_; }
  // The body or the query has more than `max_values`. That is an error, and `all` has only the
  // first.
  [[nodiscard]] bool has_too_many() const { return too_many_; }
  void forget_values() { all_ = std::vector<Json::Member>(); }
  [[nodiscard]] const std::vector<Json::Member>& all() const { return all_; }

  // The first usable value, or empty. To build a request, use `ParameterReader`.
  [[nodiscard]] std::string_view peek(std::string_view name) const;
  // Whether any value of that name is neither null nor empty.
  [[nodiscard]] bool has(std::string_view name) const;
  [[nodiscard]] bool has(std::string_view name, std::string_view value) const;

 private:
  void read_body(std::string_view body, std::string_view content_type);
  void read_json(std::string_view body);
  void read_form(std::string_view form, bool declared_latin1);
  void note_too_many(std::string_view where);

  std::size_t max_values_ = Json::any_number;
  bool too_many_ = false;
  Source source_ = Source::query;
  std::string error_;
  std::vector<Json::Member> all_;
};

// Reads parameters strictly, and keeps the first error to tell the caller.
class ParameterReader {
 public:
  explicit ParameterReader(const Parameters& parameters)
      : parameters_(parameters), error_(parameters.error()) {}

  std::string_view optional(std::string_view name, std::string_view alias = {});
  std::string_view required(std::string_view name, std::string_view alias = {});
  void report_missing(std::string_view name);

  [[nodiscard]] const std::string& error() const { return error_; }

 private:
  void report(std::string_view name, std::string_view problem);

  const Parameters& parameters_;
  std::string error_;
};

}  // namespace bridge
