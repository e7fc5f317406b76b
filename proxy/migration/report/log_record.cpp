#include "proxy/migration/report/log_record.hpp"

#include "proxy/migration/report/log_meaning.hpp"
#include "rewrite/syntax/text.hpp"

namespace bridge {
namespace {

constexpr bool is_name_separator(char c) { return c == '_' || c == '.' || c == '-' || c == ' '; }

// Azure's tables end a column's name with its type.
constexpr std::string_view without_column_type(std::string_view key) {
  const bool typed = key.size() > 2 && key[key.size() - 2] == '_' &&
                     std::string_view("stgd").find(key.back()) != std::string_view::npos;
  return typed ? key.substr(0, key.size() - 2) : key;
}

// How much of the start of `name` the key spells. Zero if it spells something else.
constexpr std::size_t length_spelt(std::string_view key, std::string_view name) {
  std::size_t length = 0;
  for (const char c : without_column_type(key)) {
    if (is_name_separator(c)) continue;
    if (length == name.size() || lower(c) != name[length]) return 0;
    ++length;
  }
  return length;
}

bool is_json_text(const Json& value) { return trim(value.string()).starts_with('{'); }

std::string_view prefix_of_date(const Json& object) {
  std::string_view prefix;
  for (const auto& [key, value] : object.members()) {
    auto name = without_column_type(key);
    if (name.size() < 4 || !equals_any_case(name.substr(name.size() - 4), "date")) continue;
    name.remove_suffix(4);
    if (name.empty()) return {};
    const bool better = prefix.empty() || name.size() < prefix.size();
    if (is_name_separator(name.back()) && better) prefix = name;
  }
  return prefix;
}

// What a log store calls its own envelope, when the record's type has been lost.
bool is_envelope_type(std::string_view type) {
  constexpr std::array<std::string_view, 7> words{"log",  "logs", "event", "info",
                                                  "json", "_doc", "auth0"};
  return type.ends_with("_CL") || type.find('.') != std::string_view::npos ||
         std::ranges::any_of(words, [&](auto word) { return equals_any_case(type, word); });
}

// A record's other members hold what users and customers wrote, which must not pass for a record.
bool may_wrap_record(std::string_view key) {
  constexpr std::array<std::string_view, 8> keys{"data",   "detail", "message", "attributes",
                                                 "result", "_raw",   "_source", "log"};
  return is_one_of(key, keys);
}

// A page with nothing on it: an empty list, and otherwise only numbers.
bool is_empty_page(const Json& object) {
  bool has_list = false;
  for (const auto& [key, value] : object.members()) {
    if (!value.members().empty() || !value.string().empty()) return false;
    has_list |= value.kind() == Json::Kind::array;
  }
  return has_list;
}

class RecordFinder {
 public:
  explicit RecordFinder(const RecordHandler& on_record) : on_record_(on_record) {}

  // Gives how many records the value holds.
  std::size_t search(const Json& value, bool must_hold_one, unsigned depth) {
    if (depth > Json::max_depth) return 0;
    if (is_json_text(value)) {
      if (const auto inner = Json::parse(value.string())) {
        return search(*inner, must_hold_one, depth + 1);
      }
      if (value.string().find("\"date\"") != std::string_view::npos) {
        report("a record inside a string is cut short");
      }
    }
    if (value.kind() == Json::Kind::array) return search_list(value, depth);
    if (value.is_object()) return search_object(value, must_hold_one, depth);
    return 0;
  }

  [[nodiscard]] std::string_view error() const { return error_; }

 private:
  void report(std::string_view error) {
    if (error_.empty()) error_ = error;
  }

  // In a list of records, every item must be one.
  std::size_t search_list(const Json& list, unsigned depth) {
    std::size_t found = 0;
    bool has_other = false;
    for (const auto& [unnamed, item] : list.members()) {
      const auto in_item = search(item, false, depth + 1);
      found += in_item;
      has_other |= in_item == 0 && !is_empty_page(item) && item.dump() != "[]";
    }
    if (found > 0 && has_other) report("a record in the list has no valid date or no type");
    return found;
  }

  std::size_t search_object(const Json& object, bool must_hold_one, unsigned depth) {
    const LogRecord record(object);
    const auto date = record.date();
    const auto type = record.type();
    const bool typed = !type.empty() && !is_envelope_type(type);
    const bool is_record = date && typed;

    std::size_t found = 0;
    for (const auto& [key, value] : object.members()) {
      if (!value.is_object() && value.members().empty() && !is_json_text(value)) continue;
      if (is_record ? may_wrap_record(key) : key != "details") {
        found += search(value, false, depth + 1);
      }
    }
    if (is_record && (found == 0 || may_be_legacy_type(type))) {
      on_record_(record, *date);
      return found + 1;
    }
    if (found > 0 || is_empty_page(object)) return found;
    if (must_hold_one || may_be_legacy_type(type) || !record.field("logid").empty()) {
      report(date ? "the record has no type" : "the record has no valid date");
    }
    return 0;
  }

  const RecordHandler& on_record_;
  std::string_view error_;
};

}  // namespace

LogRecord::LogRecord(const Json& object) : object_(object), prefix_(prefix_of_date(object)) {}

std::string_view LogRecord::field(std::string_view name) const {
  return find(object_, prefix_, name);
}

std::string_view LogRecord::find(const Json& object, std::string_view prefix,
                                 std::string_view name) const {
  std::string_view found;
  for (const auto& [whole_key, value] : object.members()) {
    // This runs for each member of each record, and the first letter rules out most.
    const bool may_match =
        whole_key.size() > prefix.size() && lower(whole_key[prefix.size()]) == name.front();
    if (!may_match || (!prefix.empty() && !whole_key.starts_with(prefix))) continue;
    const auto key = std::string_view(whole_key).substr(prefix.size());
    const std::size_t length = length_spelt(key, name);
    if (length == 0) continue;
    std::string_view text;
    if (length == name.size()) {
      // Elastic gives each field as a list of one.
      const bool listed = value.kind() == Json::Kind::array && value.members().size() == 1;
      text = trim(listed ? value.members().front().value.text() : value.text());
    } else if (is_json_text(value)) {
      unpacked_.push_front(Json::parse(value.string()).value_or(Json()));
      text = find(unpacked_.front(), {}, name.substr(length));
    } else {
      text = find(value, {}, name.substr(length));
    }
    // A store's own `Type` column must not hide the record's `type_s`.
    if (!text.empty() && (found.empty() || key.front() == name.front())) found = text;
  }
  return found;
}

std::optional<Time> LogRecord::date() const { return parse_exported_time(field("date")); }

std::string_view LogRecord::type() const {
  const auto code = field("typecode");
  if (!code.empty()) return code;
  // An exporter that has no words for a code writes `Unknown type: sd`, or leaves the code out.
  auto words = field("type");
  if (starts_with_any_case(words, "unknown")) take_until(words, ':');
  words = trim(words);
  return !words.empty() && is_alphanumeric(words.front()) && !is_digit(words.front()) ? words : "";
}

RecordSearch find_records(const Json& value, bool must_hold_one, const RecordHandler& on_record) {
  RecordFinder finder(on_record);
  const auto found = finder.search(value, must_hold_one, 0);
  return {found, finder.error()};
}

}  // namespace bridge
