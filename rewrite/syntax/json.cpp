#include "rewrite/syntax/json.hpp"

// Tokens are long strings, which RapidJSON then reads 16 bytes at a time.
#ifdef __SSE2__
#define RAPIDJSON_SSE2
#endif

#include <fmt/core.h>
#include <rapidjson/error/en.h>
#include <rapidjson/reader.h>
#include <rapidjson/writer.h>

#include <algorithm>
#include <array>
#include <cmath>

#include "rewrite/syntax/text.hpp"

namespace bridge {
namespace {

// NOLINTBEGIN(readability-identifier-naming): RapidJSON names these members.
struct StringSink {
  using Ch = char;
  std::string& out;
  void Put(char c) { out.push_back(c); }
  void Flush() {}
};

// Stops at the first string of that name in the outermost object.
struct MemberFinder : rapidjson::BaseReaderHandler<rapidjson::UTF8<>, MemberFinder> {
  bool Default() {
    is_wanted = false;
    return true;
  }
  bool Key(const char* text, unsigned size, bool /*copy*/) {
    is_wanted = depth == 1 && name == std::string_view(text, size);
    return true;
  }
  bool String(const char* text, unsigned size, bool /*copy*/) {
    if (is_wanted) found = {text, size};
    return !is_wanted;
  }
  bool StartObject() { return Default() && ++depth <= Json::max_depth; }
  bool StartArray() { return StartObject(); }
  bool EndObject(unsigned /*count*/) { return --depth > 0; }
  bool EndArray(unsigned count) { return EndObject(count); }

  std::string_view name;
  std::string_view found;
  std::size_t depth = 0;
  bool is_wanted = false;
};
// NOLINTEND(readability-identifier-naming)

// Unescaping in a copy costs half as much as collecting each string byte by byte. Converting
// numbers can abort RapidJSON 1.1 (CVE-2024-38517), and would lose a code's digits.
constexpr unsigned parse_flags =
    rapidjson::kParseInsituFlag | rapidjson::kParseNumbersAsStringsFlag;

std::string copy_to_parse(std::string_view text) {
  constexpr std::size_t widest_read = 16;
  std::string copy;
  copy.reserve(text.size() + widest_read);
  return std::move(copy.append(text).append(widest_read, '\0'));
}

void append_json(std::string& out, const Json& value) {
  switch (value.kind()) {
    case Json::Kind::null:
      out += "null";
      return;
    case Json::Kind::boolean:
    case Json::Kind::number:
      out += value.text();
      return;
    case Json::Kind::string:
      append_json_string(out, value.text());
      return;
    case Json::Kind::array:
    case Json::Kind::object:
      break;
  }
  out += value.is_object() ? '{' : '[';
  for (const auto& member : value.members()) {
    if (&member != value.members().data()) out += ',';
    if (value.is_object()) {
      append_json_string(out, member.name);
      out += ':';
    }
    append_json(out, member.value);
  }
  out += value.is_object() ? '}' : ']';
}

}  // namespace

// NOLINTBEGIN(readability-identifier-naming): RapidJSON names these members.
class Json::Builder : public rapidjson::BaseReaderHandler<rapidjson::UTF8<>, Builder> {
 public:
  Builder(Json& root, std::size_t max_values) : root_(root), max_values_(max_values) {}

  [[nodiscard]] bool is_overfull() const { return values_ > max_values_; }

  bool Null() { return scalar(Kind::null, ""); }
  bool Bool(bool value) { return scalar(Kind::boolean, value ? "true" : "false"); }
  bool RawNumber(const char* text, unsigned size, bool /*copy*/) {
    return scalar(Kind::number, {text, size});
  }
  bool String(const char* text, unsigned size, bool /*copy*/) {
    return scalar(Kind::string, {text, size});
  }
  bool Key(const char* text, unsigned size, bool /*copy*/) {
    open_.at(depth_ - 1)->members_.emplace_back().name.assign(text, size);
    return true;
  }
  bool StartObject() { return open(Kind::object); }
  bool StartArray() { return open(Kind::array); }
  bool EndObject(unsigned /*count*/) { return close(); }
  bool EndArray(unsigned /*count*/) { return close(); }

 private:
  // The root is not counted.
  bool has_room() {
    values_ += depth_ > 0 ? 1 : 0;
    return !is_overfull();
  }

  Json& next_value() {
    if (depth_ == 0) return root_;
    Json& parent = *open_.at(depth_ - 1);
    return (parent.is_object() ? parent.members_.back() : parent.members_.emplace_back()).value;
  }

  bool scalar(Kind kind, std::string_view text) {
    if (!has_room()) return false;
    Json& value = next_value();
    value.kind_ = kind;
    value.text_ = text;
    return true;
  }

  bool open(Kind kind) {
    if (depth_ == max_depth || !has_room()) return false;
    Json& value = next_value();
    value.kind_ = kind;
    if (depth_ == 0) value.members_.reserve(8);
    open_.at(depth_++) = &value;
    return true;
  }

  bool close() {
    --depth_;
    return true;
  }

  Json& root_;
  std::size_t max_values_;
  std::size_t values_ = 0;
  std::array<Json*, max_depth> open_{};
  std::size_t depth_ = 0;
};
// NOLINTEND(readability-identifier-naming)

tl::expected<Json, std::string> Json::parse(std::string_view text, std::size_t max_values) {
  bool cut_short = false;
  auto json = parse_start(text, max_values, cut_short);
  if (cut_short) json = tl::unexpected(fmt::format("more than {} values", max_values));
  return json;
}

tl::expected<Json, std::string> Json::parse_start(std::string_view text, std::size_t max_values,
                                                  bool& cut_short) {
  Json root;
  Builder builder(root, max_values);
  // Reading 16 bytes at a time, RapidJSON 1.1 lets these control characters into a string.
  std::string copy = copy_to_parse(text);
  std::ranges::replace_if(copy, [](char c) { return c >= '\x1a' && c <= '\x1f'; }, '\x01');
  rapidjson::InsituStringStream stream(copy.data());
  const auto result = rapidjson::Reader().Parse<parse_flags>(stream, builder);
  cut_short = builder.is_overfull();
  if (cut_short) return root;
  if (result.Code() == rapidjson::kParseErrorTermination) {
    return tl::unexpected(fmt::format("nested more than {} deep", max_depth));
  }
  if (result.IsError()) {
    std::string_view cause = rapidjson::GetParseError_En(result.Code());
    cause.remove_suffix(1);
    return tl::unexpected(fmt::format("{} at byte {}", cause, result.Offset()));
  }
  // RapidJSON takes a NUL for the end of the text.
  if (stream.Tell() != text.size()) {
    return tl::unexpected(fmt::format("NUL at byte {}", stream.Tell()));
  }
  return root;
}

Json Json::object(std::initializer_list<Member> members) {
  Json result(Kind::object, {});
  result.members_ = members;
  return result;
}

Json Json::array() { return {Kind::array, {}}; }

Json::Json(Time time) : Json(format_time(time)) {}

Json::Json(double value) : Json() {
  if (!std::isfinite(value)) return;
  std::array<char, 32> digits{};
  kind_ = Kind::number;
  text_.assign(digits.data(), std::to_chars(digits.begin(), digits.end(), value).ptr);
}

std::optional<double> Json::number() const {
  return kind_ == Kind::number ? parse_number<double>(text_) : std::nullopt;
}

std::vector<Json::Member> Json::take_members() && { return std::move(members_); }

const Json& Json::operator[](std::string_view name) const {
  static const Json absent;
  const auto found = std::ranges::find(members_.rbegin(), members_.rend(), name, &Member::name);
  return found == members_.rend() ? absent : found->value;
}

void Json::set(std::string_view name, Json value) {
  std::erase_if(members_, [&](const Member& member) { return member.name == name; });
  append(name, std::move(value));
}

void Json::append(std::string_view name, Json value) {
  members_.push_back({std::string(name), std::move(value)});
}

void Json::push(Json value) { append({}, std::move(value)); }

std::string Json::dump() const {
  std::string out;
  append_json(out, *this);
  return out;
}

std::string outer_string(std::string_view json, std::string_view name) {
  std::string copy = copy_to_parse(json);
  rapidjson::InsituStringStream stream(copy.data());
  MemberFinder finder;
  finder.name = name;
  rapidjson::Reader().Parse<parse_flags>(stream, finder);
  return std::string(finder.found);
}

void append_json_string(std::string& out, std::string_view text) {
  const auto needs_escape = [](char c) {
    return c == '"' || c == '\\' || static_cast<unsigned char>(c) < ' ';
  };
  if (std::ranges::none_of(text, needs_escape)) {
    out += '"';
    out += text;
    out += '"';
    return;
  }
  StringSink sink{out};
  rapidjson::Writer<StringSink>(sink).String(text.data(), static_cast<unsigned>(text.size()));
}

}  // namespace bridge
